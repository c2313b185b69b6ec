/** The operations of a formula that look across time, as results/_evaluate.py and _outcome_kinds.py have them. */

/** @typedef {number | Float64Array} Value a number, or one for each time */
/** @typedef {Record<string, (...values: never[]) => Value>} Operations */

// A time that is this near to a report, as a share of the gap before it, is that report's.
const NEARLY_THERE = 5e-10

/** @type {(value: Value, at: number) => number} */
export const pick = (value, at) => (typeof value === "number" ? value : value[at])

/** @type {(value: Value, length: number) => Float64Array} */
export const asSeries = (value, length) => (typeof value === "number" ? new Float64Array(length).fill(value) : value)

/** @type {(sorted: ArrayLike<number>, value: number) => number} the first place that is not below the value */
function search(sorted, value) {
  let low = 0
  let high = sorted.length
  while (low < high) {
    const middle = (low + high) >> 1
    if (sorted[middle] < value) low = middle + 1
    else high = middle
  }
  return low
}

/** @type {(values: Float64Array, first: number) => Float64Array} each less the one before it */
function differences(values, first) {
  return values.map((value, at) => (at === 0 ? first : value - values[at - 1]))
}

/** @type {(flows: Float64Array) => Float64Array} 0 at the first time */
function runningTotal(flows) {
  const totals = new Float64Array(flows.length)
  for (let at = 1; at < flows.length; at++) totals[at] = totals[at - 1] + flows[at]
  return totals
}

/** @type {(flows: Float64Array) => number} 0, or NaN on a clock that does not report the start */
const flowAtStart = (flows) => 0 * flows[0]

/** @type {(values: Float64Array) => number} passing over those that are not known */
function highest(values) {
  return values.reduce((most, value) => (Number.isNaN(value) ? most : Math.max(most, value)), -Infinity)
}

/** @type {(values: Float64Array, times: Float64Array, time: number) => number} along straight lines, level at the ends */
function readAt(values, times, time) {
  const after = Math.min(search(times, time), times.length - 1)
  if (after === 0) return values[0]
  const before = after - 1
  const share = (time - times[before]) / (times[after] - times[before])
  if (share > 1 - NEARLY_THERE) return values[after]
  return values[before] + (values[after] - values[before]) * share
}

/** @type {(times: Float64Array, length: Value) => Float64Array} */
function timesEarlierBy(times, length) {
  const lengths = asSeries(length, times.length)
  if (!lengths.every((each) => each >= 0)) throw new Error("Looking back needs a length of time that is 0 or more.")
  return times.map((time, at) => time - lengths[at])
}

/** @type {(flows: Float64Array, times: Float64Array, length: Value) => Float64Array} */
function recentSum(flows, times, length) {
  const totals = runningTotal(flows)
  const sums = timesEarlierBy(times, length).map((start, at) => totals[at] - readAt(totals, times, start))
  sums[0] = flowAtStart(flows)
  return sums
}

/** @type {(flows: Float64Array, times: Float64Array, length: Value) => Float64Array} */
function delayedFlow(flows, times, length) {
  const totals = runningTotal(flows)
  // Everyone has arrived who set out early enough, so that a change of delay loses nobody.
  const setOutBy = timesEarlierBy(times, length)
  for (let at = 1; at < times.length; at++) setOutBy[at] = Math.max(setOutBy[at], setOutBy[at - 1])
  const arrived = setOutBy.map((time) => readAt(totals, times, time))
  return differences(arrived, flowAtStart(flows))
}

/** @type {(when: Float64Array, slack: number, ...pieces: Float64Array[]) => Value} from its straight pieces */
function schedule(when, slack, starts, levels, slopes) {
  return when.map((time) => {
    const next = search(starts, time + slack)
    const piece = starts[next] === time + slack ? next : next - 1
    return levels[piece] + slopes[piece] * time
  })
}

/** @type {(times: Float64Array) => Operations} */
export function overTime(times) {
  /** @type {(value: Value) => Float64Array} */
  const all = (value) => asSeries(value, times.length)
  /** @type {Record<string, (a: Value, b: Value) => Value>} */
  const operations = {
    // These give one number for a whole trial. Outcomes are made of them.
    first: (value) => pick(value, 0),
    last: (value) => pick(value, times.length - 1),
    sum: (value) => all(value).reduce((sum, each) => sum + each),
    mean: (value) => all(value).reduce((sum, each) => sum + each) / times.length,
    peak: (value) => highest(all(value)),
    "time of peak": (value, firstRow) => {
      const row = all(value).indexOf(highest(all(value)))
      return times[Math.max(row, Number(firstRow))]
    },
    "time while": (test) => differences(times, 0).reduce((sum, span, at) => sum + span * pick(test, at), 0),

    // These give a number for each time.
    t: () => times,
    rise: (value) => differences(all(value), Number.NaN),
    new: (value) => differences(all(value), 0),
    delayed: (value, length) => {
      const values = all(value)
      return timesEarlierBy(times, length).map((time) => readAt(values, times, time))
    },
    recent: (flows, length) => recentSum(all(flows), times, length),
    "delayed flow": (flows, length) => delayedFlow(all(flows), times, length),
  }
  return { ...operations, schedule, list: (...numbers) => Float64Array.from(numbers) }
}
