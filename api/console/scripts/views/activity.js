// What the workers did lately, and why. A run of like outcomes takes one row.

import { h } from "../page/dom.js";
import * as format from "../page/format.js";
import { badge, table } from "../page/widgets.js";

const LISTED = 8;
const TONES = {
  published: "good",
  rolled_back: "warn",
  shadow: "note",
  failed: "bad",
  overran: "bad",
};
const NEW_VERSION = ["published", "rolled_back"];

const COLUMNS = [
  { title: "Time", cell: (run) => format.clock(run.at) },
  { title: "Outcome", cell: (run) => badge(outcomeText(run), TONES[run.outcome]) },
  { title: "Why", cell: (run) => run.reason },
];

function outcomeText({ outcome, version, times }) {
  const text = outcome.replace("_", " ");
  if (NEW_VERSION.includes(outcome)) return `${text} v${version}`;
  return times > 1 ? `${text} ×${times}` : text;
}

/** The history holds only jobs that scored a plan, so the last job may not be in it. */
export function activity(history, lastJob) {
  const jobs = lastJob && !lastJob.figures ? [...history, lastJob] : history;
  const runs = [];
  for (const job of jobs.toReversed()) {
    const run = runs.at(-1);
    if (run?.outcome === job.outcome && run.version === job.version) run.times += 1;
    else if (runs.length < LISTED) runs.push({ ...job, times: 1 });
    else break;
  }
  return h(
    "section.card.activity",
    { "aria-label": "Activity" },
    h("h2", "Activity"),
    runs.length
      ? table("Activity", COLUMNS, runs, { key: (run) => `${run.outcome} ${run.version}` })
      : h("p.note", "No worker has run this network's job yet."),
  );
}
