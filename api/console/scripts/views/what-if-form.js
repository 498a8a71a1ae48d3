// Asking what would happen with another algorithm, other traffic or some APs down.

import { openDialog } from "../page/dialog.js";
import { h, patch } from "../page/dom.js";
import { button, idText } from "../page/widgets.js";
import { Finder } from "./finder.js";

/** `ask(question)` rejects if the service refuses it. */
export async function openWhatIf(feed, apsDown, ask) {
  const own = feed.status.algorithm;
  const others = (await feed.client.get("console/algorithms.json")).filter((name) => name !== own);
  const down = new Set(apsDown);
  const chips = h("ul.chips", { "aria-label": "APs that are down" });
  const finder = new Finder({
    label: "Add an AP that is down",
    candidates: () => feed.plans.city?.aps.values() ?? [],
    choose: (ap) => {
      down.add(ap.id);
      showChips();
    },
  });

  function showChips() {
    const chip = (id) => {
      const remove = () => {
        down.delete(id);
        showChips();
        finder.focus();
      };
      return h(
        "li",
        { key: id },
        idText(id),
        button("×", remove, { "aria-label": `Keep ${id} up` }),
      );
    };
    patch(chips, [...down].map(chip));
  }

  function submit(fields) {
    if (finder.text) throw new Error(`Choose “${finder.text}” from the list of APs, or clear it.`);
    return ask({
      algorithm: fields.get("algorithm") || null,
      traffic_factor: Number(fields.get("traffic")),
      aps_down: [...down],
    });
  }

  showChips();
  const traffic = { type: "number", min: 0, max: 1000, step: "any", value: 1, required: true };
  openDialog({
    title: "What if…",
    content: [
      h("p", "A worker plans the latest reports afresh with these changes. No AP sees the result."),
      h(
        "div.pair",
        h(
          "label",
          "Algorithm",
          h(
            "select",
            { name: "algorithm" },
            h("option", { value: "" }, `${own} (as now)`),
            others.map((name) => h("option", name)),
          ),
        ),
        h("label", "Traffic, times today's", h("input", { name: "traffic", ...traffic })),
      ),
      h("fieldset", h("legend", "APs down"), chips, finder.element),
    ],
    confirm: "Solve",
    submit,
    signal: feed.client.signal,
  });
}
