/** The texts of a card, as results/_cards.py has them. It knows the sorts of card, and no kind of outcome. */

import { inFigures, roundedToEven, timeInWords, whole } from "./number_text.js"
import { band, mean } from "./statistics.js"

/** @type {(share: number) => string} it says 0% and 100% only of none and all */
function asPercentage(share) {
  const text = `${whole(100 * share)}%`
  if (text === "0%" && share > 0) return "<1%"
  if (text === "100%" && share < 1) return ">99%"
  return text
}

/**
 * @param {number[]} values one for each trial
 * @param {number} drawn the value in the trial that is drawn
 * @param {Sort} sort
 * @param {Pick<Words, "clock" | "isOde">} words
 * @returns {{number: number, value: string, range: string, drawn: string}}
 */
export function card(values, drawn, sort, { clock, isOde }) {
  /** @type {(value: number, inFull?: boolean) => string} */
  function inWords(value, inFull = false) {
    if (sort === "chance") return value ? "yes" : "no"
    if (sort === "time") return timeInWords(value, clock, inFull)
    // Between two trials' whole numbers, a percentile would be a fraction of a person.
    return inFigures(values.every(Number.isInteger) ? roundedToEven(value) : value)
  }
  const trials = values.length
  const drawnText = trials > 1 ? `trial drawn: ${inWords(drawn)}` : ""

  if (sort === "chance") {
    const share = mean(values)
    if (isOde) return { number: share, value: inWords(share), range: "the ODE has no chance in it", drawn: "" }
    const range = `${whole(share * trials)} of ${whole(trials)} ${trials === 1 ? "trial" : "trials"}`
    return { number: share, value: asPercentage(share), range, drawn: drawnText }
  }
  const [lower, median, upper] = band(values)
  const range = trials > 1 ? `${inWords(lower)} to ${inWords(upper)}` : ""
  return { number: median, value: inWords(median, true), range, drawn: drawnText }
}
