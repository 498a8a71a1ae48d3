// The pins and holds that are set, each with the means to lift it.

import { h } from "../page/dom.js";
import { button, idLink, table } from "../page/widgets.js";

const LISTED = 200;
const apLink = (id) => idLink({ kind: "ap", id });

export function restrictions(controls, actions) {
  const pins = Object.entries(controls.pins).map(([id, ap]) => ({ kind: "device", id, ap }));
  const holds = controls.held_aps.map((id) => ({ kind: "ap", id }));
  const lifting = (verb, act) => ({
    title: h("span.unseen", verb),
    numeric: true,
    cell: ({ id }) => button(verb, () => act(id), { "aria-label": `${verb} ${id}` }),
  });
  const pinColumns = [
    { title: "Device", cell: idLink },
    { title: "Pinned to", cell: (pin) => apLink(pin.ap) },
    lifting("Unpin", actions.unpin),
  ];
  const holdColumns = [{ title: "Held AP", cell: idLink }, lifting("Release", actions.release)];
  return h(
    "section.card",
    { "aria-label": "Pins and holds" },
    h("h2", "Pins and holds"),
    pins.length > 0 && table("Pins", pinColumns, pins, { limit: LISTED }),
    holds.length > 0 && table("Holds", holdColumns, holds, { limit: LISTED }),
    pins.length + holds.length === 0 &&
      h("p.note", "None. Choose a device to pin it to one AP, or an AP to hold it as it is."),
  );
}
