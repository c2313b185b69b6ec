/** Shares a job's trials among workers. Only the latest job is heard, and each of its trials only once. */

const MOST_WORKERS = 6
const WAIT_FOR_A_WORKER = 1500 // milliseconds, after which it is taken to be lost in an old job's trial

/** @type {(failure: Failure) => number} one that is of no trial comes before them all */
const placeOf = (failure) => failure.number ?? -1

export class Workers {
  id = 0 // of the latest job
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
    const member = { worker: new Worker(this.address), lastJobHeard: 0 }
    member.worker.postMessage({ engine: this.engine })
    member.worker.onerror = ({ message }) => this.listener([], { problem: message ?? "This browser allows no workers" })
    member.worker.onmessage = ({ data: { id, trials, failure } }) => {
      member.lastJobHeard = id
      if (id === this.id) this.listener(trials, failure)
    }
    return member
  }

  /**
   * @param {Omit<Job, "id" | "own" | "others">} job
   * @param {typeof this.listener} listener after a failure, it must stop the job or start another
   */
  start(job, listener) {
    this.id += 1
    const missing = new Set(Array(this.trials).keys())
    const shares = this.all.map((_, at) => [...missing].filter((number) => number % this.all.length === at))
    /** @type {Failure | undefined} */
    let earliest
    this.listener = (trials, failure) => {
      const fresh = trials.filter(({ number }) => missing.has(number))
      for (const { number } of fresh) missing.delete(number)
      if (failure && placeOf(failure) < (earliest?.number ?? Infinity)) earliest = failure
      if (missing.size === 0) this.stop()
      // A failure waits for the trials before it, so that the same one is named on any number of cores.
      const [firstMissing] = missing
      if (!earliest) listener(fresh)
      else if (placeOf(earliest) <= firstMissing) listener(fresh, earliest)
    }
    for (const [at, own] of shares.entries()) {
      // A worker may lose its core to painting, so one that is done takes the others' trials, last first.
      const otherShares = [...shares.slice(at + 1), ...shares.slice(0, at)]
      const others = otherShares.flatMap((share) => [...share].reverse())
      this.assign(at, { ...job, id: this.id, own, others })
    }
  }

  /** @type {(at: number, job: Job) => void} a worker that does not take it up in time is replaced */
  assign(at, job) {
    this.all[at].worker.postMessage(job)
    setTimeout(() => {
      const { worker, lastJobHeard } = this.all[at]
      const isStillLoading = lastJobHeard === 0
      if (job.id !== this.id || lastJobHeard === job.id || isStillLoading) return
      worker.terminate()
      this.all[at] = this.hire()
      this.all[at].worker.postMessage(job)
    }, WAIT_FOR_A_WORKER)
  }

  stop() {
    this.id++
    for (const { worker } of this.all) worker.postMessage(null)
  }
}
