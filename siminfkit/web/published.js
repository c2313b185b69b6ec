/** A published page: its sliders, its address, and what it shows of each run. */

import { keepBokeh } from "./bokeh.js"
import { bytesOf } from "./bytes.js"
import { Figures, readDrawing } from "./figures.js"
import { redrawn } from "./layers.js"
import { mean, typicalTrial } from "./statistics.js"
import { card, inFigures, sentence, timeInWords } from "./summary_text.js"
import { followTheme } from "./theme.js"
import { Workers } from "./worker_pool.js"

const FIRST_TRIALS = 12
const [BRIEF, BETWEEN_DRAWINGS] = [150, 500] // milliseconds

/** @type {(selector: string, within?: ParentNode) => HTMLInputElement[]} */
const every = (selector, within = document) =>
  /** @type {HTMLInputElement[]} */ ([...within.querySelectorAll(selector)])

/** @type {(selector: string, textContent: string) => void} an empty text hides its place */
function tell(selector, textContent) {
  Object.assign(every(selector)[0], { textContent, hidden: !textContent })
}

class Page {
  /** @type {Run | null} the latest run that is whole */
  finished = null
  /** @type {Run | null} */
  ghost = null
  gesture = -1 // the slider that is being moved
  undrawnSince = 0
  fading = 0 // a timer
  isBehind = false
  hasDrawn = false

  /** @param {Parcel} parcel */
  constructor({ words, engine, worker, bokeh, figure, drawings }) {
    this.workers = new Workers(worker, engine, words.trials)
    keepBokeh(bokeh)
    this.words = words
    this.figure = figure
    this.templates = drawings.map(readDrawing)
    this.figures = new Figures(every(".sk")[0])
    this.own = words.sliders.map(({ values }) => values.length - 1)
    this.positions = [...this.own]
    this.inputs = every("[type=range]")
    for (const [at, input] of this.inputs.entries()) {
      const position = () => Math.round((Number(input.value) - Number(input.min)) / Number(input.step))
      for (const kind of ["input", "change"]) input.addEventListener(kind, () => this.move(at + 1, position()))
      for (const kind of ["pointerup", "blur"]) input.addEventListener(kind, () => (this.gesture = -1))
    }
    every(".sk-again")[0]?.addEventListener("click", () => this.move(0, (this.positions[0] + 1) % (this.own[0] + 1)))
    every(".sk-reset")[0].addEventListener("click", () => this.open([this.positions[0], ...this.own.slice(1)]))
    addEventListener("hashchange", () => this.readAddress())
    this.readAddress()
  }

  readAddress() {
    const positions = [...this.own]
    const refused = []
    for (const [name, text] of new URLSearchParams(location.hash.slice(1))) {
      const at = this.words.sliders.findIndex((slider) => slider.name === name)
      const position = this.words.sliders[at]?.values.lastIndexOf(Number(text || "none")) ?? -1
      if (position < 0) refused.push(`${name}=${text}`)
      else positions[at] = position
    }
    this.open(positions)
    if (refused.length)
      tell(".sk-error", `This page cannot do ${refused.join(" or ")}, so that part of its address is left out.`)
  }

  /** @param {number[]} positions */
  open(positions) {
    Object.assign(this, { positions, ghost: null, gesture: -1 })
    for (const [at, input] of this.inputs.entries())
      input.value = String(this.words.sliders[at + 1].values[positions[at + 1]])
    this.start()
  }

  /** @type {(slider: number, position: number) => void} */
  move(slider, position) {
    const { values } = this.words.sliders[slider]
    if (values[position] === values[this.positions[slider]]) return
    if (!slider || slider !== this.gesture) this.ghost = this.finished ?? this.ghost
    this.gesture = slider
    this.positions[slider] = values.lastIndexOf(values[position])
    // If the first few trials were always given up, a long drag would never be answered.
    this.isBehind = performance.now() - this.undrawnSince < BRIEF
    if (this.isBehind) setTimeout(() => this.isBehind && this.start(), BRIEF)
    else this.start()
    this.showSettings()
  }

  showSettings() {
    const { sliders } = this.words
    const texts = sliders.map(({ texts }, at) => texts[this.positions[at]])
    for (const [at, label] of every(".sk-value").entries()) {
      label.textContent = texts[at + 1]
      this.inputs[at].setAttribute("aria-valuetext", texts[at + 1])
    }
    const [how] = every(".sk-how")
    how.textContent = String(how.textContent).replace(/seed \d+/, `seed ${texts[0]}`)
  }

  writeAddress() {
    const pairs = this.words.sliders.map(({ name, values }, at) => [name, String(values[this.positions[at]])])
    const moved = new URLSearchParams(pairs.filter((_, at) => this.positions[at] !== this.own[at]))
    try {
      history.replaceState(null, "", location.href.split("#")[0] + (moved.size ? `#${moved}` : ""))
    } catch {} // a page inside another may have no address of its own
  }

