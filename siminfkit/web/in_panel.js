/** The explorer as a Panel component. */

import { View } from "./explorer.js"

const BETWEEN_CHECKS = 3000 // milliseconds

/** @param {{model: FromBokeh, el: HTMLElement}} component */
export function showInPanel({ model, el }) {
  const view = new View(el, (events) => model.send_msg(events))
  model.on("frame", () => view.receive(model.frame))
  view.receive(model.frame)
  // A notebook's kernel would look busy if it were asked so often.
  if (!model.is_served) return
  setInterval(() => {
    if (!document.hidden) view.check()
  }, BETWEEN_CHECKS)
}
