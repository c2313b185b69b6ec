/** @param {HTMLElement} root is marked dark when JupyterLab, VS Code or else the system is */
export function followTheme(root) {
  const system = matchMedia("(prefers-color-scheme: dark)")
  function isDark() {
    const { jpThemeLight, vscodeThemeKind } = document.body.dataset
    if (jpThemeLight) return jpThemeLight === "false"
    return vscodeThemeKind?.includes("dark") ?? system.matches
  }
  const update = () => root.toggleAttribute("data-dark", isDark())
  new MutationObserver(update).observe(document.body, { attributes: true })
  system.addEventListener("change", update)
  update()
}
