// A what-if's figures beside those of the running network.

import { h } from "../page/dom.js";
import * as format from "../page/format.js";
import { badge, button, idLink, listed, table } from "../page/widgets.js";

const NAMED = 8;
const FIGURES = [
  ["Algorithm", (figures) => figures.algorithm],
  ["Mean delay", format.planDelay],
  ["Headroom", (figures) => format.ratio(figures.headroom)],
  ["Devices short", (figures) => format.count(figures.devices_short)],
  ["Traffic carried", (figures) => format.percent(figures.traffic_carried)],
  ["Handovers", (figures) => format.count(figures.handovers)],
  ["Power", (figures) => format.watts(figures.power_w)],
  ["Solved in", (figures) => format.seconds(figures.solve_s)],
];

export function whatIfAnswer(page) {
  const { answer, before } = page.whatIf;
  return h(
    "section.card.what-if",
    { "aria-label": "What-if" },
    h(
      "header",
      h("h2", "What if ", changes(answer.question), "?"),
      badge("never published", "note"),
      button(answer.state === "pending" ? "Stop waiting" : "Close", () => page.closeWhatIf()),
    ),
    answer.state === "pending" && h("p.note", "Waiting for a worker to solve it…"),
    answer.state === "failed" && h("p.refusal", `It could not be solved: ${answer.detail}`),
    answer.state === "done" && comparison(before, answer.figures),
    answer.devices_lost.length > 0 &&
      h("p.refusal", `${format.counted(answer.devices_lost.length, "device")} would hear no AP, `, [
        "which these figures leave out: ",
        named("device", answer.devices_lost),
        ".",
      ]),
  );
}

function named(kind, ids) {
  const links = listed(ids.slice(0, NAMED).map((id) => idLink({ kind, id })));
  return [links, ids.length > NAMED && ` and ${format.count(ids.length - NAMED)} more`];
}

function changes({ algorithm, traffic_factor, aps_down }) {
  const parts = [
    algorithm && `${algorithm} planned it`,
    traffic_factor !== 1 && `traffic were ${traffic_factor} times today's`,
    aps_down.length > 0 && [named("ap", aps_down), " went down"],
  ].filter(Boolean);
  if (!parts.length) return "it were planned afresh";
  return parts.map((part, index) => [index > 0 && " and ", part]);
}

function comparison(before, figures) {
  const rows = [
    { id: before.source === "shadow" ? "Shadow plan" : "Plan in force", figures: before.figures },
    { id: "What-if", figures },
  ];
  const columns = [
    { title: "Plan", cell: (row) => row.id },
    ...FIGURES.map(([title, text]) => ({ title, numeric: true, cell: (row) => text(row.figures) })),
  ];
  return table(
    "What-if figures",
    columns,
    rows.filter((row) => row.figures),
  );
}
