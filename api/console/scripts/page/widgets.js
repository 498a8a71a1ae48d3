// The small pieces that several views share.

import { linkToSelection } from "./address.js";
import { h, svg } from "./dom.js";
import { count } from "./format.js";

const HEALTH_TONES = {
  ok: "good",
  waiting: "plain",
  degraded: "warn",
  overloaded: "bad",
  failing: "bad",
  stalled: "bad",
};

/** An id, isolated so that right-to-left text in it cannot reorder what is around it. */
export const idText = (id) => h("bdi.id", id);

/** A link that selects an AP or a device: anything with `kind` and `id`. */
export const idLink = (thing) => h("a", { href: linkToSelection(thing) }, idText(thing.id));

export const badge = (text, tone = "plain") => h(`span.badge.${tone}`, text);

export function statusBadges(status) {
  return h(
    "span.badges",
    badge(status.health, HEALTH_TONES[status.health]),
    status.paused && badge("paused", "warn"),
    status.shadow && badge("shadow", "note"),
  );
}

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const swatch = (fill) =>
  svg("svg.swatch", { viewBox: "0 0 2 2" }, svg("circle", { cx: 1, cy: 1, r: 1, fill }));

export const empty = (title, ...content) => h("div.empty", h("strong", title), h("p", content));

/** Items with commas between them. */
export const listed = (items) => items.map((item, index) => [index > 0 && ", ", item]);

/** `pairs` are [term, value], or false to leave one out. */
export function facts(pairs) {
  const entry = ([term, value]) => h("div", { key: term }, h("dt", term), h("dd", value));
  return h("dl.facts", pairs.filter(Boolean).map(entry));
}

/**
 * A table with a row per item, the first `limit` of them.
 *
 * `columns` are `{ title, cell(item), numeric, hint }`, or false to leave one out. Rows are told
 * apart by `key(item)`, by default the item's id.
 */
export function table(label, columns, items, { limit = Infinity, key = (item) => item.id } = {}) {
  const shown = columns.filter(Boolean);
  const aligned = (tag, column) => (column.numeric ? `${tag}.numeric` : tag);
  const head = shown.map((c) => h(aligned("th", c), { scope: "col", title: c.hint }, c.title));
  const rows = items.slice(0, limit).map((item) => {
    const cells = shown.map((column) => h(aligned("td", column), column.cell(item)));
    return h("tr", { key: key(item) }, cells);
  });
  return h(
    "div.table",
    { key: label },
    h("table", { "aria-label": label }, h("thead", h("tr", head)), h("tbody", rows)),
    items.length > limit && h("p.note", `And ${count(items.length - limit)} more.`),
  );
}
