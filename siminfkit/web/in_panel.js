import { View } from "./explorer.js"

/** @param {{model: FromBokeh, el: HTMLElement}} component */
export function showInPanel({ model, el }) {
  const view = new View(el, (events) => model.send_msg(events))
  model.on("frame", () => view.receive(model.frame))
  view.receive(model.frame)
  // A notebook's kernel would look busy if it were asked so often.
  if (model.is_served) setInterval(() => document.hidden || view.check(), 3000)
}
