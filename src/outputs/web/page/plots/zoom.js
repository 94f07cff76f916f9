// Zoom and a cursor along one axis, which several plots may share.

import { clamp } from "./canvas.js";

const MOST_ZOOM = 32;
/** Pixels of a wheel's travel that double the zoom. */
const WHEEL_DOUBLING = 240;
const WHEEL_LINE = 30;

/** Places run from 0 to 1: a `place` along the whole axis, a `share` across the canvas. Sends `change`. */
export class Zoom extends EventTarget {
  /** The place at the left edge. */
  start = 0;
  /** How much of the axis is in view. */
  span = 1;
  /** @type {number | null} a share */
  cursor = null;

  /** @type {(share: number) => number} */
  placeAt = (share) => this.start + share * this.span;

  /** @type {(place: number) => number} */
  shareAt = (place) => (place - this.start) / this.span;

  /**
   * @param {number} factor above 1 zooms in
   * @param {number} share what stays where it is
   */
  magnify(factor, share = this.cursor ?? 0.5) {
    const pivot = this.placeAt(share);
    this.span = clamp(this.span / factor, 1 / MOST_ZOOM, 1);
    this.#startAt(pivot - share * this.span);
  }

  /** @param {number} shares how far to look to the right */
  pan(shares) {
    this.#startAt(this.placeAt(shares));
  }

  reset() {
    this.span = 1;
    this.#startAt(0);
  }

  /** @param {number | null} share */
  point(share) {
    this.cursor = share === null ? null : clamp(share, 0, 1);
    this.dispatchEvent(new Event("change"));
  }

  /**
   * Lets the wheel, a drag, a pinch and the keys on this canvas steer.
   * @param {HTMLCanvasElement} canvas
   */
  steerFrom(canvas) {
    /** @type {(event: MouseEvent) => number} */
    const shareOf = (event) => event.offsetX / canvas.clientWidth;
    /** @type {Map<number, number>} where each finger or held mouse is */
    const held = new Map();

    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, shareOf(event));
      this.point(shareOf(event));
    });
    canvas.addEventListener("pointermove", (event) => {
      if (held.has(event.pointerId)) this.#drag(held, event.pointerId, shareOf(event));
      this.point(shareOf(event));
    });
    canvas.addEventListener("lostpointercapture", (event) => held.delete(event.pointerId));
    canvas.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse") this.point(null);
    });

    canvas.addEventListener("wheel", (event) => this.#turn(event, shareOf(event)), { passive: false });
    canvas.addEventListener("dblclick", () => this.reset());
    canvas.addEventListener("keydown", (event) => this.#press(event));
    canvas.addEventListener("blur", () => this.point(null));
  }

  /** @param {number} place */
  #startAt(place) {
    this.start = clamp(place, 0, 1 - this.span);
    this.dispatchEvent(new Event("change"));
  }

  /**
   * @param {Map<number, number>} held
   * @param {number} pointer the one that moved
   * @param {number} to
   */
  #drag(held, pointer, to) {
    const from = held.get(pointer) ?? to;
    const [, other] = [...held].find(([id]) => id !== pointer) ?? [];
    held.set(pointer, to);

    if (other === undefined) this.pan(from - to);
    else if (from !== other && to !== other) this.magnify(Math.abs((to - other) / (from - other)), other);
  }

  /**
   * @param {WheelEvent} event
   * @param {number} share
   */
  #turn(event, share) {
    // With nothing left to zoom out of, the wheel scrolls the page.
    if (event.deltaY >= 0 && this.span === 1) return;

    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * WHEEL_LINE;
    this.magnify(2 ** (-pixels / WHEEL_DOUBLING), share);
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;

    const stride = event.shiftKey ? 0.1 : 0.01;
    if (event.key === "+" || event.key === "=") this.magnify(2);
    else if (event.key === "-") this.magnify(0.5);
    else if (event.key === "0") this.reset();
    else if (event.key === "ArrowLeft") this.#step(-stride);
    else if (event.key === "ArrowRight") this.#step(stride);
    else return;
    event.preventDefault();
  }

  /**
   * Moves the cursor, and at an edge the view.
   * @param {number} shares
   */
  #step(shares) {
    const wanted = (this.cursor ?? 0.5) + shares;
    if (wanted < 0 || wanted > 1) this.pan(shares);
    this.point(wanted);
  }
}
