// Who sends where in each band, and how loudly: a row for an AP and one for each neighbour.

import { hasBand } from "../model/signals.js";
import { h, svg } from "../page/dom.js";
import * as format from "../page/format.js";
import { idLink, idText } from "../page/widgets.js";

const DEVICE_COLOURS = 8;
const FLOOR_DB = -30;
/** Of a row, so that a segment at or below the floor is still seen. */
const LEAST_HEIGHT = 0.08;

export function spectrum(network, ap, neighbours) {
  const segments = [ap, ...neighbours].flatMap((shown) => shown.segments);
  const topDb = segments.reduce((top, segment) => Math.max(top, segment.power_offset_db), 0);
  const range = `${format.decibels(FLOOR_DB)} to ${format.decibels(topDb)}`;
  return [
    h("h3", "Spectrum and power", h("small", `height: ${range}`)),
    network.bands.map((band) =>
      h(
        "figure.spectrum",
        { key: band.id, "aria-label": `Band ${band.id}` },
        h("strong", idText(ap.id)),
        row(ap, band, topDb, true),
        neighbours.map((other) => [h("span", idLink(other)), row(other, band, topDb, false)]),
        h(
          "figcaption",
          h("span", "0"),
          h("span", "band ", idText(band.id), band.access !== "licensed" && ", listen before talk"),
          h("span", format.hertz(band.bandwidth_hz)),
        ),
      ),
    ),
  ];
}

/** The colour that a device has in its AP's row. */
export const deviceMark = (ap, deviceId) => h(`i.tint.${tintOf(ap, deviceId)}`);

const tints = new WeakMap();

/** By order of id, so that a device keeps its colour from one plan to the next. */
function tintOf(ap, deviceId) {
  if (!tints.has(ap)) {
    const ids = ap.devices.map((device) => device.id).sort();
    tints.set(ap, new Map(ids.map((id, index) => [id, `tint-${index % DEVICE_COLOURS}`])));
  }
  return tints.get(ap).get(deviceId) ?? "untinted";
}

function row(ap, band, topDb, isChosen) {
  const own = ap.segments.filter((segment) => segment.band === band.id);
  if (!hasBand(ap, band.id)) return h("div.strip", "no radio on this band");
  if (["silent", "unplanned"].includes(ap.state)) {
    return h("div.strip.full", `${ap.state}: full power throughout`);
  }
  if (!own.length) return h("div.strip", ap.state === "sending" ? "unused" : ap.state);
  const usedHz = own.reduce((sum, segment) => sum + segment.width_hz, 0);
  return svg(
    isChosen ? "svg.strip.chosen" : "svg.strip",
    { role: "img", "aria-label": `${ap.id} sends on ${format.hertz(usedHz)}` },
    own.map((segment) => bar(ap, segment, band, topDb, isChosen)),
  );
}

/** The chosen AP's bars are split from the bottom up by each device's share of the time. */
function bar(ap, segment, band, topDb, isChosen) {
  const level = Math.max(0, (segment.power_offset_db - FLOOR_DB) / (topDb - FLOOR_DB));
  const height = LEAST_HEIGHT + (1 - LEAST_HEIGHT) * level;
  const part = (fraction) => `${(100 * fraction).toFixed(3)}%`;
  const across = {
    x: part(segment.start_hz / band.bandwidth_hz),
    width: part(segment.width_hz / band.bandwidth_hz),
  };
  const shares = Object.entries(segment.shares);
  let bottom = 1;
  const layer = ([id, share]) => {
    const thickness = (height * share) / (segment.streams ?? 1);
    bottom -= thickness;
    return svg(`rect.${tintOf(ap, id)}`, { ...across, y: part(bottom), height: part(thickness) });
  };
  const title = [
    `${format.hertz(segment.width_hz)} from ${format.hertz(segment.start_hz)}`,
    ` at ${format.decibels(segment.power_offset_db)}`,
    ...shares.map(([id, share]) => `\n${id}: ${format.percent(share)} of the time`),
  ];
  return svg(
    "g",
    svg("title", title.join("")),
    svg("rect.untinted", { ...across, y: part(1 - height), height: part(height) }),
    isChosen && shares.map(layer),
  );
}