  start() {
    const [positions, { sliders, inOrder, trials: wanted }] = [[...this.positions], this.words]
    const values = Object.fromEntries(sliders.map(({ name, values }, at) => [name, values[positions[at]]]))
    Object.assign(this, { finished: null, isBehind: false, undrawnSince: performance.now() })
    this.showSettings()
    this.say("Running…", "sk-behind")
    tell(".sk-error", "")
    const pair = inOrder.find(([low, high]) => values[low] > values[high])
    if (pair) {
      const [low, high] = pair.map((name) => sliders.find((slider) => slider.name === name)?.label)
      return this.fail({ problem: `“${low}” must not be above “${high}”` })
    }
    /** @type {Trial[]} */
    const trials = []
    let due = performance.now() + BETWEEN_DRAWINGS
    this.workers.start({ sliders: values, positions }, (more, failure) => {
      if (failure) return this.fail(failure)
      trials.push(...more)
      const isFirst = this.undrawnSince > 0 && trials.length >= FIRST_TRIALS
      if (!more.length || !(isFirst || trials.length === wanted || performance.now() > due)) return
      trials.sort((a, b) => a.number - b.number)
      this.show({ positions, trials: [...trials], typical: typicalTrial(trials, this.words) })
      due = performance.now() + BETWEEN_DRAWINGS
      if (this.isBehind) this.start()
    })
  }

  /** @type {(text: string, age: string, isBusy?: boolean) => void} */
  say(text, age, isBusy = true) {
    tell(".sk-said", text)
    every(".sk-said")[0].setAttribute("aria-busy", String(isBusy))
    const mark = () => {
      for (const part of every(".sk-results")) {
        for (const name of ["sk-behind", "sk-stale"]) part.classList.toggle(name, name === age)
      }
    }
    // Even a fade that has yet to begin makes the browser paint the results again, so a quick answer skips it.
    if (age === "sk-behind") this.fading ||= setTimeout(mark, BRIEF)
    else {
      clearTimeout(this.fading)
      this.fading = 0
      mark()
    }
  }

  /** @type {(failure: Failure) => void} */
  fail({ problem, time, line }) {
    if (this.isBehind) return this.start() // the sliders have moved on
    this.undrawnSince = Number.NEGATIVE_INFINITY
    this.workers.stop()
    this.writeAddress()
    const when = time === undefined ? "" : `, by ${timeInWords(time, this.words, true)}`
    tell(".sk-error", `These settings could not be run. ${problem}${when}.${line ? `\n${line}` : ""}`)
    this.say("Nothing to show for these settings.", "sk-stale", false)
    for (const place of every(".sk-card")) place.dataset.value = "NaN"
  }

  /** @param {Run} run */
  show(run) {
    const [{ words, ghost }, { trials, typical }] = [this, run]
    // Painting takes a core from the trials, so a first glimpse has only the large plot.
    const isGlimpse = this.undrawnSince > 0 && trials.length < words.trials && this.hasDrawn
    Object.assign(this, { undrawnSince: Number.NEGATIVE_INFINITY, hasDrawn: true })
    for (const [at, place] of every(".sk-card").entries()) {
      const [value, ...texts] = card(
        trials.map(({ outcomes }) => outcomes[at]),
        typical.outcomes[at],
        words.kinds[at],
        words,
      )
      place.dataset.value = String(value)
      for (const [part, element] of every("b, span", place).entries()) element.textContent = texts[part]
    }
    const places = every("[data-figure]").slice(0, isGlimpse ? 1 : undefined)
    setTimeout(() => {
      for (const [at, place] of places.entries()) {
        this.figures.show(place, this.figure, redrawn(this.templates[at], at, run, ghost, words))
      }
    })
    for (const key of every(".sk-legend li")) key.hidden = !ghost && key.textContent === words.texts.ghost
    const missing = mean(trials.map(({ shortfall }) => shortfall))
    tell(
      ".sk-shortfall",
      missing
        ? `Events asked for more people than there were: ${inFigures(missing)} too many in an average trial.`
        : "",
    )
    if (trials.length < words.trials || this.isBehind)
      return this.say(`Running: ${trials.length} of ${words.trials} trials…`, "")
    this.finished = run
    this.writeAddress()
    this.say(ghost ? sentence(ghost, run, words) : words.texts.invitation, "", false)
  }
}

/** @param {string} packed the parcel, as JSON in gzip in base64 */
export async function showPublished(packed) {
  followTheme(every(".sk")[0])
  try {
    const stream = new Blob([bytesOf(packed)]).stream().pipeThrough(new DecompressionStream("gzip"))
    new Page(await new Response(stream).json())
  } catch (error) {
    tell(".sk-error", `This page needs a browser from 2023 or later, with WebAssembly switched on. ${error}`)
  }
}
