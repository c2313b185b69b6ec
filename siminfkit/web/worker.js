/** A worker of a published page. It runs its share of the latest job's trials, and posts them as it goes. */

import { Trials } from "./trials.js"
import { Machine } from "./wasm_host.js"

const BETWEEN_POSTS = 12 // milliseconds
const QUICK_TRIAL = 100 // milliseconds. A trial cannot be interrupted, so a slower one is not worth running twice.

/** @type {Promise<Trials>} */
let loading
/** @type {Job | null} */
let latest

/** @returns {Promise<unknown>} once any waiting message has been heard; a timer would take longer */
function pause() {
  const { port1, port2 } = new MessageChannel()
  return new Promise((resolve) => {
    port1.onmessage = resolve
    port2.postMessage(null)
  }).then(() => port1.close())
}

/** @type {(job: Job, trials: Trials, numbers: number[], betweenPosts: number) => Promise<boolean>} whether all were run */
async function runAll(job, trials, numbers, betweenPosts) {
  const waiting = [...numbers]
  while (waiting.length && job === latest) {
    const done = []
    const until = performance.now() + betweenPosts
    do {
      const trial = trials.run(Number(waiting.shift()))
      if ("problem" in trial) {
        postMessage({ id: job.id, trials: done, failure: trial })
        return false
      }
      done.push(trial)
    } while (waiting.length && performance.now() < until)
    postMessage({ id: job.id, trials: done })
    await pause()
  }
  return job === latest
}

/** @param {Job} job */
async function work(job) {
  const trials = await loading
  postMessage({ id: job.id, trials: [] }) // so that the pool does not take this worker to be lost
  await pause()
  if (job !== latest) return
  trials.prepare(job)
  const began = performance.now()
  const isDone = await runAll(job, trials, job.own, BETWEEN_POSTS)
  const areQuick = performance.now() - began < QUICK_TRIAL * job.own.length
  // Any of the others' trials may be the last that the page waits for, so each is posted at once.
  if (isDone && areQuick) await runAll(job, trials, job.others, 0)
}

// The first message brings the engine. Each later one is a job, or null to stop.
addEventListener("message", ({ data }) => {
  if (data?.engine) {
    const machine = new Machine(data.engine)
    loading = machine.load().then(() => new Trials(machine))
    return
  }
  latest = data
  if (data) work(data).catch((error) => postMessage({ id: data.id, trials: [], failure: { problem: String(error) } }))
})
