/** Says what a change did. The phrases come from plots/_wording.py, and this chooses among them as that does. */

import { oneDecimal, roughly } from "./number_text.js"
import { mean, pairedChange } from "./statistics.js"

/** @typedef {Change & {wording: Wording}} Effect */
/** @typedef {{lever: number, steered: number}} FeedbackMeans */

/** @type {(phrase: string, fields: Record<string, string>) => string} as Python's str.format */
function filled(phrase, fields) {
  return phrase.replace(/\{(\w*)\}/g, (blank, name) => (Object.hasOwn(fields, name) ? fields[name] : blank))
}

/** @type {(changes: {phrase: string, old: string, now: string}[], words: Words) => string} */
export function causeClause(changes, { phrases, mostCauses }) {
  if (changes.length === 0 || changes.length > mostCauses) return phrases["many causes"]
  const causes = []
  for (const { phrase, old, now } of changes) {
    if (now !== old) causes.push(filled(phrases.cause, { setting: filled(phrase, { "": now }), old }))
  }
  return causes.join("; ")
}

/** @type {(effect: Effect, words: Words) => string} */
function effectInWords({ wording, difference, lower, upper }, { phrases }) {
  const { up, down, scale } = wording
  const effect = filled(difference > 0 ? up : down, { "": roughly(scale * difference) })
  if (!(upper > lower)) return effect
  const sizes = [Math.abs(scale * lower), Math.abs(scale * upper)]
  const nearer = roughly(Math.min(...sizes))
  const further = roughly(Math.max(...sizes))
  return filled(phrases["with interval"], { effect, nearer, further })
}

/** @type {(outcomes: {wording: Wording, before: number[], after: number[]}[], words: Words) => string} */
export function effectsClause(outcomes, words) {
  const { phrases } = words
  const [first, ...rest] = outcomes.map(({ wording, before, after }) => ({
    wording,
    ...pairedChange(before, after, words),
  }))
  const { lower, upper } = first
  const { noun } = first.wording
  const effect = effectInWords(first, words)

  let opening
  if (first.isClear) opening = filled(phrases[words.isOde ? "clear in the ODE" : "clear"], { effect })
  else if (lower === upper && first.difference !== 0) return filled(phrases["all alike"], { effect })
  else if (Number.isNaN(lower)) return phrases["too few"]
  else if (upper > lower) opening = filled(phrases.unclear, { noun, lower: roughly(lower), upper: roughly(upper) })
  else opening = filled(phrases["no change"], { noun })

  const second = rest.find(({ isClear }) => isClear)
  if (!second) return opening
  return filled(first.isClear ? phrases.and : phrases.but, { first: opening, second: effectInWords(second, words) })
}

/** @type {(feedback: Feedback, before: FeedbackMeans, after: FeedbackMeans, words: Words) => string} */
export function feedbackSentence(feedback, before, after, { phrases, leftByFeedback }) {
  if (![before.lever, before.steered, after.lever, after.steered].every((value) => value > 0)) return ""
  const left = Math.log(after.steered / before.steered)
  const cancelled = Math.log(after.lever / before.lever)
  if (!(Math.abs(left) < leftByFeedback * Math.abs(left + cancelled))) return ""
  return filled(phrases.feedback, {
    words: feedback.words,
    lever: feedback.lever,
    now: oneDecimal(after.lever),
    old: oneDecimal(before.lever),
    steered: feedback.steered,
    stays: oneDecimal(after.steered),
  })
}

/** @type {(run: Run) => FeedbackMeans} */
function feedbackMeans({ trials }) {
  return {
    lever: mean(trials.map(({ feedback: [lever] }) => lever)),
    steered: mean(trials.map(({ feedback: [, steered] }) => steered)),
  }
}

/** @type {(run: Run, outcome: number) => number[]} */
export function outcomeValues({ trials }, outcome) {
  return trials.map(({ outcomes }) => outcomes[outcome])
}

/** @type {(before: Run, after: Run, words: Words) => string} */
export function sentence(before, after, words) {
  const moved = []
  for (const [at, slider] of words.sliders.entries()) {
    if (before.positions[at] === after.positions[at]) continue
    moved.push({ ...slider, old: slider.texts[before.positions[at]], now: slider.texts[after.positions[at]] })
  }
  if (moved.length === 0) return words.texts.asTheyWere
  const [seed] = words.sliders
  const changes = moved.filter(({ name }) => name !== seed.name).sort((a, b) => a.rank - b.rank)
  if (changes.length === 0) return words.texts.otherNumbers

  const outcomes = words.wordings.map((wording) => ({
    wording,
    before: outcomeValues(before, wording.outcome),
    after: outcomeValues(after, wording.outcome),
  }))
  const { feedback, phrases } = words
  const hasFeedback = feedback && changes.some(({ name }) => feedback.settings.includes(name))
  return filled(phrases.sentence, {
    cause: causeClause(changes, words) || phrases["many causes"],
    effects: effectsClause(outcomes, words),
    feedback: hasFeedback ? feedbackSentence(feedback, feedbackMeans(before), feedbackMeans(after), words) : "",
  })
}
