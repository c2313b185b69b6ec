/** The numbers under the pointer, on a plot over time. */

const MOST_READINGS = 16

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
  const rows = []
  for (const [line, label] of lines.data.label.slice(0, MOST_READINGS).entries()) {
    const at = lines.data.x[line].indexOf(x)
    if (at < 0) continue
    let text = `${label}: ${rounded(lines.data.y[line][at])}`
    const band = bands ? bands.data.label.indexOf(label) : -1
    if (band >= 0) {
      // A band's outline runs out along its lower edge, and back along its upper one.
      const lower = bands.data.y[band][bands.data.x[band].indexOf(x)]
      const upper = bands.data.y[band][bands.data.x[band].lastIndexOf(x)]
      text += ` (${rounded(lower)} to ${rounded(upper)})`
    }
    rows.push(text)
  }
  return rows.join("\n")
}
