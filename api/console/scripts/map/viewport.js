// The part of the map that is on screen. Screen units are CSS pixels, with y downwards.

const MARGIN_PX = 26;
const WIDEST_SPACING_PX = 1500;

export class Viewport {
  width = 0;
  height = 0;
  /** Pixels per unit of the layout. */
  scale = 1;
  x = 0;
  y = 0;
  /** Until the operator moves it, the view follows the layout and the canvas. */
  fitted = true;

  #layout = null;
  #fittedScale = 1;

  resize(width, height) {
    [this.width, this.height] = [width, height];
    if (this.#layout) this.show(this.#layout);
  }

  show(layout) {
    const { bounds, spacing, points } = layout;
    if (layout.inMetres !== this.#layout?.inMetres) this.fitted = true;
    this.#layout = layout;
    if (!points.length) return;
    const room = (pixels, units) => Math.max(1, pixels - 2 * MARGIN_PX) / Math.max(units, spacing);
    this.#fittedScale = Math.min(room(this.width, bounds.width), room(this.height, bounds.height));
    if (!this.fitted) return;
    this.scale = this.#fittedScale;
    [this.x, this.y] = [bounds.left + bounds.width / 2, bounds.bottom + bounds.height / 2];
  }

  fit() {
    this.fitted = true;
    this.show(this.#layout);
  }

  /** The usual distance between APs on screen. */
  get spacingPx() {
    return this.#layout.spacing * this.scale;
  }

  get markerPx() {
    return Math.min(9, Math.max(1.6, 0.95 * Math.sqrt(this.spacingPx) - 0.6));
  }

  screenX(thing) {
    return this.width / 2 + (thing.x - this.x) * this.scale + this.#fanPx(thing.fanX);
  }

  screenY(thing) {
    return this.height / 2 - (thing.y - this.y) * this.scale + this.#fanPx(thing.fanY);
  }

  /** Whether it is on screen, or with a margin at least that far inside. */
  shows(thing, marginPx = 0) {
    const x = this.screenX(thing);
    const y = this.screenY(thing);
    return Math.min(x, y, this.width - x, this.height - y) >= marginPx;
  }

  pan(rightPx, downPx) {
    this.x -= rightPx / this.scale;
    this.y += downPx / this.scale;
    this.fitted = false;
  }

  /** The point under (`atX`, `atY`) stays where it is. */
  zoom(factor, atX = this.width / 2, atY = this.height / 2) {
    const most = Math.max(this.#fittedScale, WIDEST_SPACING_PX / this.#layout.spacing);
    this.pan(this.width / 2 - atX, this.height / 2 - atY);
    this.scale = Math.min(most, Math.max(this.#fittedScale / 2, this.scale * factor));
    this.pan(atX - this.width / 2, atY - this.height / 2);
  }

  centreOn({ x, y }) {
    [this.x, this.y, this.fitted] = [x, y, false];
  }

  #fanPx(radii) {
    return radii ? radii * this.markerPx : 0;
  }
}
