// What the page says of itself: news that fades, a failure that stays, and a lost service.

import { h, patch } from "./dom.js";
import { clock, sentence } from "./format.js";

const NEWS_MS = 6000;
const [news, failure, outage] = ["news", "failure", "outage"].map((id) =>
  document.getElementById(id),
);
let fading;

export function announce(...content) {
  patch(failure);
  patch(news, h("p.message", content));
  clearTimeout(fading);
  fading = setTimeout(() => patch(news), NEWS_MS);
}

export function complain(what, error) {
  patch(news);
  patch(
    failure,
    h(
      "p.message.bad",
      h("span", h("strong", what), " ", error.message),
      h("button", { type: "button", onclick: () => patch(failure) }, "Dismiss"),
    ),
  );
}

/** Marks everything on the page as old, until it is called with no error. */
export function showOutage(error, lastHeardAt) {
  document.body.classList.toggle("stale", Boolean(error));
  const since = lastHeardAt && ` What you see is from ${clock(lastHeardAt)}.`;
  patch(outage, error && h("p", h("strong", sentence(error.message)), since, " Trying again…"));
}

export function clearMessages() {
  patch(news);
  patch(failure);
  showOutage(null);
}
