/** Keeps Bokeh figures in a page's places for them. Redrawing changes only their data. */

import { findBokeh } from "./bokeh.js"
import { bytesOf } from "./bytes.js"

/** @typedef {Record<string, Record<string, unknown[]>>} Layers */
/** @typedef {{layers: Layers, extent: number[]}} Drawn */

/**
 * @param {string} text what `drawing_json` wrote
 * @returns {Drawn}
 */
export function readDrawing(text) {
  const { layers, arrays, extent } = JSON.parse(text)
  /** @param {[number, string]} packed */
  function unpack([bytesEach, data]) {
    const { buffer } = bytesOf(data)
    return bytesEach === 8 ? new Float64Array(buffer) : new Float32Array(buffer)
  }
  const unpacked = arrays.map(unpack)
  for (const columns of Object.values(layers)) {
    for (const [name, cells] of Object.entries(columns)) {
      columns[name] = cells.map((/** @type {{array: number}} */ cell) => unpacked[cell.array] ?? cell)
    }
  }
  return { layers, extent }
}

export class Figures {
  /** @type {Map<HTMLElement, {kind: string, ready: Promise<FromBokeh>, plot?: FromBokeh, drawn?: Drawn}>} */
  shown = new Map()

  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root
    root.addEventListener("click", (event) => {
      if (event.target instanceof Element && event.target.matches(".sk-zoom-out")) this.zoomOut()
    })
    root.addEventListener("dblclick", () => this.zoomOut())
  }

  /**
   * @param {HTMLElement} place
   * @param {string} kind the figure's JSON
   * @param {Drawn | undefined} drawn
   */
  async show(place, kind, drawn) {
    let entry = this.shown.get(place)
    if (entry?.kind !== kind) {
      this.drop(place)
      entry = { kind, ready: this.embed(place, kind, Boolean(drawn)) }
      this.shown.set(place, entry)
    }
    if (entry.plot && entry.drawn === drawn) return
    entry.drawn = drawn
    entry.plot = (await entry.ready).model
    // A later drawing may have come while this one waited.
    if (drawn && entry.drawn === drawn) this.fill(entry.plot, drawn)
    Object.assign(place, { plot: entry.plot })
  }

  /**
   * @param {HTMLElement} place
   * @param {string} kind
   * @param {boolean} isOverTime
   */
  async embed(place, kind, isOverTime) {
    const item = JSON.parse(kind.replaceAll('"11px"', `"${this.smallPrint()}px"`))
    const [view] = (await findBokeh().embed.embed_item(item, place)).roots
    for (const plot of [...view.model.references()].filter((model) => model.x_range && model.toolbar)) {
      plot.setv({ background_fill_alpha: 0, border_fill_alpha: 0 })
      // A finger that is dragged over a plot means to scroll.
      if (matchMedia("(pointer: coarse)").matches) for (const tool of plot.toolbar.tools) tool.active = false
    }
    const range = view.model.x_range
    if (isOverTime) range.change.connect(() => this.follow(range))
    return view
  }

  /** The size of the axes' text, in pixels, which follows the page's own. */
  smallPrint() {
    return Math.round(0.82 * Number.parseFloat(getComputedStyle(this.root).fontSize)) || 11
  }

  /**
   * @param {FromBokeh} plot
   * @param {Drawn} drawn
   */
  fill(plot, { layers, extent: [start, end] }) {
    /** @type {Record<string, object>} */
    const columns = { ...layers, readings: { x: layers.lines.x[0] ?? [], y: layers.lines.y[0] ?? [] } }
    for (const [name, data] of Object.entries(columns)) {
      const source = plot.renderers.find((/** @type {FromBokeh} */ each) => each.name === name).data_source
      const staysEmpty = !source.get_length() && Object.values(data)[0].length === 0
      if (!staysEmpty) source.data = data
    }
    const range = plot.x_range
    if (range.reset_start !== start || range.reset_end !== end) {
      range.setv({ start, end, reset_start: start, reset_end: end })
    }
  }

  /** @param {FromBokeh} moved all plots over the same time zoom together */
  follow({ start, end, reset_start, reset_end }) {
    for (const { plot, drawn } of this.shown.values()) {
      const isAlike = drawn && plot?.x_range.reset_start === reset_start && plot.x_range.reset_end === reset_end
      if (isAlike) plot.x_range.setv({ start, end })
    }
    this.root.toggleAttribute("data-zoomed", start !== reset_start || end !== reset_end)
  }

  zoomOut() {
    for (const { plot } of this.shown.values()) plot?.reset?.emit()
  }

  /** @param {HTMLElement} place */
  drop(place) {
    this.shown.get(place)?.ready.then((view) => {
      const { documents } = findBokeh()
      const { document: own } = view.model
      own.clear()
      if (documents.includes(own)) documents.splice(documents.indexOf(own), 1)
    })
    this.shown.delete(place)
  }

  tidy() {
    for (const place of this.shown.keys()) if (!this.root.contains(place)) this.drop(place)
  }
}
