/** Works out the formulas that publishing/_formulas.py writes. A value is a number, or has one for each time. */

import { overTime, pick } from "./time_series.js"

/** @typedef {import("./time_series.js").Value} Value */
/** @typedef {import("./time_series.js").Operations} Operations */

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

/** @type {(name: string, values: Value[], length: number) => Value} at each time, unless all are plain numbers */
function doArithmetic(name, values, length) {
  const operate = OPERATORS[name] ?? MATH_FUNCTIONS[name]
  const [a, b = 0, c = 0] = values
  if (values.every((value) => typeof value === "number")) return Number(operate(Number(a), Number(b), Number(c)))
  const results = new Float64Array(length)
  for (let at = 0; at < length; at++) results[at] = Number(operate(pick(a, at), pick(b, at), pick(c, at)))
  return results
}

/**
 * @param {Float64Array} times
 * @param {Record<string, number>} sliders
 * @param {Formula[]} shared parts of formulas, each of which is worked out only once
 * @param {Operations} readers of the engine's memory
 * @returns {(formula: Formula) => Value}
 */
export function calculator(times, sliders, shared, readers) {
  /** @type {Value[]} */
  const known = []
  /** @type {(at: number) => Value} */
  function sharedPart(at) {
    known[at] ??= calculate(shared[at])
    return known[at]
  }
  /** @type {Operations} */
  const operations = { ...overTime(times), ...readers, shared: sharedPart }

  /** @type {(formula: Formula) => Value} */
  function calculate(formula) {
    if (typeof formula === "number") return formula
    if (typeof formula === "string") return sliders[formula]
    const name = String(formula[0])
    const values = formula.slice(1).map(calculate)
    if (name in operations) return operations[name](.../** @type {never[]} */ (values))
    return doArithmetic(name, values, times.length)
  }
  return calculate
}
