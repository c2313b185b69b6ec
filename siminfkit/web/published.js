/** A published page: its sliders, and what it shows of each run. */

import { ownPositions, readAddress, writeAddress } from "./address.js"
import { keepBokeh } from "./bokeh.js"
import { bytesOf } from "./bytes.js"
import { card } from "./cards.js"
import { Figures, readDrawing } from "./figures.js"
import { redrawn } from "./layers.js"
import { inFigures, timeInWords } from "./number_text.js"
import { outcomeValues, sentence } from "./sentence.js"
import { mean, typicalTrial } from "./statistics.js"
import { followTheme } from "./theme.js"
import { Workers } from "./worker_pool.js"

const FIRST_TRIALS = 12 // enough for a first glimpse
const BRIEF = 150 // milliseconds: a wait that nobody minds
const BETWEEN_DRAWINGS = 500 // milliseconds
const SEED = 0 // the first of the sliders, which has a button in place of an input
const NO_SLIDER = -1

/** @type {(selector: string, within?: ParentNode) => HTMLInputElement[]} */
const every = (selector, within = document) =>
  /** @type {HTMLInputElement[]} */ ([...within.querySelectorAll(selector)])

/** @type {(selector: string, within?: ParentNode) => HTMLElement} */
const one = (selector, within = document) => every(selector, within)[0]

/** @type {(selector: string, text: string) => void} an empty text hides its place */
function tell(selector, text) {
  const place = one(selector)
  place.textContent = text
  place.hidden = text === ""
}

/** @type {(age: string) => void} fades the results, or with no age, brings them back */
function markResults(age) {
  for (const part of every(".sk-results")) {
    for (const name of ["sk-behind", "sk-stale"]) part.classList.toggle(name, name === age)
  }
}

class Page {
  /** @type {Run | null} the latest run that is whole */
  finished = null
  /** @type {Run | null} the run before the change, which is drawn faintly */
  ghost = null
  /** @type {number | null} when the latest run began, until something of it is shown */
  undrawnSince = null
  sliderInHand = NO_SLIDER
  fadingTimer = 0
  isBehind = false // whether the sliders have moved since the latest run began
  hasDrawn = false

  /** @param {Payload} payload */
  constructor({ words, engine, worker, bokeh, figure, drawings }) {
    this.workers = new Workers(worker, engine, words.trials)
    keepBokeh(bokeh)
    this.words = words
    this.figure = figure
    this.templates = drawings.map(readDrawing)
    this.figures = new Figures(one(".sk"))
    this.positions = ownPositions(words.sliders)
    this.inputs = every("[type=range]").map((input) => ({
      input,
      slider: words.sliders.findIndex(({ name }) => name === input.name),
    }))
    this.listen()
    this.openAddress()
  }

  listen() {
    for (const { input, slider } of this.inputs) {
      const position = () => Math.round((Number(input.value) - Number(input.min)) / Number(input.step))
      for (const kind of ["input", "change"]) input.addEventListener(kind, () => this.move(slider, position()))
      for (const kind of ["pointerup", "blur"]) input.addEventListener(kind, () => (this.sliderInHand = NO_SLIDER))
    }
    one(".sk-again")?.addEventListener("click", () => {
      const seeds = this.words.sliders[SEED].values.length
      this.move(SEED, (this.positions[SEED] + 1) % seeds)
    })
    one(".sk-reset").addEventListener("click", () => {
      const positions = ownPositions(this.words.sliders)
      positions[SEED] = this.positions[SEED]
      this.open(positions)
    })
    addEventListener("hashchange", () => this.openAddress())
  }

  openAddress() {
    const { positions, refused } = readAddress(this.words.sliders)
    this.open(positions)
    if (refused.length > 0) {
      tell(".sk-error", `This page cannot do ${refused.join(" or ")}, so that part of its address is left out.`)
    }
  }

  /** @param {number[]} positions */
  open(positions) {
    this.positions = positions
    this.ghost = null
    this.sliderInHand = NO_SLIDER
    for (const { input, slider } of this.inputs) {
      input.value = String(this.words.sliders[slider].values[positions[slider]])
    }
    this.start()
  }

  /** @type {(slider: number, position: number) => void} */
  move(slider, position) {
    const { values } = this.words.sliders[slider]
    if (values[position] === values[this.positions[slider]]) return
    // One drag is one change, so its ghost stays the run from before it began.
    if (slider === SEED || slider !== this.sliderInHand) this.ghost = this.finished ?? this.ghost
    this.sliderInHand = slider
    this.positions[slider] = values.lastIndexOf(values[position])
    // If the first few trials were always given up, a long drag would never be answered.
    this.isBehind = this.undrawnSince !== null && performance.now() - this.undrawnSince < BRIEF
    if (this.isBehind) setTimeout(() => this.catchUp(), BRIEF)
    else this.start()
    this.showSettings()
  }

  catchUp() {
    if (this.isBehind) this.start()
  }

  showSettings() {
    const texts = this.words.sliders.map(({ texts }, slider) => texts[this.positions[slider]])
    const labels = every(".sk-value")
    for (const [at, { input, slider }] of this.inputs.entries()) {
      labels[at].textContent = texts[slider]
      input.setAttribute("aria-valuetext", texts[slider])
    }
    one(".sk-how").textContent = this.words.howToRead[this.positions[SEED]]
  }

