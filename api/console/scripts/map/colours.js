// The colours of load, the same in both themes: blue when light, through yellow, to red when full.

/** Evenly spaced in the legend, so that a lightly loaded city still shows its differences. */
export const LOAD_STOPS = [0, 0.1, 0.25, 0.5, 0.75, 1];
const STOP_COLOURS = [
  [72, 108, 214],
  [44, 152, 214],
  [52, 184, 158],
  [232, 192, 52],
  [240, 130, 40],
  [220, 44, 60],
];
const SHADES_PER_STOP = 4;

/** Few enough for the map to draw each in one stroke. The last is for 100% and more alone. */
export const LOAD_SHADES = Array.from(
  { length: (LOAD_STOPS.length - 1) * SHADES_PER_STOP + 1 },
  (_, shade) => {
    const stop = Math.floor(shade / SHADES_PER_STOP);
    const [from, to = from] = STOP_COLOURS.slice(stop);
    const part = shade / SHADES_PER_STOP - stop;
    return `rgb(${from.map((value, at) => Math.round(value + part * (to[at] - value))).join(" ")})`;
  },
);

export function loadColour(load) {
  const stop = LOAD_STOPS.findLastIndex((value) => value <= load);
  if (stop === LOAD_STOPS.length - 1) return LOAD_SHADES.at(-1);
  const part = (load - LOAD_STOPS[stop]) / (LOAD_STOPS[stop + 1] - LOAD_STOPS[stop]);
  return LOAD_SHADES[Math.floor((stop + part) * SHADES_PER_STOP)];
}
