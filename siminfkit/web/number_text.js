/** Numbers and times in words, as results/_cards.py and plots/_wording.py write them. */

// Enough of a number's digits to tell a true half from one that only prints as a half.
const EXACT_DIGITS = 60

/** @type {(options: object) => (value: number) => string} a writer that rounds halves to even, as Python does */
function writer(options) {
  const { format } = new Intl.NumberFormat("en", { roundingMode: "halfEven", ...options })
  return (value) => format(/** @type {`${number}`} */ (value.toPrecision(EXACT_DIGITS)))
}

export const whole = writer({ maximumFractionDigits: 0 })
export const oneDecimal = writer({ minimumFractionDigits: 1, maximumFractionDigits: 1, useGrouping: false })
const twoFigures = writer({ maximumSignificantDigits: 2 })
const threeFigures = writer({ maximumSignificantDigits: 3 })
const fourFigures = writer({ maximumSignificantDigits: 4, useGrouping: false })

/** @type {(text: string) => string} under 0.0001, Python writes a power of ten, as in 2.5e-05 */
function withExponentIfTiny(text) {
  const value = Number(text)
  if (value === 0 || Math.abs(value) >= 1e-4) return text
  const [digits, exponent] = value.toExponential().split("e-")
  return `${digits}e-${exponent.padStart(2, "0")}`
}

/** @type {(value: number) => string} */
export function inFigures(value) {
  if (!Number.isFinite(value)) return "unknown"
  let text
  if (Math.abs(value) >= 10) text = whole(value)
  else if (Math.abs(value) >= 1) text = twoFigures(value)
  else text = withExponentIfTiny(threeFigures(value))
  return text.replaceAll("-", "−")
}

/** @type {(value: number) => string} its size, to two figures */
export function roughly(value) {
  return Number.isFinite(value) ? twoFigures(Math.abs(value)) : "unknown"
}

/** @type {(value: number) => number} as Python's round, which takes halves to even */
export function roundedToEven(value) {
  return Number(whole(value).replaceAll(",", ""))
}

/** @type {(time: number, clock: Clock, inFull: boolean) => string} */
export function timeInWords(time, { dates, unit, isContinuous }, inFull) {
  const shownTime = isContinuous ? time : roundedToEven(time)
  if (dates) {
    const [atZero, atOne] = dates
    const seconds = Math.round((atZero + (atOne - atZero) * shownTime) / 1000)
    const [_weekday, day, month, year] = new Date(1000 * seconds).toUTCString().split(" ")
    const dayAndMonth = `${Number(day)} ${month}`
    return inFull ? `${dayAndMonth} ${year}` : dayAndMonth
  }
  const needsDecimals = isContinuous && Math.abs(time) < 1000
  const number = needsDecimals ? withExponentIfTiny(fourFigures(time)) : String(roundedToEven(time))
  return inFull ? `${unit} ${number}` : number
}
