// Fetches the whole plan and its input. They run to megabytes, so a larger network waits longer.

import { buildCity } from "../model/city.js";
import { ServiceError, unlessMissing } from "./client.js";

// The least time between downloads, for each AP and device. For 1,000 APs and 2,500 devices these
// come to 10.5 s when there is a new plan, and 35 s when the same plan has new figures.
const NEW_PLAN_MS_EACH = 3;
const RESCORED_MS_EACH = 10;
const RETRY_MS = 5000;

export class PlanLoader {
  /** The plan joined with its input; see `buildCity`. Null until it has loaded. */
  city = null;
  /** When `city` was last known to be current. */
  loadedAt = null;
  error = null;

  #client;
  #path;
  #onChange;
  #status = null;
  #prefersServed = false;
  #loaded = null;
  #triedAt = -Infinity;
  #loading = false;

  constructor(client, path, onChange) {
    [this.#client, this.#path, this.#onChange] = [client, path, onChange];
  }

  /** "shadow" or "served". */
  get source() {
    return this.#status?.shadow && !this.#prefersServed ? "shadow" : "served";
  }

  set source(source) {
    this.#prefersServed = source === "served";
    this.refresh();
  }

  /** Loads whatever this status shows to be new, if its turn has come. */
  follow(status) {
    this.#status = status;
    if (!status?.shadow) this.#prefersServed = false;
    if (!status) [this.city, this.#loaded] = [null, null];
    if (!status || this.#loading) return;
    const marks = this.#marks();
    const waitMs = this.error ? RETRY_MS : this.#waitMs(marks);
    if (waitMs < Infinity && performance.now() - this.#triedAt >= waitMs) this.#load(marks);
  }

  /** The next change is loaded without waiting. */
  hurry() {
    this.#triedAt = -Infinity;
  }

  refresh() {
    this.hurry();
    this.follow(this.#status);
    this.#onChange();
  }

  #marks() {
    const { plan, last_job, aps, reporting_aps } = this.#status;
    return {
      source: `${this.source} ${Boolean(this.source === "shadow" ? last_job?.figures : plan)}`,
      plan: `${plan?.published_at} ${aps}`,
      figures: `${last_job?.at} ${reporting_aps}`,
    };
  }

  #waitMs(marks) {
    const size = this.#status.aps + this.#status.devices;
    if (marks.source !== this.#loaded?.source) return 0;
    if (marks.plan !== this.#loaded.plan) return size * NEW_PLAN_MS_EACH;
    return marks.figures === this.#loaded.figures ? Infinity : size * RESCORED_MS_EACH;
  }

  async #load(marks) {
    this.#loading = true;
    try {
      this.city = await this.#read(this.source);
      [this.#loaded, this.loadedAt, this.error] = [marks, Date.now(), null];
    } catch (error) {
      if (!(error instanceof ServiceError)) reportError(error);
      this.error = error;
    }
    this.#triedAt = performance.now();
    this.#loading = false;
    if (!this.#status) [this.city, this.#loaded] = [null, null];
    this.#onChange();
  }

  async #read(source) {
    const get = (name, query = "") => this.#client.getBulk(this.#path(name) + query);
    const expected = source === "shadow" || this.#status.plan;
    const query = source === "shadow" ? "?shadow=true" : "";
    const plan = expected ? await unlessMissing(get("plan", query)) : null;
    if (plan && plan === this.city?.plan) return this.city;
    const planned = plan && (await unlessMissing(get("snapshot", "?planned=true")));
    return buildCity(planned ?? (await get("snapshot")), plan, { source });
  }
}
