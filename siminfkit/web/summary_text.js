/** The cards and the sentence, as results/_cards.py and ui/_change_summary.py word them. */

import { band, mean, pairedChange } from "./statistics.js"

/** @type {(options: object) => (value: number) => string} */
function format(options) {
  const { format: write } = new Intl.NumberFormat("en", { roundingMode: "halfEven", ...options })
  // Given all of a number's digits, it rounds as Python does.
  return (value) => write(/** @type {`${number}`} */ (value.toPrecision(60)))
}
const whole = format({ maximumFractionDigits: 0 })
const [twoFigures, threeFigures, fourFigures] = [2, 3, 4].map((count) => format({ maximumSignificantDigits: count }))
/** @type {(value: number) => string} */
const roughly = (value) => twoFigures(Math.abs(value))

/** @param {number} value */
export function inFigures(value) {
  if (!Number.isFinite(value)) return "unknown"
  return (Math.abs(value) >= 10 ? whole : Math.abs(value) < 1 ? threeFigures : twoFigures)(value).replace("-", "−")
}

/** @type {(time: number, words: Words, withYear: boolean) => string} */
export function timeInWords(time, { dates, unit, isContinuous }, withYear) {
  const shown = (isContinuous && Math.abs(time) < 1000 ? fourFigures : whole)(time).replaceAll(",", "")
  if (!dates) return withYear ? `${unit} ${shown}` : shown
  const milliseconds = dates[0] + (dates[1] - dates[0]) * (isContinuous ? time : Number(shown))
  const date = new Date(1000 * Math.round(milliseconds / 1000))
  const [, day, month, year] = date.toUTCString().split(" ")
  return `${Number(day)} ${month}${withYear ? ` ${year}` : ""}`
}

/** @type {(values: number[], drawn: number, kind: string, words: Words) => [number, ...string[]]} */
export function card(values, drawn, kind, words) {
  /** @type {(value: number, withYear?: boolean) => string} */
  const inWords = (value, withYear = false) => {
    if (kind === "time") return timeInWords(value, words, withYear)
    if (kind === "chance") return value ? "yes" : "no"
    return values.every(Number.isInteger) ? whole(value).replace("-", "−") : inFigures(value)
  }
  const [count, share] = [values.length, mean(values)]
  const ofTheTrial = count > 1 ? `trial drawn: ${inWords(drawn)}` : ""
  if (kind === "chance" && words.isOde) return [share, inWords(share), "the ODE has no chance in it", ""]
  if (kind === "chance") {
    const text =
      share % 1
        ? whole(100 * share)
            .replace(/^0$/, "<1")
            .replace("100", ">99")
        : whole(100 * share)
    return [share, `${text}%`, `${whole(share * count)} of ${whole(count)} trial${count > 1 ? "s" : ""}`, ofTheTrial]
  }
  const [lower, median, upper] = band(values)
  return [median, inWords(median, true), count > 1 ? `${inWords(lower)} to ${inWords(upper)}` : "", ofTheTrial]
}

/** @type {(wording: Wording, change: Change) => string} */
function effect({ up, down, scale }, { difference, lower, upper }) {
  const ends = [lower, upper].map((end) => Math.abs(scale * end)).sort((a, b) => a - b)
  const amount = (difference > 0 ? up : down).replace("{}", roughly(scale * difference))
  return upper > lower ? `${amount} (${ends.map(roughly).join(" to ")})` : amount
}

/** @type {(before: Run, after: Run, words: Words) => string} */
function effects(before, after, words) {
  const [first, ...rest] = words.wordings.map((wording) => {
    const [then, now] = [before, after].map(({ trials }) => trials.map(({ outcomes }) => outcomes[wording.outcome]))
    return { wording, ...pairedChange(then, now, words) }
  })
  const clear = rest
    .filter(({ isClear }) => isClear)
    .map((each) => effect(each.wording, each))
    .slice(0, 1)
  const { wording, lower, upper, difference } = first
  if (first.isClear)
    return [`${words.isOde ? "" : "on average "}about ${effect(wording, first)}`, ...clear].join(", and ")
  if (lower === upper && difference) return `${effect(wording, first)} in each of these few trials`
  if (Number.isNaN(lower)) return "so few trials cannot tell the change from chance"
  const range = `${roughly(lower)} fewer to ${roughly(upper)} more`
  const unclear =
    upper > lower ? `chance could explain the change in ${wording.noun} (${range})` : `no change in ${wording.noun}`
  return [unclear, ...clear].join(", but about ")
}

/** @type {(before: Run, after: Run, changed: string[], feedback: Words["feedback"]) => string} */
function feedbackWords(before, after, changed, feedback) {
  if (!feedback || !changed.some((name) => feedback.settings.includes(name))) return ""
  const [levers, steered] = [0, 1].map((at) =>
    [before, after].map(({ trials }) => mean(trials.map((x) => x.feedback[at]))),
  )
  const [left, cancelled] = [steered, levers].map(([then, now]) => Math.log(now / then))
  if (!(Math.abs(left) < feedback.leftBy * Math.abs(left + cancelled))) return ""
  const [then, now, stays] = [...levers, steered[1]].map((value) => value.toFixed(1))
  return ` ${feedback.words}: ${feedback.lever} averages ${now}, not ${then}, so ${feedback.steered} stays near ${stays}.`
}

/** @type {(before: Run, after: Run, words: Words) => string} */
export function sentence(before, after, words) {
  const changed = words.sliders
    .map((slider, at) => ({ ...slider, was: before.positions[at], is: after.positions[at] }))
    .filter(({ was, is }, at) => at && was !== is)
  if (!changed.length) return words.texts[before.positions[0] === after.positions[0] ? "asTheyWere" : "otherNumbers"]
  const causes = changed.map(({ phrase, texts, was, is }) => `${phrase.split("{}").join(texts[is])}, not ${texts[was]}`)
  const feedback = feedbackWords(
    before,
    after,
    changed.map(({ name }) => name),
    words.feedback,
  )
  return `${causes.length > 2 ? "With these changes" : causes.join("; ")}: ${effects(before, after, words)}.${feedback}`
}
