/** Sets the engine's memory from the sliders, runs one trial at a time, and reads what came of it. */

import { bytesOf } from "./bytes.js"
import { asSeries, calculator } from "./formulas.js"

/** @type {(values: Float64Array, groups: number, first: number, last: number) => Float64Array} one for each time */
function sumsOver(values, groups, first, last) {
  const sums = new Float64Array(values.length / groups)
  for (let at = 0; at < sums.length; at++) {
    for (let group = first; group < last; group++) sums[at] += values[at * groups + group]
  }
  return sums
}

export class Trials {
  /** @type {Record<string, number>} */
  sliders = {}

  /** @param {import("./wasm_host.js").Machine} machine */
  constructor(machine) {
    this.machine = machine
    this.engine = machine.engine
    this.times = Float64Array.from(this.engine.formulas.moments)
    this.tables = this.engine.tables.map(({ table }) => new BigInt64Array(bytesOf(table).buffer))
  }

  /** @param {Float64Array} times */
  calculatorAt(times) {
    const { machine, engine } = this
    const { data, shapes } = engine
    /** @type {(name: string, isWhole: boolean) => (row: number, first?: number, last?: number) => Float64Array} */
    const recorded =
      (name, isWhole) =>
      (row, first = 0, last = 1) => {
        const groups = shapes[name][3] ?? 1
        const [address, cells] = [data[name] + 8 * row * times.length * groups, times.length * groups]
        const values = isWhole ? machine.counts(address, cells) : machine.floats(address, cells)
        return groups === 1 ? values : sumsOver(values, groups, first, last)
      }
    return calculator(times, this.sliders, engine.formulas.shared, {
      count: recorded("Output.group_counts", !engine.isOde),
      variable: recorded("Output.variables", false),
      "node variable": recorded("Output.group_variables", false),
      drawn: (at) => machine.floats(data["TrialState.shared"])[engine.parameterSlots[at]],
      extra: (at) => machine.floats(data.extras)[at],
    })
  }

  /** @param {Job} job */
  prepare({ sliders, positions }) {
    const { machine, engine } = this
    this.sliders = sliders
    machine.reset()
    const [calculate, floats, wholes] = [
      this.calculatorAt(this.times),
      machine.floats(engine.start),
      machine.wholes(engine.start),
    ]
    for (const [words, formula] of engine.moving) {
      const value = Number(calculate(formula))
      for (const word of words) floats[word] = value
    }
    for (const [slider, { words }] of engine.tables.entries()) {
      for (const [at, word] of words.entries())
        wholes[word] = this.tables[slider][positions[slider] * words.length + at]
    }
  }

  /** @type {(number: number) => Trial | Failure} counting from 0 */
  run(number) {
    const { machine, engine } = this
    const { data, shapes, formulas } = engine
    machine.point("Setup.trials", data["Setup.trials"] + 8 * number)
    machine.point("Setup.draws", data["Setup.draws"] + 8 * number * shapes["Setup.draws"][1])
    machine.floats(data["Output.group_variables"]).fill(
      0,
      0,
      shapes["Output.group_variables"].reduce((a, b) => a * b),
    )
    const reason = machine.entry(engine.start, 0, 1)
    if (reason) return this.failure(reason, number)
    const calculate = this.calculatorAt(this.times)
    /** @type {(formula: Formula) => Float32Array} single precision is plenty to draw */
    const series = (formula) => new Float32Array(asSeries(calculate(formula), this.times.length))
    return {
      number,
      lines: formulas.lines.map((chart) => chart.map(series)),
      shading: formulas.shading.map((formula) => (formula ? series(formula) : new Float32Array())),
      outcomes: formulas.outcomes.map((formula) => Number(calculate(formula))),
      feedback: formulas.feedback.map((formula) => Number(calculate(formula))),
      levels: [...machine.floats(data.extras).subarray(1, shapes.extras[0])],
      shortfall: machine.floats(data["Output.shortfalls"])[0],
    }
  }

  /** @type {(reason: number, number: number) => Failure} */
  failure(reason, number) {
    const { machine, engine } = this
    const status = machine.floats(engine.data["TrialState.status"])
    let line = reason === engine.badRule ? engine.rules[status[engine.status.rule]] : ""
    if (reason === engine.badRate) {
      const row = 8 * status[engine.status.node] * engine.shapes["TrialState.rates"][1]
      const rates = machine.floats(engine.data["TrialState.rates"] + row)
      line = engine.transitions.find((_, at) => !(rates[at] >= 0 && rates[at] < 1e300)) ?? ""
    }
    const problem = `${engine.problems[reason] ?? "The solver failed"} in trial ${number + 1}`
    return { problem, number, time: engine.endTimes[status[engine.status.step]], line }
  }
}
