/** Puts new trials into the layers that Python drew, as plots/_layers.py lays them out. */

import { band } from "./statistics.js"

/** @typedef {import("./figures.js").Drawn} Drawn */

/** @type {(values: Float32Array) => Float32Array} */
const finite = (values) => values.map((y) => (Number.isFinite(y) ? y : Number.NaN))

/** @type {(x: Float64Array, paths: Float32Array[]) => {x: Float64Array, y: Float64Array}} of their band */
function outline(x, paths) {
  const across = []
  const lower = []
  const upper = []
  const column = new Float64Array(paths.length)
  for (let at = 0; at < x.length; at++) {
    for (let trial = 0; trial < paths.length; trial++) column[trial] = paths[trial][at]
    const [low, _median, high] = band(column)
    if (Number.isNaN(low)) continue
    across.push(x[at])
    lower.push(low)
    upper.push(high)
  }
  // It runs out along the lower edge, and back along the upper one.
  const back = [...across].reverse()
  return { x: Float64Array.from(across.concat(back)), y: Float64Array.from(lower.concat(upper.reverse())) }
}

/** @type {(x: Float64Array, strengths: Float32Array, fullAlpha: number) => Record<string, number[]>} of one shade each */
function spells(x, strengths, fullAlpha) {
  const left = []
  const right = []
  const alpha = []
  for (let at = 1; at < strengths.length; at++) {
    if (!strengths[at]) continue
    const isNewSpell = at === 1 || strengths[at] !== strengths[at - 1]
    if (isNewSpell) {
      left.push(x[at - 1])
      alpha.push(fullAlpha * strengths[at])
    }
    right[left.length - 1] = x[at]
  }
  return { left, right, alpha }
}

/** @type {(template: Record<string, unknown[]>, chart: number, ghost: Run | null) => Record<string, unknown[]>} */
function ghostLayer(template, chart, ghost) {
  const hasRoom = template.x.length > 0 // a small plot has none
  if (ghost && hasRoom) return { ...template, y: ghost.typical.lines[chart].map(finite) }
  return Object.fromEntries(Object.keys(template).map((column) => [column, []]))
}

/** @type {(template: Drawn, chart: number, run: Run, ghost: Run | null, words: Words) => Drawn} */
export function redrawn({ layers, extent }, chart, { trials, typical }, ghost, words) {
  const x = /** @type {Float64Array} */ (layers.lines.x[0])
  const outlines = layers.bands.label.map((_, line) => {
    const paths = trials.map(({ lines }) => lines[chart][line])
    return outline(x, paths)
  })
  const fresh = {
    lines: { ...layers.lines, y: typical.lines[chart].map(finite) },
    bands: { ...layers.bands, x: outlines.map((each) => each.x), y: outlines.map((each) => each.y) },
    ghosts: ghostLayer(layers.ghosts, chart, ghost),
    shading: spells(x, typical.shading[chart], words.shadeAlpha),
    levels: { ...layers.levels, y: typical.levels.slice(words.firstLevels[chart], words.firstLevels[chart + 1]) },
  }
  return { layers: { ...layers, ...fresh }, extent }
}
