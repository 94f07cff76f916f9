// Pan and zoom. Panning is the browser's own scrolling, so that wheels, fingers and scroll bars all work.

import { element } from "../dom.js";
import { clamp } from "../plots/canvas.js";
import { columnsIn, widthFor } from "./layout.js";

const LEAST_ZOOM = 0.02;
const MOST_ZOOM = 2.5;
/** Nodes shrink this far to let one more into a row, or this far if that saves a row. */
const COMFORTABLE = 0.9;
const READABLE = 0.8;
/** Below this their words are not drawn. */
const DISTANT = 0.4;
const MOST_COLUMNS = 10;
/** Pixels of a wheel's travel that double the zoom, of a drag that is no click, and around what is brought into sight. */
const WHEEL_DOUBLING = 300;
const DRAG = 4;
const MARGIN = 24;

/** Sends `change` when another part comes into view. */
export class Viewport extends EventTarget {
  stage = element("div", { class: "stage" });
  #extent = element("div", { class: "extent" }, this.stage);
  scroller = element("div", { class: "sheet" }, this.#extent);
  /** Whether the last press of the mouse dragged the sheet, and so was no click. */
  wasDragged = false;

  #size = { width: widthFor(1), height: 0 };
  #scale = 1;
  /** Until the user zooms, the rows fill the width. */
  #followsWidth = true;

  constructor() {
    super();
    this.scroller.addEventListener("scroll", () => this.dispatchEvent(new Event("change")));
    this.scroller.addEventListener("wheel", (event) => this.#turn(event), { passive: false });
    this.scroller.addEventListener("pointerdown", (event) => this.#grab(event));
  }

  /** @returns {number[]} how many nodes make a row: with ease, and at most */
  get columns() {
    return [COMFORTABLE, READABLE].map((scale) => clamp(columnsIn(this.scroller.clientWidth / scale), 2, MOST_COLUMNS));
  }

  /** @returns {{ top: number, bottom: number }} the layout's heights that are in view, and a window's height each way */
  get surroundings() {
    const { scrollTop } = this.scroller;
    return { top: (scrollTop - innerHeight) / this.#scale, bottom: (scrollTop + 2 * innerHeight) / this.#scale };
  }

  /** @param {{ width: number, height: number }} size */
  hold({ width, height }) {
    this.#size = { width, height };
    const filling = clamp(this.scroller.clientWidth / width, 0.7, 1.1);
    this.#setScale(this.#followsWidth ? filling : this.#scale);
  }

  /**
   * @param {number} factor above 1 zooms in
   * @param {{ clientX: number, clientY: number }} pivot what stays where it is
   */
  magnify(factor, pivot = this.#middle()) {
    const before = this.pointAt(pivot);
    this.#followsWidth = false;
    this.#setScale(clamp(this.#scale * factor, LEAST_ZOOM, MOST_ZOOM));

    const after = this.pointAt(pivot);
    this.scroller.scrollBy((before.x - after.x) * this.#scale, (before.y - after.y) * this.#scale);
  }

  /** Shows all; or, if it does so already, goes back to a size for reading. */
  fit() {
    const { clientWidth, clientHeight } = this.scroller;
    const whole = clamp(Math.min(clientWidth / this.#size.width, clientHeight / this.#size.height), LEAST_ZOOM, 1.1);

    this.#followsWidth = whole === this.#scale || whole >= clientWidth / this.#size.width;
    this.#scale = whole;
    this.hold(this.#size);
  }

  /** @param {Box} box */
  reveal({ x, y, width, height }) {
    const { scroller } = this;
    /** @type {(scrolled: number, start: number, length: number, room: number) => number} */
    const nearest = (scrolled, start, length, room) =>
      clamp(scrolled, (start + length) * this.#scale + MARGIN - room, start * this.#scale - MARGIN);

    const left = nearest(scroller.scrollLeft, x, width, scroller.clientWidth);
    scroller.scrollTo(left, nearest(scroller.scrollTop, y, height, scroller.clientHeight));
  }

  /**
   * @param {{ clientX: number, clientY: number }} place on the screen
   * @returns {Point} in the layout
   */
  pointAt({ clientX, clientY }) {
    const { left, top } = this.#extent.getBoundingClientRect();
    return { x: (clientX - left) / this.#scale, y: (clientY - top) / this.#scale };
  }

  #middle() {
    const { left, top, width, height } = this.scroller.getBoundingClientRect();
    return { clientX: left + width / 2, clientY: top + height / 2 };
  }

  /** @param {number} scale */
  #setScale(scale) {
    this.#scale = scale;
    this.stage.style.scale = `${scale}`;
    this.stage.classList.toggle("distant", scale < DISTANT);
    this.#extent.style.width = `${Math.floor(this.#size.width * scale)}px`;
    this.#extent.style.height = `${Math.floor(this.#size.height * scale)}px`;
    this.dispatchEvent(new Event("change"));
  }

  /**
   * A pinch on a touch pad comes as a wheel with Ctrl.
   * @param {WheelEvent} event
   */
  #turn(event) {
    if (!event.ctrlKey && !event.metaKey) return;

    event.preventDefault();
    this.magnify(2 ** (-event.deltaY / WHEEL_DOUBLING), event);
  }

  /** @param {PointerEvent} down */
  #grab(down) {
    this.wasDragged = false;
    const isOnSheet = down.target !== this.scroller || down.offsetX < this.scroller.clientWidth;
    if (down.pointerType !== "mouse" || down.defaultPrevented || !isOnSheet) return;

    const { scrollLeft, scrollTop } = this.scroller;
    const holding = new AbortController();

    /** @param {PointerEvent} event */
    const drag = (event) => {
      const across = event.clientX - down.clientX;
      const downwards = event.clientY - down.clientY;
      this.wasDragged ||= Math.hypot(across, downwards) > DRAG;
      if (this.wasDragged) this.scroller.scrollTo(scrollLeft - across, scrollTop - downwards);
    };
    addEventListener("pointermove", drag, { signal: holding.signal });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => holding.abort(), { signal: holding.signal });
  }
}
