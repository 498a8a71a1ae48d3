// Asks again and again: one request at a time, none while the tab is hidden, fewer in an outage.

import { ServiceError } from "./client.js";

export const POLL_MS = 2000;
export const EAGER_POLL_MS = 400;
const LONGEST_MS = 10_000;

/**
 * Runs `task` until `signal` aborts. The task may return the milliseconds until its next run.
 *
 * `report(error, lastHeardAt)` follows each run, with null if it went well. Returns a function
 * that asks for a fresh run now, and resolves when that has ended.
 */
export function poll(task, report, signal) {
  let [failures, lastHeardAt, waiting] = [0, null, []];
  let wake = () => {};

  async function runOnce() {
    try {
      const nextMs = (await task()) ?? POLL_MS;
      [failures, lastHeardAt] = [0, Date.now()];
      if (!signal.aborted) report(null, lastHeardAt);
      return nextMs;
    } catch (error) {
      if (!(error instanceof ServiceError)) reportError(error);
      if (!signal.aborted) report(error, lastHeardAt);
      const backOffMs = Math.min(LONGEST_MS, 1000 * 1.5 ** failures++);
      return Math.max(backOffMs, 1000 * (error.retryAfterS ?? 0));
    }
  }

  async function loop() {
    while (!signal.aborted) {
      const served = waiting.splice(0);
      const nextMs = await runOnce();
      for (const resolve of served) resolve();
      if (waiting.length) continue;
      await new Promise((resolve) => {
        const timer = setTimeout(() => document.hidden || resolve(), nextMs);
        wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
  }

  document.addEventListener("visibilitychange", () => document.hidden || wake(), { signal });
  loop();
  return () =>
    new Promise((resolve) => {
      waiting.push(resolve);
      wake();
    });
}
