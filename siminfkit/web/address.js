/** Keeps a published page's sliders in its address, after the #, so that a link opens it as it stands. */

/** @type {(sliders: Slider[]) => number[]} each at the scenario's own value */
export const ownPositions = (sliders) => sliders.map(({ values }) => values.length - 1)

/** @type {(sliders: Slider[]) => {positions: number[], refused: string[]}} */
export function readAddress(sliders) {
  const positions = ownPositions(sliders)
  const refused = []
  for (const [name, text] of new URLSearchParams(location.hash.slice(1))) {
    const at = sliders.findIndex((slider) => slider.name === name)
    // Number("") would be 0.
    const position = at < 0 || text === "" ? -1 : sliders[at].values.lastIndexOf(Number(text))
    if (position < 0) refused.push(`${name}=${text}`)
    else positions[at] = position
  }
  return { positions, refused }
}

/** @type {(sliders: Slider[], positions: number[]) => void} */
export function writeAddress(sliders, positions) {
  const own = ownPositions(sliders)
  const moved = new URLSearchParams()
  for (const [at, { name, values }] of sliders.entries()) {
    if (positions[at] !== own[at]) moved.append(name, String(values[positions[at]]))
  }
  const [page] = location.href.split("#")
  try {
    history.replaceState(null, "", moved.size ? `${page}#${moved}` : page)
  } catch {
    // A page inside another may have no address of its own.
  }
}