  /** @type {(values: Record<string, number>) => string} empty unless two sliders are the wrong way round */
  disorder(values) {
    const { sliders, inOrder } = this.words
    const pair = inOrder.find(([low, high]) => values[low] > values[high])
    if (!pair) return ""
    const [low, high] = pair.map((name) => sliders.find((slider) => slider.name === name)?.label)
    return `“${low}” must not be above “${high}”`
  }

  start() {
    const { words } = this
    const positions = [...this.positions]
    const values = Object.fromEntries(words.sliders.map(({ name, values }, at) => [name, values[positions[at]]]))
    this.finished = null
    this.isBehind = false
    this.undrawnSince = performance.now()
    this.showSettings()
    this.say("Running…", "sk-behind")
    tell(".sk-error", "")
    const problem = this.disorder(values)
    if (problem) return this.fail({ problem })

    /** @type {Trial[]} */
    const trials = []
    let due = performance.now() + BETWEEN_DRAWINGS
    this.workers.start({ sliders: values, positions }, (more, failure) => {
      if (failure) return this.fail(failure)
      if (more.length === 0) return
      trials.push(...more)
      const isFirstGlimpse = this.undrawnSince !== null && trials.length >= FIRST_TRIALS
      const isWorthDrawing = isFirstGlimpse || trials.length === words.trials || performance.now() > due
      if (!isWorthDrawing) return
      trials.sort((a, b) => a.number - b.number)
      this.show({ positions, trials: [...trials], typical: typicalTrial(trials, words.cards) })
      due = performance.now() + BETWEEN_DRAWINGS
      this.catchUp()
    })
  }

  /** @type {(text: string, age: string, isBusy?: boolean) => void} */
  say(text, age, isBusy = true) {
    tell(".sk-said", text)
    one(".sk-said").setAttribute("aria-busy", String(isBusy))
    if (age === "sk-behind") {
      // Even a fade that has yet to begin makes the browser paint the results again, so a quick answer skips it.
      this.fadingTimer ||= setTimeout(() => markResults(age), BRIEF)
      return
    }
    clearTimeout(this.fadingTimer)
    this.fadingTimer = 0
    markResults(age)
  }

  /** @type {(failure: Failure) => void} */
  fail({ problem, time, line }) {
    if (this.isBehind) return this.start() // the sliders have moved on
    this.undrawnSince = null
    this.workers.stop()
    writeAddress(this.words.sliders, this.positions)
    const when = time === undefined ? "" : `, by ${timeInWords(time, this.words.clock, true)}`
    const where = line ? `\n${line}` : ""
    tell(".sk-error", `These settings could not be run. ${problem}${when}.${where}`)
    this.say("Nothing to show for these settings.", "sk-stale", false)
    for (const place of every(".sk-card")) place.dataset.value = "NaN"
  }

  /** @param {Run} run */
  showCards(run) {
    for (const [at, place] of every(".sk-card").entries()) {
      const texts = card(outcomeValues(run, at), run.typical.outcomes[at], this.words.cards[at].sort, this.words)
      place.dataset.value = String(texts.number)
      one("b", place).textContent = texts.value
      one(".sk-range", place).textContent = texts.range
      one(".sk-drawn", place).textContent = texts.drawn
    }
  }

  /** @type {(run: Run, isGlimpse: boolean) => void} */
  showFigures(run, isGlimpse) {
    const { words, ghost } = this
    const all = every("[data-figure]")
    // Painting takes a core from the trials, so a first glimpse has only the large plot.
    const places = isGlimpse ? all.slice(0, 1) : all
    setTimeout(() => {
      for (const [at, place] of places.entries()) {
        this.figures.show(place, this.figure, redrawn(this.templates[at], at, run, ghost, words))
      }
    })
    for (const key of every(".sk-legend li")) key.hidden = !ghost && key.textContent === words.texts.ghost
  }

  /** @param {Run} run */
  showShortfall({ trials }) {
    const missing = mean(trials.map(({ shortfall }) => shortfall))
    const warning = `Events asked for more people than there were: ${inFigures(missing)} too many in an average trial.`
    tell(".sk-shortfall", missing ? warning : "")
  }

  /** @param {Run} run */
  show(run) {
    const { words, ghost } = this
    const isWhole = run.trials.length === words.trials
    const isGlimpse = this.undrawnSince !== null && !isWhole && this.hasDrawn
    this.undrawnSince = null
    this.hasDrawn = true
    this.showCards(run)
    this.showFigures(run, isGlimpse)
    this.showShortfall(run)
    if (!isWhole || this.isBehind) {
      this.say(`Running: ${run.trials.length} of ${words.trials} trials…`, "")
      return
    }
    this.finished = run
    writeAddress(words.sliders, this.positions)
    this.say(ghost ? sentence(ghost, run, words) : words.texts.invitation, "", false)
  }
}

/** @param {string} packed the payload, as JSON in gzip in base64 */
export async function showPublished(packed) {
  followTheme(one(".sk"))
  try {
    const stream = new Blob([bytesOf(packed)]).stream().pipeThrough(new DecompressionStream("gzip"))
    new Page(await new Response(stream).json())
  } catch (error) {
    tell(".sk-error", `This page needs a browser from 2023 or later, with WebAssembly switched on. ${error}`)
  }
}
