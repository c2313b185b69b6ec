/** Shows the frames that Python sends, and tells it what a person does. It knows nothing of epidemics. */

import { findBokeh, keepBokeh } from "./bokeh.js"
import { bytesOf } from "./bytes.js"
import { morph } from "./dom_patch.js"
import { Figures, readDrawing } from "./figures.js"
import { followTheme } from "./theme.js"

/**
 * @typedef {object} Frame
 * @property {number} number
 * @property {string} html
 * @property {Record<string, string>} items figures and their data, by name, unless they were sent before
 * @property {Record<string, number>} heard the last event handled from each view
 * @property {string | null} link
 * @property {string} lost what to say if Python stops answering
 * @property {string} notice the id of a note that is only for when this view is gone
 * @property {{view: string, number: number, name: string, data: string} | null} download
 */

const PATIENCE = 4000 // milliseconds
const TIME_TO_SAVE = 60_000 // milliseconds for which a download is kept
const UNTIL_NEXT_LOOK = 100 // milliseconds, while the view is not yet on the page
const FIELDS = "input, select, textarea"

/** @param {string} link that opens the explorer as it stands, or is empty if nothing has been changed */
function showLink(link) {
  const query = link ? `?s=${link}` : ""
  if (query !== location.search) history.replaceState(null, "", query || location.pathname)
}

export class View {
  id = Math.random().toString(36).slice(2)
  count = 0
  /** @type {{number: number, key: string, value: unknown}[]} */
  unheard = []
  /** @type {Map<string, string>} */
  items = new Map()
  /** @type {Map<string, import("./figures.js").Drawn>} */
  drawings = new Map()
  /** @type {Element | null} a field that is being dragged or typed in */
  inUse = null
  latest = 0
  downloadNumber = 0
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  timer

  /**
   * @param {HTMLElement} host
   * @param {(events: string) => void} post
   */
  constructor(host, post) {
    this.post = post
    this.root = Object.assign(document.createElement("div"), { className: "sk" })
    this.root.innerHTML = `<p class="sk-lost" role="alert" hidden></p><div class="sk-page">Loading…</div>`
    this.notice = /** @type {HTMLElement} */ (this.root.firstChild)
    this.page = /** @type {HTMLElement} */ (this.root.lastChild)
    this.notice.textContent = "Python is not answering. Run this cell again."
    const holder = host.appendChild(document.createElement("div"))
    holder.dataset.lmSuppressShortcuts = "true" // or JupyterLab would take typing for commands
    const sheet = Object.assign(document.createElement("style"), { textContent: STYLESHEET })
    holder.attachShadow({ mode: "open" }).append(sheet, this.root)
    this.figures = new Figures(this.root)
    followTheme(this.root)
    this.listen()
    this.send("hello", Boolean(findBokeh()))
  }

  listen() {
    /** @type {(kind: string, selector: string, act: (element: HTMLInputElement, event: Event) => void) => void} */
    const on = (kind, selector, act) =>
      this.page.addEventListener(kind, (event) => {
        const element = event.target instanceof Element && event.target.closest(selector)
        if (element) act(/** @type {HTMLInputElement} */ (element), event)
      })
    on("click", "button[data-key], g[data-key]", (button) => this.tell(button, null))
    on("keydown", "g[data-key]", (box, event) => {
      if (!["Enter", " "].includes(/** @type {KeyboardEvent} */ (event).key)) return
      event.preventDefault()
      this.tell(box, null)
    })
    on("keydown", FIELDS, (_, event) => {
      // JupyterLab cancels any Enter that it sees in a cell, so a typed value would never be sent.
      if (/** @type {KeyboardEvent} */ (event).key === "Enter") event.stopPropagation()
    })
    on("input", "[type=range]", (slider) => this.tell(slider, slider.value))
    on("input", "[type=text], [type=date], textarea", (field) => (this.inUse = field))
    on("pointerdown", "[type=range]", (slider) => (this.inUse = slider))
    for (const kind of ["pointerup", "pointercancel", "focusout"]) {
      on(kind, "[type=range]", () => {
        this.inUse = null
        this.send("let go", null)
      })
    }
    on("focusout", FIELDS, () => (this.inUse = null))
    on("change", FIELDS, (field) => {
      if (field.type === "file") this.upload(field)
      else if (field.type !== "range") this.tell(field, field.type === "checkbox" ? field.checked : field.value)
      if (!["range", "date"].includes(field.type)) this.inUse = null
    })
    this.root.addEventListener("pointerenter", () => this.check())
  }

  /** @param {HTMLInputElement} field */
  upload(field) {
    const [file] = field.files ?? []
    const reader = new FileReader()
    reader.onload = () => this.tell(field, { name: file.name, data: String(reader.result).split(",").at(-1) })
    // A byte over the limit is enough for Python to refuse it by name.
    if (file) reader.readAsDataURL(file.slice(0, Number(field.dataset.most) + 1))
  }

