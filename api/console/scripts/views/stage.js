// The map and, beside it, the details of whatever is chosen on it.

import { CityMap } from "../map/map.js";
import { find } from "../model/city.js";
import { heard, neighboursOf } from "../model/signals.js";
import { linkToSelection, select } from "../page/address.js";
import { h, patch } from "../page/dom.js";
import * as format from "../page/format.js";
import { button, empty, idText } from "../page/widgets.js";
import { apDetails } from "./ap.js";
import { deviceDetails } from "./device.js";
import { Finder } from "./finder.js";
import { legend } from "./legend.js";
import { describe } from "./phrases.js";
import { trouble } from "./trouble.js";

const NEIGHBOURS = 5;
const SOURCES = { served: "In force", shadow: "Shadow", "what-if": "What-if" };

export class Stage {
  #page;
  #map;
  #inspected = "";
  #sources = h("div.sources", { role: "group", "aria-label": "Plan on the map" });
  #instead = h("div.instead");
  #footer = h("footer");
  #inspector = h("div.inspector");

  constructor(page) {
    this.#page = page;
    this.#map = new CityMap(describe, page.signal);
    this.#map.element.hidden = true;
    this.finder = new Finder({
      label: "Find an AP or a device",
      shortcut: "/",
      candidates: () =>
        page.city ? [...page.city.aps.values(), ...page.city.devices.values()] : [],
      choose: select,
    });
    this.element = h(
      "div.stage",
      h(
        "section.card.map-card",
        { "aria-label": "Map" },
        h("header", h("h2", "Load and association"), this.#sources, this.finder.element),
        [this.#instead, this.#map.element, this.#footer],
      ),
      h("section.card.details", { "aria-label": "Details" }, this.#inspector),
    );
  }

  render() {
    const { city, selection, feed } = this.#page;
    const chosen = find(city, selection);
    const related = chosen ? relatedTo(city, chosen) : [];
    const drawn = Boolean(city?.aps.size);
    patch(this.#instead, !drawn && noMap(city, feed.plans.error));
    patch(this.#sources, this.#sourceButtons());
    patch(this.#inspector, this.#details(chosen, related));
    this.#map.show(city, { selection, related, held: feed.controls.held_aps });
    patch(this.#footer, drawn && [legend(city, feed.controls), this.#caption()]);
  }

  /** After a change of selection, unless the keys are walking over the map. */
  focusSelection() {
    const inspected = JSON.stringify(this.#page.selection);
    if (inspected === this.#inspected) return;
    this.#inspected = inspected;
    this.#inspector.scrollTop = 0;
    if (!this.#map.element.contains(document.activeElement)) {
      this.#inspector.querySelector("h2")?.focus();
    }
  }

  #details(chosen, related) {
    const { city, selection, feed, actions } = this.#page;
    if (!city) return null;
    if (!selection) return trouble(city, feed.status);
    const back = h("a.back", { href: linkToSelection(null) }, "← Bottlenecks");
    if (!chosen) return [back, notHere(selection)];
    const shown = { city, controls: feed.controls, actions };
    return [
      back,
      selection.kind === "ap" ? apDetails(chosen, related, shown) : deviceDetails(chosen, shown),
    ];
  }

  #sourceButtons() {
    const { feed, whatIf, city } = this.#page;
    const offered = ["served", feed.status.shadow && "shadow", whatIf?.city && "what-if"];
    const sources = offered.filter(Boolean);
    const choice = (source) =>
      button(SOURCES[source], () => this.#page.showSource(source), {
        key: source,
        "aria-pressed": source === city?.source,
      });
    return sources.length > 1 && sources.map(choice);
  }

  #caption() {
    const { city, feed } = this.#page;
    const { plans } = feed;
    const live = city.source !== "what-if";
    return h(
      "p.note",
      placesNote(this.#map.layout),
      live && plans.error && h("span.refusal", `The map is old: ${plans.error.message} `),
      live ? `${planName(city)}, as at ${format.clock(plans.loadedAt)}. ` : "The what-if's plan.",
      live && city.plan && plans.isUnscored && "Its loads and rates are from older reports. ",
      live && button("Update now", () => plans.refresh(), { class: "link" }),
    );
  }
}

function relatedTo(city, thing) {
  if (thing.kind === "ap") return neighboursOf(city, thing, NEIGHBOURS);
  return heard(city, thing)
    .slice(0, NEIGHBOURS)
    .map((signal) => signal.ap);
}

function planName({ plan, source }) {
  if (!plan) return "The reports, with no plan";
  return source === "shadow" ? "The shadow plan" : `Version ${plan.version}`;
}

function placesNote({ inMetres, estimated }) {
  if (!estimated) return null;
  if (!inMetres)
    return "Too few positions are known, so APs that are heard together lie together. ";
  return `Estimated from signals: the position of ${format.counted(estimated, "AP")}. `;
}

function noMap(city, error) {
  if (city) {
    const route = h("code", "PUT /v1/networks/{network}/aps/{ap}");
    return empty("This network has no APs", "Register one with ", route, ".");
  }
  return error ? empty("The map could not be loaded", error.message) : empty("Loading the plan…");
}

function notHere({ kind, id }) {
  const why = kind === "ap" ? "No such AP is registered." : "No AP reports such a device now.";
  return [h("h2", { tabindex: -1 }, idText(id)), h("p.note", why)];
}
