/** Brings a saved picture of a figure to life, if BokehJS can be had. */

import { findBokeh, keepBokeh } from "./bokeh.js"

/** @param {string} version */
async function fetchBokeh(version) {
  const jupyter = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}")
  // Panel adds this route to the Jupyter server that it is installed beside.
  const nearby = jupyter.baseUrl ? [`${jupyter.baseUrl}panel-preview/static/js/bokeh.min.js`] : []
  for (const address of [...nearby, `https://cdn.bokeh.org/bokeh/release/bokeh-${version}.min.js`]) {
    const answer = await fetch(address).catch(() => null)
    if (answer?.ok) keepBokeh(await answer.text())
    if (findBokeh()?.[version]) return
  }
}

/**
 * @param {string} id
 * @param {string} version
 * @param {object} item
 */
export async function showInNotebook(id, version, item) {
  if (!findBokeh()?.[version]) {
    window.siminfkitLoading ??= fetchBokeh(version)
    await window.siminfkitLoading
  }
  // JupyterLab may not put a cell on the page until it is scrolled to.
  while (!document.getElementById(id)) await new Promise((later) => setTimeout(later, 300))
  const bokeh = findBokeh()?.[version]
  const place = document.getElementById(id)
  if (!bokeh || !place) return
  place.replaceChildren()
  await bokeh.embed.embed_item(item, place)
}
