const item = "mayi.console.theme";
const root = document.documentElement;

export function restoreTheme() {
  root.dataset.theme = localStorage.getItem(item) ?? "system";
}

/** A choice that equals the system's goes back to following it. */
export function toggleTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const other = system === "dark" ? "light" : "dark";
  localStorage.setItem(item, root.dataset.theme === other ? "system" : other);
  restoreTheme();
}
