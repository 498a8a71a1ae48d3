// Gives every AP and device a place on the map, whether or not it has a position.

import { heard } from "../model/signals.js";
import { boundsOf, embed } from "./embedding.js";

const LINKED_SIGNALS = 4;

/**
 * Sets `x` and `y` on a city's APs and devices, and returns the layout:
 * `{ inMetres, estimated, spacing, bounds }`, where `estimated` counts the APs without a position
 * and `spacing` is the usual distance between APs.
 *
 * Estimates in the `earlier` layout are kept while they serve, so that the map stands still.
 */
export function place(city, earlier) {
  const aps = [...city.aps.values()];
  const key = JSON.stringify(aps.map((ap) => [ap.id, ap.settings.position_m]));
  const muchMoreIsKnown = earlier?.estimated && city.devices.size > 1.25 * earlier.devices;
  const layout = key === earlier?.key && !muchMoreIsKnown ? earlier : layOut(city, aps, key);
  for (const [index, ap] of aps.entries()) Object.assign(ap, layout.points[index]);
  for (const device of city.devices.values()) Object.assign(device, spotOf(city, device, layout));
  return { ...layout, bounds: boundsOf([...aps, ...city.devices.values()]) };
}

function layOut(city, aps, key) {
  let points = aps.map((ap) => pointAt(ap.settings.position_m));
  // One position for all of them is a placeholder.
  if (aps.length > 1 && extentOf(points) === 0) points.fill(null);
  const estimated = points.filter((point) => !point).length;
  if (estimated) placeAmongDevices(city, aps, points);
  const known = points.filter(Boolean).length;
  const inMetres = known === aps.length || (2 * known >= aps.length && extentOf(points) > 0);
  if (!inMetres) points = embed(linksOf(city, aps));
  const spacing = spacingOf(points.filter(Boolean), inMetres);
  if (points.includes(null)) placeAmongNeighbours(linksOf(city, aps), aps, points, spacing);
  fanOut(points);
  return { key, points, inMetres, estimated, spacing, devices: city.devices.size };
}

const pointAt = (position) => (position ? { x: position[0], y: position[1] } : null);

function extentOf(points) {
  const { width, height } = boundsOf(points.filter(Boolean));
  return Math.max(width, height);
}

/** From the middle half in each direction, so that one stray position does not count. */
function spacingOf(points, inMetres) {
  const [width, height] = ["x", "y"].map((axis) => {
    const sorted = Float64Array.from(points, (point) => point[axis]).sort();
    const quarter = Math.floor(sorted.length / 4);
    return 2 * (sorted.at(-1 - quarter) - sorted[quarter]);
  });
  const spacing = Math.max(
    Math.sqrt((width * height) / points.length),
    Math.max(width, height) / points.length,
  );
  return spacing || (inMetres ? 100 : 1);
}

function centreOf(weighted) {
  let [x, y, total] = [0, 0, 0];
  for (const [point, weight] of weighted) {
    [x, y, total] = [x + weight * point.x, y + weight * point.y, total + weight];
  }
  return { x: x / total, y: y / total };
}

/** Nearness, if power falls with the cube of distance. */
const nearness = (signal) => 10 ** (signal.receivedDbm / 30);

/** A drive test knows where the devices were: an AP is where it was heard best. */
function placeAmongDevices(city, aps, points) {
  const hearers = new Map(aps.filter((_, index) => !points[index]).map((ap) => [ap, []]));
  for (const device of city.devices.values()) {
    const point = pointAt(device.measured.position_m);
    for (const signal of point ? heard(city, device) : []) {
      hearers.get(signal.ap)?.push([point, nearness(signal) ** 3]);
    }
  }
  for (const [index, ap] of aps.entries()) {
    if (hearers.get(ap)?.length) points[index] = centreOf(hearers.get(ap));
  }
}

/** [AP]: the APs that some device hears together with it among its strongest. */
function linksOf(city, aps) {
  const indexOf = new Map(aps.map((ap, index) => [ap, index]));
  const links = aps.map(() => new Set());
  const link = (one, other) => {
    links[indexOf.get(one)].add(indexOf.get(other));
    links[indexOf.get(other)].add(indexOf.get(one));
  };
  const bestFaint = new Map();
  for (const device of city.devices.values()) {
    const [first, ...others] = heard(city, device);
    for (const [rank, { ap, receivedDbm }] of others.entries()) {
      if (rank + 1 < LINKED_SIGNALS) link(first.ap, ap);
      else if (receivedDbm > (bestFaint.get(ap)?.receivedDbm ?? -Infinity)) {
        bestFaint.set(ap, { receivedDbm, beside: first.ap });
      }
    }
  }
  for (const [ap, { beside }] of bestFaint) if (!links[indexOf.get(ap)].size) link(ap, beside);
  return links.map((neighbours) => [...neighbours]);
}

/** Works outwards from the APs that have a place. Those that nobody hears go in rows below. */
function placeAmongNeighbours(links, aps, points, spacing) {
  const { left, bottom, width } = boundsOf(points.filter(Boolean));
  const reached = new Set(links.flatMap((neighbours, index) => (points[index] ? neighbours : [])));
  for (const index of reached) {
    if (points[index]) continue;
    const placed = links[index].filter((other) => points[other]);
    const centre = centreOf(placed.map((other) => [points[other], 1]));
    points[index] = scattered(centre, aps[index].id, 0.4 * spacing);
    for (const other of links[index]) reached.add(other);
  }
  const columns = Math.floor(width / spacing) + 1;
  const unheard = [...points.keys()].filter((index) => !points[index]);
  for (const [order, index] of unheard.entries()) {
    const [column, row] = [order % columns, Math.floor(order / columns)];
    points[index] = { x: left + column * spacing, y: bottom - (row + 1.5) * spacing };
  }
}

/** APs on one mast are drawn in a ring: `fanX` and `fanY` are offsets in marker radii. */
function fanOut(points) {
  for (const mast of Map.groupBy(points, ({ x, y }) => `${x} ${y}`).values()) {
    const radius = mast.length > 1 ? 1 / Math.sin(Math.PI / Math.min(mast.length, 12)) : 0;
    for (const [index, point] of mast.entries()) {
      const angle = (2 * Math.PI * index) / mast.length;
      [point.fanX, point.fanY] = [radius * Math.sin(angle), -radius * Math.cos(angle)];
    }
  }
}

function spotOf(city, device, { inMetres, spacing }) {
  if (inMetres && device.measured.position_m) return pointAt(device.measured.position_m);
  const strongest = heard(city, device).slice(0, 3);
  const weighted = strongest.map((signal) => [signal.ap, nearness(signal)]);
  const centre = weighted.length ? centreOf(weighted) : device.reportedBy;
  return scattered(centre, device.id, 0.3 * spacing);
}

/** A point near `centre` that is always the same for an id. */
function scattered(centre, id, distance) {
  let hash = 2166136261;
  for (const character of id) hash = Math.imul(hash ^ character.codePointAt(0), 16777619) >>> 0;
  const [angle, radius] = [hash % 6283, distance * (0.6 + (hash % 41) / 100)];
  return { x: centre.x + radius * Math.cos(angle), y: centre.y + radius * Math.sin(angle) };
}
