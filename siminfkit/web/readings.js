/** The numbers under the pointer, on a plot over time. */

/** @param {number} value */
function rounded(value) {
  const digits = Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 }
  return Number.isFinite(value) ? value.toLocaleString("en", digits) : "–"
}

/**
 * @param {Record<string, {data: {x: number[][], y: number[][], label: string[]}}>} sources
 * @param {number} x
 */
export function readings({ lines, bands }, x) {
  const rows = lines.data.label.slice(0, 16).map((label, row) => {
    const at = lines.data.x[row].indexOf(x)
    const band = bands ? bands.data.label.indexOf(label) : -1
    // A band's outline runs out along its lower edge, and back along its upper one.
    const ends = band < 0 ? [] : [bands.data.x[band].indexOf(x), bands.data.x[band].lastIndexOf(x)]
    const range = ends.map((end) => rounded(bands.data.y[band][end])).join(" to ")
    return at < 0 ? "" : `${label}: ${rounded(lines.data.y[row][at])}${range && ` (${range})`}`
  })
  return rows.filter(Boolean).join("\n")
}
