// A search box over ids, with a short list of matches: the ARIA combobox pattern.

import { h, patch } from "../page/dom.js";
import { idText } from "../page/widgets.js";

const SHOWN = 8;
let made = 0;

export class Finder {
  #matches = [];
  #active = 0;
  #candidates;
  #choose;
  #input;
  #list;

  /** `candidates()` gives APs or devices; `choose(thing)` takes the one that is picked. */
  constructor({ label, candidates, choose, shortcut }) {
    [this.#candidates, this.#choose] = [candidates, choose];
    this.#list = h("ul", {
      id: `matches-${made++}`,
      role: "listbox",
      tabindex: -1,
      hidden: true,
      "aria-label": "Matches",
      // A press on the list must not take the focus, which would close it.
      onmousedown: (event) => event.preventDefault(),
    });
    this.#input = h("input", {
      type: "text",
      role: "combobox",
      placeholder: label,
      autocomplete: "off",
      spellcheck: "false",
      "aria-label": label,
      "aria-autocomplete": "list",
      "aria-controls": this.#list.id,
      "aria-expanded": false,
      "aria-keyshortcuts": shortcut,
      oninput: () => this.#search(),
      onfocus: () => this.#search(),
      onblur: () => this.#render(),
      onkeydown: (event) => this.#onKey(event),
    });
    this.element = h("div.finder", this.#input, shortcut && h("kbd", shortcut), this.#list);
  }

  /** What is typed and not yet chosen. */
  get text() {
    return this.#input.value;
  }

  focus() {
    this.#input.focus();
  }

  /** The very id first, then ids that contain the text, shortest first. */
  #search() {
    const wanted = (this.text.trim() || this.text).toLowerCase();
    const cost = ({ id }) => (id === this.text ? 0 : id.length);
    const all = wanted ? [...this.#candidates()] : [];
    this.#matches = all
      .filter(({ id }) => id.toLowerCase().includes(wanted))
      .sort((one, other) => cost(one) - cost(other))
      .slice(0, SHOWN);
    this.#active = 0;
    this.#render();
  }

  #onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const count = this.#matches.length;
    if (!this.text || event.isComposing) return;
    if (step) this.#active = (this.#active + step + count) % count;
    else if (event.key === "Enter") this.#pick(this.#matches[this.#active]);
    else if (event.key === "Escape") this.#input.value = "";
    else return;
    event.preventDefault();
    this.#render();
  }

  #pick(thing) {
    if (!thing) return;
    this.#input.value = "";
    this.#render();
    this.#choose(thing);
  }

  #render() {
    const open = Boolean(this.text) && document.activeElement === this.#input;
    const option = (thing, index) =>
      h(
        "li",
        {
          id: `${this.#list.id}-${index}`,
          role: "option",
          "aria-selected": index === this.#active,
          onclick: () => this.#pick(thing),
        },
        idText(thing.id),
        h("small", thing.kind === "ap" ? "AP" : "device"),
      );
    const none = h("li.note", { role: "option", "aria-disabled": true }, "Nothing has such an id");
    patch(this.#list, this.#matches.length ? this.#matches.map(option) : none);
    this.#list.hidden = !open;
    this.#input.ariaExpanded = String(open);
    const active = open && this.#matches.length ? `${this.#list.id}-${this.#active}` : "";
    this.#input.setAttribute("aria-activedescendant", active);
  }
}
