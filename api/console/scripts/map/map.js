// The map's canvas, and what the pointer and the keyboard do on it.

import { find } from "../model/city.js";
import { select } from "../page/address.js";
import { h, patch } from "../page/dom.js";
import { counted } from "../page/format.js";
import { onThemeChange, themeColours } from "../page/theme.js";
import { button, idText } from "../page/widgets.js";
import { THEME_COLOURS, draw, drawScale, sceneOf } from "./drawing.js";
import { nextAp, thingAt } from "./picking.js";
import { place } from "./placing.js";
import { Viewport } from "./viewport.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };
const PAN_PX = 80;
const CLICK_SLACK_PX = 4;
const READABLE_SPACING_PX = 45;

export class CityMap {
  /** See `place`. Null until a city is shown. */
  layout = null;

  #view = new Viewport();
  #city = null;
  #scene = null;
  #marks = { selected: null, related: [], hovered: null, held: [] };
  #colours = themeColours(THEME_COLOURS);
  #describe;
  #frame = 0;
  #drag = null;
  /** A zoom that the operator did not ask for is undone when the selection ends. */
  #zoomedItself = false;
  #tip = h("div.tip", { hidden: true });
  #spoken = h("p.unseen", { role: "status" });
  #canvas = h("canvas", {
    tabindex: 0,
    role: "application",
    "aria-label": "Map",
    "aria-describedby": "map-keys",
    onkeydown: (event) => this.#scene && this.#onKey(event),
    onpointerdown: (event) => this.#scene && this.#onPress(event),
    onpointermove: (event) => this.#scene && this.#onMove(event),
    onpointerup: (event) => this.#scene && this.#onRelease(event),
    onpointercancel: () => (this.#drag = null),
    onpointerleave: () => this.#hover(null),
    onwheel: (event) => this.#scene && this.#onWheel(event),
  });

  /** `describe(thing)` gives a line about an AP or a device. */
  constructor(describe, signal) {
    this.#describe = describe;
    const mover = (label, name, move) =>
      button(label, () => this.#scene && this.#move(move), { "aria-label": name, title: name });
    this.element = h(
      "div.map",
      this.#canvas,
      h(
        "div.zoom",
        mover("+", "Zoom in", (view) => view.zoom(ZOOM_KEYS["+"])),
        mover("−", "Zoom out", (view) => view.zoom(ZOOM_KEYS["-"])),
        mover("Fit", "Fit the whole network", (view) => view.fit()),
      ),
      h(
        "p.keys",
        { id: "map-keys" },
        "Arrows: next AP · Shift+arrows: pan · + and −: zoom · 0: fit · Esc: clear",
      ),
      this.#tip,
      this.#spoken,
    );
    const sizes = new ResizeObserver(() => this.#resize());
    sizes.observe(this.#canvas);
    signal.addEventListener("abort", () => sizes.disconnect());
    onThemeChange(() => {
      this.#colours = themeColours(THEME_COLOURS);
      this.#redraw();
    }, signal);
  }

  /** `related` are the APs to point out beside the selection, and `held` the ids on hold. */
  show(city, { selection, related, held }) {
    const before = this.#marks.selected;
    if (city !== this.#city) this.#load(city);
    const selected = find(city, selection);
    const heldAps = held.map((id) => city?.aps.get(id)).filter(Boolean);
    Object.assign(this.#marks, { selected, related, held: heldAps });
    if (selected && (selected.id !== before?.id || selected.kind !== before.kind)) {
      this.#reveal(selected);
    } else if (!selected && this.#zoomedItself) this.#move((view) => view.fit());
    this.#redraw();
  }

  #load(city) {
    this.#city = city;
    this.#scene = city?.aps.size ? sceneOf(city) : null;
    this.element.hidden = !this.#scene;
    if (!this.#scene) return;
    this.layout = place(city, this.layout);
    this.#view.resize(this.#canvas.clientWidth, this.#canvas.clientHeight);
    this.#view.show(this.layout);
    this.#marks.hovered = find(city, this.#marks.hovered);
    const contents = `${counted(city.aps.size, "AP")} and ${counted(city.devices.size, "device")}`;
    this.#canvas.ariaLabel = `Map of ${contents}`;
  }

  /** Something chosen elsewhere on the page is brought close enough to be told from the rest. */
  #reveal(thing) {
    const view = this.#view;
    const chosenHere = document.activeElement === this.#canvas;
    if (chosenHere) patch(this.#spoken, `${thing.id}: ${this.#describe(thing)}`);
    if (!chosenHere && view.spacingPx < READABLE_SPACING_PX / 2) {
      this.#zoomedItself ||= view.fitted;
      view.zoom(READABLE_SPACING_PX / view.spacingPx);
      view.centreOn(thing);
    } else if (!view.shows(thing, 12)) view.centreOn(thing);
  }

  #resize() {
    this.#view.resize(this.#canvas.clientWidth, this.#canvas.clientHeight);
    this.#paint();
  }

  #move(change) {
    change(this.#view);
    this.#zoomedItself = false;
    this.#hover(null);
    this.#redraw();
  }

  #redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#paint();
    });
  }

  #paint() {
    if (!this.#scene) return;
    const [canvas, view] = [this.#canvas, this.#view];
    for (const side of ["width", "height"]) {
      const pixels = Math.round(view[side] * devicePixelRatio);
      if (canvas[side] !== pixels) canvas[side] = pixels;
    }
    const context = canvas.getContext("2d", { alpha: false });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    draw(context, view, this.#scene, this.#marks, this.#colours);
    if (this.layout.inMetres) drawScale(context, view, this.#colours);
  }

  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [arrow, factor] = [ARROWS[event.key], ZOOM_KEYS[event.key]];
    if (arrow && event.shiftKey) {
      this.#move((view) => view.pan(-arrow[0] * PAN_PX, -arrow[1] * PAN_PX));
    } else if (arrow) {
      const { selected } = this.#marks;
      const next = nextAp(this.#view, this.#scene, selected, arrow);
      if (next) select(next, { replace: Boolean(selected) });
    } else if (factor) this.#move((view) => view.zoom(factor, ...this.#anchor()));
    else if (event.key === "0") this.#move((view) => view.fit());
    else return;
    event.preventDefault();
  }

  /** The keys zoom about the selection while it is in sight. */
  #anchor() {
    const [view, { selected }] = [this.#view, this.#marks];
    return selected && view.shows(selected) ? [view.screenX(selected), view.screenY(selected)] : [];
  }

  /** The wheel scrolls the page, until the map has the focus or Ctrl is down (as in a pinch). */
  #onWheel(event) {
    if (document.activeElement !== this.#canvas && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    const steps = Math.max(-0.6, Math.min(0.6, pixels / (event.ctrlKey ? 100 : 300)));
    this.#move((view) => view.zoom(2 ** -steps, event.offsetX, event.offsetY));
  }

  #onPress(event) {
    if (event.button !== 0 || !event.isPrimary) return;
    this.#canvas.setPointerCapture(event.pointerId);
    this.#drag = { x: event.offsetX, y: event.offsetY, moved: false };
  }

  #onMove({ offsetX: x, offsetY: y, isPrimary }) {
    const drag = this.#drag;
    if (!isPrimary) return;
    if (!drag) return this.#hover(thingAt(this.#view, this.#scene, x, y));
    if (!drag.moved && Math.hypot(x - drag.x, y - drag.y) < CLICK_SLACK_PX) return;
    this.#move((view) => view.pan(x - drag.x, y - drag.y));
    this.#drag = { x, y, moved: true };
  }

  #onRelease({ offsetX: x, offsetY: y }) {
    const clicked = this.#drag && !this.#drag.moved;
    this.#drag = null;
    if (!clicked) return;
    this.#canvas.focus({ preventScroll: true });
    select(thingAt(this.#view, this.#scene, x, y));
  }

  #hover(thing) {
    const [tip, view] = [this.#tip, this.#view];
    tip.hidden = !thing;
    if (thing === this.#marks.hovered) return;
    this.#marks.hovered = thing;
    this.#canvas.classList.toggle("pointing", Boolean(thing));
    this.#redraw();
    if (!thing) return;
    patch(tip, h("strong", idText(thing.id)), this.#describe(thing));
    const [x, y] = [view.screenX(thing), view.screenY(thing) + 16];
    const left = Math.min(x - tip.offsetWidth / 2, view.width - tip.offsetWidth - 4);
    const top = y + tip.offsetHeight < view.height ? y : y - 32 - tip.offsetHeight;
    tip.style.translate = `${Math.max(4, left)}px ${top}px`;
  }
}
