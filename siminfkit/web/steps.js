/** Where to cut a run in continuous time, when a slider changes how its rates vary. It follows engine/_steps.py. */

import { search } from "./formulas.js"

/** @type {(...lists: Iterable<number>[]) => Float64Array} */
const union = (...lists) => Float64Array.from(new Set(lists.flatMap((list) => [...list]))).sort()

/** @type {(rows: Float64Array[], times: Float64Array, reports: number[]) => Float64Array} */
function changesIn(rows, times, reports) {
  const nextReport = times.subarray(1).map((time) => search(times, reports[search(reports, time)]))
  const changes = new Float64Array(times.length - 1)
  for (const values of rows) {
    const highest = values.map(Math.abs)
    for (let at = 1; at < times.length; at++) highest[at] = Math.max(highest[at], highest[at - 1])
    for (let at = 0; at < changes.length; at++) {
      const size = Math.max(Math.abs(values[at]), Math.abs(values[at + 1]), 0.01 * highest[nextReport[at]] + 1e-300)
      changes[at] = Math.max(changes[at], Math.abs(values[at + 1] - values[at]) / size)
    }
  }
  return changes
}

/** @type {(clock: Cutting, reports: number[], shapes: (times: Float64Array) => Float64Array[]) => Float64Array} */
function sharpChanges({ ends, samples, halvings, allowed, most_steps }, reports, shapes) {
  const length = ends[ends.length - 1] - ends[0]
  const golden = Array.from({ length: samples }, (_, at) => (at + ((at ** 2 * 0.6180339887) % 1)) / samples)
  let times = union(
    ends,
    golden.map((share) => ends[0] + length * share),
  )
  for (let round = 0; ; round++) {
    const changes = changesIn(shapes(times), times, reports)
    const rough = [...changes.keys()].filter(
      (at) => changes[at] > allowed / 2 && times[at + 1] - times[at] > length * 1e-13,
    )
    if (!rough.length || round === halvings) {
      let sum = 0
      return times.subarray(1).filter((_, at) => {
        if (changes[at] > allowed) return true
        const mark = Math.floor(sum / allowed)
        sum += changes[at]
        return Math.floor(sum / allowed) > mark
      })
    }
    if (times.length + rough.length > 4 * most_steps) throw new Error("The rates vary too fast to follow.")
    times = union(
      times,
      rough.map((at) => (times[at] + times[at + 1]) / 2),
    )
  }
}

/** @type {(clock: Cutting, reports: number[], shapes: (times: Float64Array) => Float64Array[]) => Float64Array} */
export function stepEnds(clock, reports, shapes) {
  const { ends, slack, even_steps } = clock
  const gap = (ends[ends.length - 1] - ends[0]) / even_steps
  const even = Array.from({ length: even_steps }, (_, at) => at * gap + ends[0])
  /** @type {(cut: number) => boolean} */
  const isNew = (cut) => Math.abs(ends[Math.min(search(ends, cut - slack), ends.length - 1)] - cut) > slack
  return union(ends, even.filter(isNew), sharpChanges(clock, reports, shapes).filter(isNew))
}