  /**
   * @param {HTMLElement} element
   * @param {unknown} value
   */
  tell(element, value) {
    this.page.toggleAttribute("data-waiting", true)
    this.send(element.dataset.key ?? "", value)
  }

  /**
   * A front end may skip a message for a later one, so each repeats all that has not been answered.
   * @param {string} key
   * @param {unknown} value
   */
  send(key, value) {
    this.count += 1
    this.unheard.push({ number: this.count, key, value })
    this.timer ??= setTimeout(() => this.setLost(true), PATIENCE)
    this.post(JSON.stringify({ view: this.id, events: this.unheard }))
  }

  check() {
    if (!this.unheard.length) this.send("", null)
  }

  /** @param {boolean} isLost */
  setLost(isLost) {
    this.notice.hidden = !isLost
    this.page.inert = isLost
    if (isLost) this.notice.scrollIntoView({ block: "nearest" })
  }

  /** @param {string} text */
  receive(text) {
    /** @type {Frame} */
    const frame = JSON.parse(text || "{}")
    if (!(frame.number > this.latest)) return
    this.latest = frame.number
    this.notice.textContent = frame.lost
    if (this.id in frame.heard) this.noteAnswer(frame)
    if (frame.download?.view === this.id && frame.download.number > this.downloadNumber) this.open(frame.download)
    for (const [name, item] of Object.entries(frame.items)) this.items.set(name, item)

    this.patch(frame.html)
    if (frame.link !== null) showLink(frame.link)
    this.draw()
  }

  /** @param {string} html */
  patch(html) {
    const oldErrors = new Set(this.page.querySelectorAll(".sk-error"))
    const wanted = Object.assign(document.createElement("template"), { innerHTML: html })
    /** @param {Element} field */
    const isInUse = (field) =>
      field === this.inUse ||
      (field.matches(FIELDS) && this.unheard.some(({ key }) => key === field.getAttribute("data-key")))
    morph(this.page, wanted.content, isInUse)
    const newError = [...this.page.querySelectorAll(".sk-error")].find((each) => !oldErrors.has(each))
    const hasActed = this.count > 1 // the first event is only "hello"
    if (hasActed) newError?.scrollIntoView({ block: "nearest" })
  }

  /** @param {Frame} frame */
  noteAnswer(frame) {
    this.unheard = this.unheard.filter(({ number }) => number > frame.heard[this.id])
    clearTimeout(this.timer)
    this.timer = this.unheard.length ? setTimeout(() => this.setLost(true), PATIENCE) : undefined
    this.setLost(false)
    this.page.toggleAttribute("data-waiting", this.unheard.length > 0)
    if (frame.notice && !document.getElementById(`hiding-${frame.notice}`)) {
      const rule = { id: `hiding-${frame.notice}`, textContent: `#${frame.notice} { display: none }` }
      document.head.append(Object.assign(document.createElement("style"), rule))
    }
  }

  /** @param {NonNullable<Frame["download"]>} download a file to save, or with no name, BokehJS */
  open({ number, name, data }) {
    this.downloadNumber = number
    if (name) {
      const href = URL.createObjectURL(new Blob([bytesOf(data)]))
      Object.assign(document.createElement("a"), { href, download: name }).click()
      setTimeout(() => URL.revokeObjectURL(href), TIME_TO_SAVE)
    } else if (!findBokeh()) {
      keepBokeh(new TextDecoder().decode(bytesOf(data)))
    }
    this.send("got it", number)
  }

  draw() {
    if (!findBokeh()) return
    if (!this.root.isConnected) {
      setTimeout(() => this.draw(), UNTIL_NEXT_LOOK)
      return
    }
    const places = /** @type {HTMLElement[]} */ ([...this.page.querySelectorAll("[data-figure]")])
    const needed = new Set(places.flatMap(({ dataset }) => [dataset.figure, dataset.drawing]))
    for (const store of [this.items, this.drawings]) {
      for (const name of store.keys()) if (!needed.has(name)) store.delete(name)
    }
    this.figures.tidy()
    const isAnyMissing = [...needed].some((name) => name && !this.items.has(name))
    if (isAnyMissing) {
      // Python answers "hello" by sending every item again.
      if (!this.unheard.some(({ key }) => key === "hello")) this.send("hello", true)
      return
    }
    for (const place of places) {
      const { figure = "", drawing = "" } = place.dataset
      if (drawing && !this.drawings.has(drawing)) this.drawings.set(drawing, readDrawing(this.items.get(drawing) ?? ""))
      this.figures.show(place, this.items.get(figure) ?? "", this.drawings.get(drawing))
    }
  }
}
