/** Works out the formulas that publish/_formulas.py writes. A value is a number, or has one for each time. */

/** @typedef {number | Float64Array} Value */
/** @typedef {Record<string, (...values: never[]) => Value>} Operations */

/**
 * The language's functions are not listed here. Python writes MATH_FUNCTIONS from its own table.
 * @type {Record<string, (a: number, b: number, c: number) => number | boolean>}
 */
const OPERATORS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a - b * Math.floor(a / b),
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "&&": (a, b) => a !== 0 && b !== 0,
  "||": (a, b) => a !== 0 || b !== 0,
  "!": (a) => a === 0,
  "?": (a, b, c) => (a !== 0 ? b : c),
  negate: (a) => -a,
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  pow: (a, b) => (a === 1 ? 1 : a ** b),
  pi: () => Math.PI,
}

/** @type {(value: Value, at: number) => number} */
const pick = (value, at) => (typeof value === "number" ? value : value[at])

/** @type {(sorted: ArrayLike<number>, value: number) => number} the first place that is not below the value */
export function search(sorted, value) {
  let [low, high] = [0, sorted.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (sorted[middle] < value) low = middle + 1
    else high = middle
  }
  return low
}

/** @type {(times: Float64Array) => Operations} */
function overTime(times) {
  /** @type {(value: Value) => Float64Array} */
  const all = (value) => asSeries(value, times.length)
  /** @type {(values: Float64Array, first: number) => Float64Array} */
  const steps = (values, first) => values.map((x, at) => (at ? x - values[at - 1] : first))
  /** @type {(flows: Value) => Float64Array} */
  const runningTotal = (flows) => {
    const totals = all(0)
    for (let at = 1; at < times.length; at++) totals[at] = totals[at - 1] + pick(flows, at)
    return totals
  }
  /** @type {(length: Value) => Float64Array} */
  const earlier = (length) => {
    if (!all(length).every((x) => x >= 0)) throw new Error("Looking back needs a length of time that is 0 or more.")
    return times.map((time, at) => time - pick(length, at))
  }
  /** @type {(values: Float64Array, time: number) => number} along straight lines, and level beyond the ends */
  const read = (values, time) => {
    const high = Math.min(search(times, time), times.length - 1)
    const share = high ? (time - times[high - 1]) / (times[high] - times[high - 1]) : 1
    return share > 1 - 5e-10 ? values[high] : values[high - 1] + (values[high] - values[high - 1]) * share
  }
  /** @type {(value: Value) => number} */
  const peak = (value) => all(value).reduce((most, x) => (Number.isNaN(x) ? most : Math.max(most, x)), -Infinity)
  /** @type {Record<string, (a: Value, b: Value) => Value>} */
  const operations = {
    t: () => times,
    first: (value) => pick(value, 0),
    last: (value) => pick(value, times.length - 1),
    mean: (value) => all(value).reduce((sum, x) => sum + x) / times.length,
    peak,
    "time of peak": (value, firstRow) => times[Math.max(all(value).indexOf(peak(value)), Number(firstRow))],
    "time while": (test) => steps(times, 0).reduce((sum, span, at) => sum + span * pick(test, at), 0),
    rise: (value) => steps(all(value), Number.NaN),
    new: (value) => steps(all(value), 0),
    delayed: (value, length) => earlier(length).map(read.bind(null, all(value))),
    recent: (flows, length) => {
      const totals = runningTotal(flows)
      return earlier(length).map((then, at) => (at ? totals[at] - read(totals, then) : 0 * pick(flows, 0)))
    },
    "delayed flow": (flows, length) => {
      const [totals, arrived] = [runningTotal(flows), earlier(length)]
      for (let at = 1; at < times.length; at++) arrived[at] = Math.max(arrived[at], arrived[at - 1])
      return steps(arrived.map(read.bind(null, totals)), 0 * pick(flows, 0))
    },
  }
  /** @type {(when: Float64Array, slack: number, ...pieces: Float64Array[]) => Value} */
  const schedule = (when, slack, starts, levels, slopes) =>
    when.map((time) => {
      const next = search(starts, time + slack)
      const piece = starts[next] === time + slack ? next : next - 1
      return levels[piece] + slopes[piece] * time
    })
  return { ...operations, schedule, list: (...numbers) => Float64Array.from(numbers) }
}

/**
 * @param {Float64Array} times
 * @param {Record<string, number>} sliders
 * @param {Formula[]} shared
 * @param {Operations} readers of the engine's memory
 * @returns {(formula: Formula) => Value}
 */
export function calculator(times, sliders, shared, readers) {
  /** @type {Value[]} */
  const known = []
  /** @type {Operations} */
  const operations = { ...overTime(times), ...readers, shared: (at) => (known[at] ??= calculate(shared[at])) }
  /** @type {(formula: Formula) => Value} */
  function calculate(formula) {
    if (!Array.isArray(formula)) return typeof formula === "number" ? formula : sliders[formula]
    const [name, values] = [String(formula[0]), formula.slice(1).map(calculate)]
    if (name in operations) return operations[name](.../** @type {never[]} */ (values))
    const operate = OPERATORS[name] ?? MATH_FUNCTIONS[name]
    const [a, b = 0, c = 0] = values
    if (values.every((x) => typeof x === "number")) return Number(operate(Number(a), Number(b), Number(c)))
    const results = new Float64Array(times.length)
    for (let at = 0; at < results.length; at++) results[at] = Number(operate(pick(a, at), pick(b, at), pick(c, at)))
    return results
  }
  return calculate
}

/** @type {(value: Value, length: number) => Float64Array} */
export const asSeries = (value, length) => (typeof value === "number" ? new Float64Array(length).fill(value) : value)
