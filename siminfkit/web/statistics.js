/** Bands, the typical trial and paired changes, as results/ and analysis/_intervals.py have them. */

const INTERVAL = 0.95
const NORMAL_QUANTILE = 1.959963984540054 // for that interval
const HALVINGS = 50 // which leave an interval's edge right to the last bits

/** @type {(values: number[]) => number} */
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length

/** @type {(ordered: Float64Array, share: number) => number} along a straight line between the nearest two */
function quantile(ordered, share) {
  const position = share * Math.max(ordered.length - 1, 0)
  const low = ordered[Math.floor(position)]
  const high = ordered[Math.ceil(position)]
  return low + (high - low) * (position % 1)
}

/** @type {(values: ArrayLike<number>) => number[]} the lower edge of the middle 95%, the median and the upper edge */
export function band(values) {
  let ordered = new Float64Array(values).sort()
  // Sorting puts whatever is not finite at the ends, so the slow filter is seldom needed.
  if (!Number.isFinite(ordered[0] + ordered[ordered.length - 1])) ordered = ordered.filter(Number.isFinite)
  return [(1 - INTERVAL) / 2, 0.5, (1 + INTERVAL) / 2].map((share) => quantile(ordered, share))
}

/**
 * The trial whose outcomes are nearest to their medians, each against its own spread.
 * @type {<T extends {outcomes: number[]}>(trials: T[], cards: {weight: number}[]) => T}
 */
export function typicalTrial(trials, cards) {
  const distances = trials.map(() => 0)
  for (const [outcome, { weight }] of cards.entries()) {
    const values = trials.map(({ outcomes }) => outcomes[outcome])
    const [lower, median, upper] = band(values)
    const width = upper - lower || 1
    for (const [trial, value] of values.entries()) {
      const gap = (value - median) / width
      // A value that is not known counts as a whole band away.
      distances[trial] += weight * (Number.isFinite(gap) ? gap ** 2 : 1)
    }
  }
  const least = distances.reduce((a, b) => Math.min(a, b))
  return trials[distances.indexOf(least)]
}

/** @type {(changes: number[]) => number[]} Tango's (1998) score interval, for pairs of yes or no */
function pairedChancesInterval(changes) {
  const count = changes.length
  const gained = changes.filter((change) => change > 0).length
  const lost = changes.filter((change) => change < 0).length

  /** @type {(change: number) => boolean} */
  function isPlausible(change) {
    const middle = (2 * count - gained + lost) * change - gained - lost
    const discriminant = Math.max(middle ** 2 + 8 * count * lost * change * (1 - change), 0)
    const chanceOfLosing = (Math.sqrt(discriminant) - middle) / (4 * count)
    const variance = count * (2 * chanceOfLosing + change * (1 - change))
    return (gained - lost - count * change) ** 2 <= NORMAL_QUANTILE ** 2 * variance
  }

  /** @type {(limit: number) => number} */
  function edge(limit) {
    let inside = (gained - lost) / count
    let outside = limit
    for (let round = 0; round < HALVINGS; round++) {
      const middle = (inside + outside) / 2
      if (isPlausible(middle)) inside = middle
      else outside = middle
    }
    return inside
  }
  return [edge(-1), edge(1)]
}

/** @type {(changes: number[], words: Words) => number[]} Student's interval for their mean */
function studentInterval(changes, { studentQuantiles, trials }) {
  const count = changes.length
  const difference = mean(changes)
  const varianceOfMean = mean(changes.map((change) => (change - difference) ** 2)) / (count - 1)
  const half = (studentQuantiles[count] ?? studentQuantiles[trials]) * Math.sqrt(varianceOfMean)
  return [difference - half, difference + half]
}

/** @type {(before: number[], after: number[], words: Words) => Change} trial by trial */
export function pairedChange(before, after, words) {
  // A pair in which either value is not known drops out, unless none would be left.
  const all = [...after.keys()]
  const known = all.filter((trial) => Number.isFinite(after[trial] - before[trial]))
  const changes = (known.length > 0 ? known : all).map((trial) => after[trial] - before[trial])
  const difference = mean(changes)
  if (words.isOde) return { difference, lower: difference, upper: difference, isClear: difference !== 0 }

  const values = known.flatMap((trial) => [before[trial], after[trial]])
  const isYesOrNo = values.length > 0 && values.every((value) => value === 0 || value === 1)
  const [lower, upper] = isYesOrNo ? pairedChancesInterval(changes) : studentInterval(changes, words)
  const margin = difference > 0 ? difference - lower : upper - difference
  // A few trials may all show the same change by chance.
  const isBeyondChance = margin === 0 ? changes.length >= words.enoughToAgree : Math.abs(difference) > margin
  return { difference, lower, upper, isClear: isBeyondChance && difference !== 0 }
}
