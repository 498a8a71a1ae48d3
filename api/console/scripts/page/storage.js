// One remembered string. Where the browser forbids storage, it lasts as long as the page.

/** `area` is "sessionStorage" or "localStorage". */
export function remembered(area, name) {
  const key = `metroran.${name}`;
  let value = null;
  try {
    value = window[area].getItem(key);
  } catch {
    // Storage is switched off.
  }
  return {
    get: () => value,
    set(next) {
      value = next;
      try {
        if (next === null) window[area].removeItem(key);
        else window[area].setItem(key, next);
      } catch {
        // Storage is switched off or full.
      }
    },
  };
}
