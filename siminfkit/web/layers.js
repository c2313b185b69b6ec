/** Puts new trials into the layers that Python drew, as plots/_layers.py lays them out. */

import { band } from "./statistics.js"

/** @typedef {import("./figures.js").Drawn} Drawn */

/** @type {(values: Float32Array) => Float32Array} */
const finite = (values) => values.map((y) => (Number.isFinite(y) ? y : Number.NaN))

/** @type {(x: Float64Array, paths: Float32Array[]) => Float64Array[]} out along the lower edge, and back along the upper */
function outline(x, paths) {
  /** @type {number[][]} */
  const [across, lower, upper] = [[], [], []]
  const column = new Float64Array(paths.length)
  for (let at = 0; at < x.length; at++) {
    for (let trial = 0; trial < paths.length; trial++) column[trial] = paths[trial][at]
    const [low, , high] = band(column)
    if (Number.isNaN(low)) continue
    across.push(x[at])
    lower.push(low)
    upper.push(high)
  }
  return [across.concat([...across].reverse()), lower.concat(upper.reverse())].map((each) => Float64Array.from(each))
}

/** @type {(x: Float64Array, strengths: Float32Array, fullAlpha: number) => Record<string, number[]>} */
function spells(x, strengths, fullAlpha) {
  /** @type {Record<string, number[]>} */
  const { left, right, alpha } = { left: [], right: [], alpha: [] }
  for (let at = 1; at < strengths.length; at++) {
    if (!strengths[at]) continue
    if (at === 1 || strengths[at] !== strengths[at - 1]) {
      left.push(x[at - 1])
      alpha.push(fullAlpha * strengths[at])
    }
    right[left.length - 1] = x[at]
  }
  return { left, right, alpha }
}

/** @type {(template: Drawn, chart: number, run: Run, ghost: Run | null, words: Words) => Drawn} */
export function redrawn({ layers, extent }, chart, { trials, typical }, ghost, words) {
  const x = /** @type {Float64Array} */ (layers.lines.x[0])
  const outlines = layers.bands.label.map((_, line) =>
    outline(
      x,
      trials.map(({ lines }) => lines[chart][line]),
    ),
  )
  const earlier = layers.ghosts.x.length ? ghost?.typical.lines[chart].map(finite) : null
  const fresh = {
    lines: { ...layers.lines, y: typical.lines[chart].map(finite) },
    bands: { ...layers.bands, x: outlines.map(([across]) => across), y: outlines.map(([, up]) => up) },
    ghosts: earlier
      ? { ...layers.ghosts, y: earlier }
      : Object.fromEntries(Object.keys(layers.ghosts).map((name) => [name, []])),
    shading: spells(x, typical.shading[chart], words.shadeAlpha),
    levels: { ...layers.levels, y: typical.levels.slice(words.firstLevels[chart], words.firstLevels[chart + 1]) },
  }
  return { layers: { ...layers, ...fresh }, extent }
}
