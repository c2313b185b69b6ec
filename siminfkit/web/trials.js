/** Sets the engine's memory from the sliders, runs one trial at a time, and reads what came of it. */

import { bytesOf } from "./bytes.js"
import { calculator } from "./formulas.js"
import { asSeries } from "./time_series.js"

const WORD = 8 // bytes
const IMPOSSIBLE_RATE = 1e300 // as in the engine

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

  /** @type {(name: string, isWhole: boolean) => (row: number, first?: number, last?: number) => Float64Array} */
  readerOf(name, isWhole) {
    const { machine, engine, times } = this
    // The array's axes are row, trial, time and perhaps group. It has room for one trial.
    const groups = engine.shapes[name][3] ?? 1
    const cells = times.length * groups
    return (row, first = 0, last = 1) => {
      const address = engine.data[name] + WORD * row * cells
      const values = isWhole ? machine.counts(address, cells) : machine.floats(address, cells)
      return groups === 1 ? values : sumsOver(values, groups, first, last)
    }
  }

  /** Each trial needs a new one, since it remembers what it has worked out. */
  newCalculator() {
    const { machine, engine } = this
    return calculator(this.times, this.sliders, engine.formulas.shared, {
      count: this.readerOf("Output.group_counts", !engine.isOde),
      variable: this.readerOf("Output.variables", false),
      "node variable": this.readerOf("Output.group_variables", false),
      drawn: (at) => machine.floats(engine.data["TrialState.shared"])[engine.parameterSlots[at]],
      extra: (at) => machine.floats(engine.data.extras)[at],
    })
  }

  /** @param {Job} job whose sliders are written into memory: first by formulas, and then from tables */
  prepare({ sliders, positions }) {
    const { machine, engine } = this
    this.sliders = sliders
    machine.reset()

    const calculate = this.newCalculator()
    const floats = machine.floats(engine.start)
    for (const [words, formula] of engine.moving) {
      const value = Number(calculate(formula))
      for (const word of words) floats[word] = value
    }

    const wholes = machine.wholes(engine.start)
    for (const [slider, { words }] of engine.tables.entries()) {
      const row = positions[slider] * words.length
      for (const [at, word] of words.entries()) wholes[word] = this.tables[slider][row + at]
    }
  }

  /** @type {(number: number) => Trial | Failure} counting from 0 */
  run(number) {
    const { machine, engine } = this
    const { data, shapes } = engine
    const drawsInATrial = shapes["Setup.draws"][1]
    machine.point("Setup.trials", data["Setup.trials"] + WORD * number)
    machine.point("Setup.draws", data["Setup.draws"] + WORD * number * drawsInATrial)
    // The solver adds to these sums, so the last trial's must go.
    const sums = shapes["Output.group_variables"].reduce((product, length) => product * length)
    machine.floats(data["Output.group_variables"], sums).fill(0)

    const reason = machine.entry(engine.start, 0, 1)
    return reason ? this.failure(reason, number) : this.readOut(number)
  }

  /** @type {(number: number) => Trial} */
  readOut(number) {
    const { machine, engine } = this
    const { data, shapes, formulas } = engine
    const calculate = this.newCalculator()
    /** @type {(formula: Formula) => Float32Array} single precision is plenty to draw */
    const series = (formula) => new Float32Array(asSeries(calculate(formula), this.times.length))
    const [_onePerson, ...levels] = machine.floats(data.extras, shapes.extras[0])
    return {
      number,
      lines: formulas.lines.map((chart) => chart.map(series)),
      shading: formulas.shading.map((formula) => (formula ? series(formula) : new Float32Array())),
      outcomes: formulas.outcomes.map((formula) => Number(calculate(formula))),
      feedback: formulas.feedback.map((formula) => Number(calculate(formula))),
      levels,
      shortfall: machine.floats(data["Output.shortfalls"])[0],
    }
  }

  /** @type {(reason: number, number: number) => Failure} */
  failure(reason, number) {
    const { machine, engine } = this
    const status = machine.floats(engine.data["TrialState.status"])
    let line = reason === engine.badRule ? engine.rules[status[engine.status.rule]] : ""
    if (reason === engine.badRate) {
      const row = WORD * status[engine.status.node] * engine.shapes["TrialState.rates"][1]
      const rates = machine.floats(engine.data["TrialState.rates"] + row)
      line = engine.transitions.find((_, at) => !(rates[at] >= 0 && rates[at] < IMPOSSIBLE_RATE)) ?? ""
    }
    const problem = `${engine.problems[reason] ?? "The solver failed"} in trial ${number + 1}`
    return { problem, number, time: engine.endTimes[status[engine.status.step]], line }
  }
}
