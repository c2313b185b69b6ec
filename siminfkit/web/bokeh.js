/** Our own copy of BokehJS stays off `window.Bokeh`, where it would break Panel's if that came later. */

/** @returns {FromBokeh | undefined} */
export function findBokeh() {
  return [window.siminfkitOwn?.Bokeh, window.Bokeh].find((bokeh) => bokeh?.embed)
}

/** @param {string} source */
export function keepBokeh(source) {
  const text = `(function () { ${source}\n }).call(window.siminfkitOwn ??= {})`
  document.head.append(Object.assign(document.createElement("script"), { text }))
}
