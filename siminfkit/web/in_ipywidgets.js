/** The explorer as a widget of ipywidgets. */

import { View } from "./explorer.js"

/**
 * @typedef {object} Widget
 * @property {(message: string) => void} send
 * @property {(event: string, listener: (message: string) => void) => void} on
 */

/** @param {{model: Widget, el: HTMLElement}} widget */
export function showInIpywidgets({ model, el }) {
  const view = new View(el, (events) => {
    try {
      model.send(events)
    } catch {
      view.setLost(true)
    }
  })
  model.on("msg:custom", (frame) => view.receive(frame))
}
