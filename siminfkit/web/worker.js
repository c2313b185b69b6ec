/** A worker of a published page. It runs its share of the latest job's trials, and posts them as it goes. */

import { Machine } from "./machine.js"
import { Trials } from "./trials.js"

const BETWEEN_POSTS = 12 // milliseconds

/** @type {Promise<Trials>} */
let loading
/** @type {Job} */
let latest

/** @returns {Promise<unknown>} once any waiting message has been heard; a timer would take longer */
function pause() {
  const { port1, port2 } = new MessageChannel()
  return new Promise((onmessage) => {
    Object.assign(port1, { onmessage })
    port2.postMessage(null)
  }).then(() => port1.close())
}

/** @param {Job} job */
async function work(job) {
  const trials = await loading
  postMessage({ id: job.id, trials: [] })
  await pause()
  if (job !== latest) return
  trials.prepare(job)
  const waiting = [...job.numbers]
  while (waiting.length && job === latest) {
    const done = []
    const until = performance.now() + BETWEEN_POSTS
    while (waiting.length && performance.now() < until) {
      const trial = trials.run(Number(waiting.shift()))
      if ("problem" in trial) return postMessage({ id: job.id, trials: [], failure: trial })
      done.push(trial)
    }
    postMessage({ id: job.id, trials: done })
    await pause()
  }
}

addEventListener("message", ({ data }) => {
  if (data.engine) {
    const machine = new Machine(data.engine)
    loading = machine.load().then(() => new Trials(machine))
    return
  }
  latest = data
  work(data).catch((error) => postMessage({ id: data.id, trials: [], failure: { problem: String(error) } }))
})
