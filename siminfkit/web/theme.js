/** @param {HTMLElement} root is marked dark when JupyterLab, VS Code or else the system is */
export function followTheme(root) {
  const system = matchMedia("(prefers-color-scheme: dark)")
  const update = () => {
    const { jpThemeLight, vscodeThemeKind } = document.body.dataset
    const own = jpThemeLight ? jpThemeLight === "false" : vscodeThemeKind?.includes("dark")
    root.toggleAttribute("data-dark", own ?? system.matches)
  }
  new MutationObserver(update).observe(document.body, { attributes: true })
  system.addEventListener("change", update)
  update()
}
