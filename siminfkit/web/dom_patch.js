/** Brings a page into line with new HTML, keeping its elements, so that focus and dragging carry on. */

/** @param {Node} node */
const keyOf = (node) => (node instanceof Element ? (node.getAttribute("data-key") ?? "") : "")

/** @param {Node} node */
const kindOf = (node) => `${node.nodeName} ${keyOf(node)} ${node instanceof Element ? node.classList[0] : ""}`

/**
 * @param {Element} old
 * @param {Element} fresh
 * @param {(field: Element) => boolean} isInUse
 */
function update(old, fresh, isInUse) {
  const isLeftAlone = isInUse(old)
  const names = new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])
  for (const name of isLeftAlone ? [] : names) {
    const value = fresh.getAttribute(name)
    if (name === "open" || value === old.getAttribute(name)) continue
    if (value === null) old.removeAttribute(name)
    else old.setAttribute(name, value)
  }
  if (old.hasAttribute("data-figure") || isLeftAlone) return
  const value = "value" in fresh ? fresh.value : ""
  morph(old, fresh, isInUse)
  if (old instanceof HTMLInputElement && old.type === "checkbox") old.checked = fresh.hasAttribute("checked")
  else if (old.matches("input, select, textarea") && "value" in old && old.value !== value) old.value = value
}

/**
 * @param {Element} parent
 * @param {Node} wanted
 * @param {(field: Element) => boolean} isInUse whether a person's own value must not be overwritten
 */
export function morph(parent, wanted, isInUse) {
  const keys = new Set([...wanted.childNodes].map(keyOf))
  for (const child of [...parent.childNodes]) if (keyOf(child) && !keys.has(keyOf(child))) child.remove()
  const rest = [...parent.childNodes]
  for (const fresh of [...wanted.childNodes]) {
    const at = rest.findIndex((old) => kindOf(old) === kindOf(fresh))
    if (at < 0 || rest.slice(0, at).some(keyOf)) {
      parent.insertBefore(fresh, rest[0] ?? null)
      continue
    }
    for (const passed of rest.splice(0, at)) passed.remove()
    const [old] = rest.splice(0, 1)
    if (old instanceof Element && fresh instanceof Element) update(old, fresh, isInUse)
    else if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue
  }
  for (const left of rest) left.remove()
}
