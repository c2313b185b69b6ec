/** Percentiles and paired changes, as results/ and analysis/_intervals.py have them. */

const NORMAL_QUANTILE = 1.959963984540054

/** @type {(values: number[]) => number} */
export const mean = (values) => values.reduce((sum, x) => sum + x, 0) / values.length

/** @type {(values: ArrayLike<number>) => number[]} the lower edge of the middle 95%, the median and the upper edge */
export function band(values) {
  const sorted = new Float64Array(values).sort() // which puts whatever is not finite at the ends
  const isClean = Number.isFinite(sorted[0] + sorted[sorted.length - 1])
  const ordered = isClean ? sorted : sorted.filter(Number.isFinite)
  return [(1 - 0.95) / 2, 0.5, (1 + 0.95) / 2].map((share) => {
    const position = share * Math.max(ordered.length - 1, 0)
    const [low, high] = [ordered[Math.floor(position)], ordered[Math.ceil(position)]]
    return low + (high - low) * (position % 1)
  })
}

/** @type {(trials: Trial[], words: Words) => Trial} the one whose outcomes are nearest to their medians */
export function typicalTrial(trials, { kinds, weightOfPeak }) {
  const distances = trials.map(() => 0)
  for (const outcome of [...kinds.keys()].filter((at) => kinds[at] !== "chance")) {
    const [lower, median, upper] = band(trials.map(({ outcomes }) => outcomes[outcome]))
    for (const [at, { outcomes }] of trials.entries()) {
      const gap = (outcomes[outcome] - median) / (upper - lower || 1)
      distances[at] += (outcome ? 1 : weightOfPeak) * (Number.isFinite(gap) ? gap : 1) ** 2
    }
  }
  return trials[distances.indexOf(Math.min(...distances))]
}

/** @type {(changes: number[]) => number[]} Tango's interval, for pairs of yes or no */
function pairedChances(changes) {
  const [count, gained, lost] = [changes.length, ...[1, -1].map((sign) => changes.filter((x) => x === sign).length)]
  return [-1, 1].map((limit) => {
    let [inside, outside] = [(gained - lost) / count, limit]
    for (let round = 0; round < 50; round++) {
      const change = (inside + outside) / 2
      const middle = (2 * count - gained + lost) * change - gained - lost
      const losing =
        (Math.sqrt(Math.max(middle ** 2 + 8 * count * lost * change * (1 - change), 0)) - middle) / (4 * count)
      const variance = count * (2 * losing + change * (1 - change))
      if ((gained - lost - count * change) ** 2 <= NORMAL_QUANTILE ** 2 * variance) inside = change
      else outside = change
    }
    return inside
  })
}

/** @type {(before: number[], after: number[], words: Words) => Change} */
export function pairedChange(before, after, { isOde, student, enoughToAgree }) {
  const changes = after.map((x, at) => x - before[at])
  const difference = mean(changes)
  const variance = mean(changes.map((x) => (x - difference) ** 2)) / (changes.length - 1)
  const half = isOde ? 0 : student * Math.sqrt(variance)
  const isYesOrNo = !isOde && [...before, ...after].every((x) => x === 0 || x === 1)
  const [lower, upper] = isYesOrNo ? pairedChances(changes) : [difference - half, difference + half]
  const margin = difference > 0 ? difference - lower : upper - difference
  const isClear = isOde || (margin === 0 ? changes.length >= enoughToAgree : Math.abs(difference) > margin)
  return { difference, lower, upper, isClear: isClear && difference !== 0 }
}
