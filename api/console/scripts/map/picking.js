// Which AP or device a pointer or an arrow key means.

const REACH_PX = 14;

function least(things, cost) {
  let [best, bestCost] = [null, Infinity];
  for (const thing of things) {
    const value = cost(thing);
    if (value < bestCost) [best, bestCost] = [thing, value];
  }
  return best;
}

/** An AP under the point, or else whatever is nearest within reach, or null. */
export function thingAt(view, scene, x, y) {
  const within = (reachPx) => (thing) => {
    const distance2 = (view.screenX(thing) - x) ** 2 + (view.screenY(thing) - y) ** 2;
    return distance2 <= reachPx ** 2 ? distance2 : Infinity;
  };
  return (
    least(scene.aps, within(view.markerPx + 2)) ??
    least([...scene.aps, ...scene.devices], within(REACH_PX))
  );
}

/** The next AP in a direction on screen, or with nothing to start from, the most central. */
export function nextAp(view, scene, from, [right, down]) {
  const [x, y] = from
    ? [view.screenX(from), view.screenY(from)]
    : [view.width / 2, view.height / 2];
  return least(scene.aps, (ap) => {
    const [dx, dy] = [view.screenX(ap) - x, view.screenY(ap) - y];
    if (!from) return Math.hypot(dx, dy);
    const [ahead, aside] = [dx * right + dy * down, Math.abs(dx * down - dy * right)];
    return ahead > 0 ? ahead + 2 * aside : Infinity;
  });
}
