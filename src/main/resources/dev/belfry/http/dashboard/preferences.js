// The choice of light or dark, and the keyboard shortcuts.

import { byId } from "./dom.js";

const THEME_KEY = "belfry.theme";

export function wireTheme() {
  const button = byId("theme", HTMLButtonElement);
  const system = matchMedia("(prefers-color-scheme: dark)");
  const current = () => localStorage.getItem(THEME_KEY) ?? (system.matches ? "dark" : "light");
  const apply = () => {
    document.documentElement.dataset.theme = current();
    button.textContent = current() === "dark" ? "Light" : "Dark";
  };
  button.addEventListener("click", () => {
    localStorage.setItem(THEME_KEY, current() === "dark" ? "light" : "dark");
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}

/** Makes each control's `aria-keyshortcuts` work, unless the key is meant for a field or a drawer. */
export function wireShortcuts() {
  addEventListener("keydown", (event) => {
    const busy = document.querySelector("dialog[open], input:focus");
    if (busy || event.ctrlKey || event.metaKey || event.altKey) return;
    const control = document.querySelector(
      `[aria-keyshortcuts="${CSS.escape(event.key)}" i]:not([hidden])`,
    );
    if (control instanceof HTMLElement) {
      event.preventDefault();
      control.focus();
      control.click();
    }
  });
}
