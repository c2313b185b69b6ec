/** Brings a saved picture of a figure to life, if BokehJS can be had. */

/** @param {string} address */
function loadScript(address) {
  return new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement("script"), { src: address, onload, onerror }))
  })
}

/** @param {string} version */
async function fetchBokeh(version) {
  const jupyter = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}")
  // Panel adds this route to the Jupyter server that it is installed beside.
  if (jupyter.baseUrl) await loadScript(`${jupyter.baseUrl}panel-preview/static/js/bokeh.min.js`).catch(() => {})
  if (!window.Bokeh?.[version]) await loadScript(`https://cdn.bokeh.org/bokeh/release/bokeh-${version}.min.js`)
}

/**
 * @param {string} id
 * @param {string} version
 * @param {object} item
 */
export async function showInNotebook(id, version, item) {
  if (!window.Bokeh?.[version]) {
    window.siminfkitLoading ??= fetchBokeh(version).catch(() => {})
    await window.siminfkitLoading
  }
  // JupyterLab may not put a cell on the page until it is scrolled to.
  while (!document.getElementById(id)) await new Promise((later) => setTimeout(later, 300))
  const bokeh = window.Bokeh?.[version]
  const place = document.getElementById(id)
  if (!bokeh || !place) return
  place.replaceChildren()
  await bokeh.embed.embed_item(item, place)
}
