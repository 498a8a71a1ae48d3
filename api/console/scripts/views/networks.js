// Every network, a row each.

import { linkTo } from "../page/address.js";
import { h, patch } from "../page/dom.js";
import * as format from "../page/format.js";
import { showOutage } from "../page/messages.js";
import { empty, idText, statusBadges, table } from "../page/widgets.js";
import { poll } from "../service/polling.js";

const twoLines = (first, second) => [first, h("small", second)];

function figuresCell(own, usual) {
  return (status) => {
    const figures = status.last_job?.figures ?? status.plan?.figures;
    return figures ? twoLines(own(figures), `strongest-AP: ${usual(figures)}`) : format.ABSENT;
  };
}

const COLUMNS = [
  {
    title: "Network",
    cell: ({ id, algorithm }) =>
      twoLines(h("a", { href: linkTo({ network: id }) }, idText(id)), algorithm),
  },
  { title: "Health", cell: (status) => twoLines(statusBadges(status), status.detail) },
  {
    title: "Plan age",
    numeric: true,
    cell: ({ plan, plan_age_s }) =>
      plan ? twoLines(format.duration(plan_age_s), `version ${plan.version}`) : "no plan",
  },
  { title: "Adoption", numeric: true, cell: (status) => format.percent(status.adoption) },
  {
    title: "APs reporting",
    numeric: true,
    cell: (status) => `${format.count(status.reporting_aps)} of ${format.count(status.aps)}`,
  },
  { title: "Devices", numeric: true, cell: (status) => format.count(status.devices) },
  {
    title: "Mean delay",
    numeric: true,
    cell: figuresCell(format.planDelay, format.strongestApDelay),
  },
  {
    title: "Headroom",
    numeric: true,
    cell: figuresCell(
      (figures) => format.ratio(figures.headroom),
      (figures) => format.ratio(figures.strongest_ap_headroom),
    ),
  },
];

export function showNetworks(main, client) {
  const heading = h("h1", { tabindex: -1 }, "Networks");
  const list = h("div.card.networks", empty("Loading…"));
  main.replaceChildren(heading, list);
  heading.focus();

  async function update() {
    const { networks } = await client.get("v1/networks");
    patch(list, networks.length ? table("Networks", COLUMNS, networks) : noNetworks());
  }
  poll(update, showOutage, client.signal);
}

function noNetworks() {
  return empty(
    "No networks yet",
    ["Register one with ", h("code", "PUT /v1/networks/{network}"), " (see the "],
    [h("a", { href: "docs" }, "API"), "), or watch a simulated town with "],
    [h("code", "metroran up --demo"), "."],
  );
}
