// Lays out a graph so that distance on the page follows distance in hops.
//
// Each connected part is placed by pivot MDS (Brandes and Pich) and then relaxed, and
// the parts are set in rows. A node has about one unit of area. Nothing is random.

const PIVOTS = 32;
const POWER_STEPS = 60;
const RELAXING_STEPS = 60;
const FIRST_PULL = 0.2;
const LEAST_GAP = 0.75;

/** `links[node]` lists a node's neighbours by index. Returns `{ x, y }` for each node. */
export function embed(links) {
  const points = links.map(() => ({ x: 0, y: 0 }));
  const parts = connectedParts(links).sort((one, other) => other.length - one.length);
  const clouds = parts.map((part) => part.map((node) => points[node]));
  for (const [index, part] of parts.entries()) {
    if (part.length === 1) continue;
    project(pivotDistances(links, part), clouds[index]);
    const neighbours = part.map((node) => links[node].map((other) => points[other]));
    relax(clouds[index], neighbours);
  }
  setInRows(clouds);
  return points;
}

export function boundsOf(points) {
  const bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const { x, y } of points) {
    bounds.left = Math.min(bounds.left, x);
    bounds.right = Math.max(bounds.right, x);
    bounds.bottom = Math.min(bounds.bottom, y);
    bounds.top = Math.max(bounds.top, y);
  }
  return { ...bounds, width: bounds.right - bounds.left, height: bounds.top - bounds.bottom };
}

/** By node, the hops from `start`, for the nodes that it reaches. */
function hopsFrom(links, start) {
  const hops = new Map([[start, 0]]);
  for (const [node, distance] of hops) {
    for (const next of links[node]) if (!hops.has(next)) hops.set(next, distance + 1);
  }
  return hops;
}

function connectedParts(links) {
  const [seen, parts] = [new Set(), []];
  for (const start of links.keys()) {
    if (seen.has(start)) continue;
    parts.push([...hopsFrom(links, start).keys()]);
    for (const node of parts.at(-1)) seen.add(node);
  }
  return parts;
}

/** [pivot][member]: squared hops. Each pivot is the member farthest from the pivots before it. */
function pivotDistances(links, part) {
  const nearest = part.map(() => Infinity);
  const rows = [];
  for (let pivot = 0; rows.length < Math.min(PIVOTS, part.length);) {
    const hops = hopsFrom(links, part[pivot]);
    const row = Float64Array.from(part, (node) => hops.get(node) ** 2);
    rows.push(row);
    for (const member of part.keys()) nearest[member] = Math.min(nearest[member], row[member]);
    pivot = nearest.reduce((far, value, member) => (value > nearest[far] ? member : far), 0);
  }
  return rows;
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (one, other) => one.reduce((total, value, index) => total + value * other[index], 0);

/** Moves `cloud` to the two main axes of the doubly centred distances. */
function project(distances, cloud) {
  const rows = distances.map((row) => {
    const mean = sum(row) / row.length;
    return row.map((value) => value - mean);
  });
  for (const member of cloud.keys()) {
    const mean = sum(rows.map((row) => row[member])) / rows.length;
    for (const row of rows) row[member] -= mean;
  }
  const gram = rows.map((one) => rows.map((other) => dot(one, other)));
  const across = mainAxis(gram, null);
  const up = mainAxis(gram, across);
  for (const [member, point] of cloud.entries()) {
    const column = rows.map((row) => row[member]);
    [point.x, point.y] = [dot(across, column), dot(up, column)];
  }
  // A square with a unit of area for each of n points has a mean squared radius of n / 6.
  const radius2 = sum(cloud.map(({ x, y }) => x * x + y * y)) / cloud.length;
  const scale = Math.sqrt(cloud.length / 6 / (radius2 || 1));
  for (const [member, point] of cloud.entries()) {
    // The nudge parts nodes that have the same neighbours.
    point.x = point.x * scale + 0.05 * Math.cos(member);
    point.y = point.y * scale + 0.05 * Math.sin(member);
  }
}

/** The leading eigenvector, square to `other` if that is given, by power iteration. */
function mainAxis(matrix, other) {
  let axis = matrix.map((_, index) => Math.sin(1 + index * (other ? 2 : 1)));
  for (let step = 0; step < POWER_STEPS; step++) {
    axis = matrix.map((row) => dot(row, axis));
    const along = other ? dot(axis, other) : 0;
    if (other) axis = axis.map((value, index) => value - along * other[index]);
    const length = Math.hypot(...axis) || 1;
    axis = axis.map((value) => value / length);
  }
  return axis;
}

/** Draws linked points together, ever more gently, and parts those too close to tell apart. */
function relax(cloud, neighbours) {
  const byX = [...cloud];
  for (let step = 0; step < RELAXING_STEPS; step++) {
    const pull = FIRST_PULL * Math.max(0, 1 - (1.25 * step) / RELAXING_STEPS);
    cloud.forEach((point, member) => pullTowards(point, neighbours[member], pull));
    byX.sort((one, other) => one.x - other.x);
    byX.forEach((point, rank) => {
      for (let next = rank + 1; next < byX.length && byX[next].x < point.x + LEAST_GAP; next++) {
        pushApart(point, byX[next]);
      }
    });
  }
}

function pullTowards(point, others, pull) {
  for (const other of others) {
    point.x += (pull * (other.x - point.x)) / others.length;
    point.y += (pull * (other.y - point.y)) / others.length;
  }
}

function pushApart(point, other) {
  const dx = point.x - other.x;
  const dy = point.y - other.y;
  const gap = Math.sqrt(dx * dx + dy * dy);
  if (gap === 0 || gap >= LEAST_GAP) return;
  const push = (LEAST_GAP - gap) / gap / 2;
  point.x += dx * push;
  point.y += dy * push;
  other.x -= dx * push;
  other.y -= dy * push;
}

function setInRows(clouds) {
  const boxes = clouds.map(boundsOf);
  const area = sum(boxes.map(({ width, height }) => (width + 1) * (height + 1)));
  const rowWidth = boxes.reduce((most, box) => Math.max(most, box.width), Math.sqrt(1.5 * area));
  let [left, top, rowHeight] = [0, 0, 0];
  for (const [index, box] of boxes.entries()) {
    if (left + box.width > rowWidth) [left, top, rowHeight] = [0, top - rowHeight - 1, 0];
    for (const point of clouds[index]) {
      point.x += left - box.left;
      point.y += top - box.top;
    }
    left += box.width + 1;
    rowHeight = Math.max(rowHeight, box.height);
  }
}
