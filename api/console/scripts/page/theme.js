// Light, dark, or as the system has it.

import { remembered } from "./storage.js";

const choice = remembered("localStorage", "theme");
const changes = new EventTarget();

export function offerThemes(menu) {
  const apply = () => {
    document.documentElement.dataset.theme = menu.value;
    changes.dispatchEvent(new Event("change"));
  };
  menu.value = choice.get();
  menu.value ||= "system";
  menu.onchange = () => {
    choice.set(menu.value);
    apply();
  };
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", apply);
  apply();
}

export function onThemeChange(listener, signal) {
  changes.addEventListener("change", listener, { signal });
}

/** The present values of the style sheet's colours, by name, for a canvas. */
export function themeColours(names) {
  const probe = document.body.appendChild(document.createElement("i"));
  const entries = names.map((name) => {
    probe.style.color = `var(--${name})`;
    return [name, getComputedStyle(probe).color];
  });
  probe.remove();
  return Object.fromEntries(entries);
}
