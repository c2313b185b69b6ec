/** Shares a job's trials among workers. Only the latest job is heard, and each of its trials only once. */

const MOST_WORKERS = 6
const WAIT_FOR_A_WORKER = 1500 // milliseconds, after which it is taken to be lost in an old job's trial

export class Workers {
  id = 0
  /** @type {(trials: Trial[], failure?: Failure) => void} */
  listener = () => {}

  /**
   * @param {string} code
   * @param {Engine} engine
   * @param {number} trials
   */
  constructor(code, engine, trials) {
    this.address = URL.createObjectURL(new Blob([code], { type: "text/javascript" }))
    this.engine = engine
    this.trials = trials
    const length = Math.min(navigator.hardwareConcurrency || 2, MOST_WORKERS, trials)
    this.all = Array.from({ length }, () => this.hire())
  }

  hire() {
    const hand = { worker: new Worker(this.address), heard: 0 }
    hand.worker.postMessage({ engine: this.engine })
    hand.worker.onerror = ({ message }) => this.listener([], { problem: message ?? "This browser allows no workers" })
    hand.worker.onmessage = ({ data: { id, trials, failure } }) => {
      hand.heard = id
      if (id === this.id) this.listener(trials, failure)
    }
    return hand
  }

  /**
   * @param {Omit<Job, "id" | "own" | "others">} job
   * @param {typeof this.listener} listener after a failure, it must stop the job or start another
   */
  start(job, listener) {
    const id = ++this.id
    const missing = new Set(Array(this.trials).keys())
    const shares = this.all.map((_, at) => [...missing].filter((number) => number % this.all.length === at))
    /** @type {Failure | undefined} */
    let earliest
    this.listener = (trials, heard) => {
      const fresh = trials.filter(({ number }) => missing.delete(number))
      if (heard && (heard.number ?? -1) < (earliest?.number ?? Infinity)) earliest = heard
      // A failure waits for the trials before it, so that the same one is named on any number of cores.
      const [firstMissing] = missing
      const failure = earliest && (earliest.number ?? -1) <= firstMissing ? earliest : undefined
      if (!missing.size) this.stop()
      if (failure || !earliest) listener(fresh, failure)
    }
    for (const [at, own] of shares.entries()) {
      // A worker may lose its core to painting, so one that is done takes the others' trials, last first.
      const others = [...shares.slice(at + 1), ...shares.slice(0, at)].flatMap((share) => [...share].reverse())
      this.all[at].worker.postMessage({ ...job, id, own, others })
      setTimeout(() => {
        if (id !== this.id || [0, id].includes(this.all[at].heard)) return
        this.all[at].worker.terminate()
        this.all[at] = this.hire()
        this.all[at].worker.postMessage({ ...job, id, own, others })
      }, WAIT_FOR_A_WORKER)
    }
  }

  stop() {
    this.id++
    for (const { worker } of this.all) worker.postMessage(null)
  }
}
