/** Brings a page into line with new HTML, keeping its elements, so that focus and dragging carry on. */

/** @param {Node} node */
const keyOf = (node) => (node instanceof Element ? (node.getAttribute("data-key") ?? "") : "")

/** @param {Node} node */
const kindOf = (node) => `${node.nodeName} ${keyOf(node)} ${node instanceof Element ? node.classList[0] : ""}`

/** @type {(old: Element, fresh: Element) => void} */
function copyAttributes(old, fresh) {
  const names = new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])
  names.delete("open") // what a person has unfolded stays so
  for (const name of names) {
    const value = fresh.getAttribute(name)
    if (value === old.getAttribute(name)) continue
    if (value === null) old.removeAttribute(name)
    else old.setAttribute(name, value)
  }
}

/**
 * @param {Element} old
 * @param {Element} fresh
 * @param {(field: Element) => boolean} isInUse
 */
function update(old, fresh, isInUse) {
  if (isInUse(old)) return
  copyAttributes(old, fresh)
  if (old.hasAttribute("data-figure")) return // Bokeh owns what is inside
  const value = "value" in fresh ? fresh.value : "" // read first, since patching takes its children away
  morph(old, fresh, isInUse)
  // What a field shows does not follow its attributes once a person has touched it.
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
  for (const child of [...parent.childNodes]) {
    if (keyOf(child) && !keys.has(keyOf(child))) child.remove()
  }
  // Each fresh child takes over the next old one of its kind, unless that would throw away one with a key.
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
