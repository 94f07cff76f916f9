// A flowgraph, drawn from its outline. It keeps the selection and what is open, and tells its owner what the user does.

import { element } from "../dom.js";
import { CarrierChoice } from "./carriers.js";
import { Figures } from "./figures.js";
import { Picture } from "./picture.js";
import { Seniority, sceneOf, wireId } from "./scene.js";
import { ZOOM_STEP, legendOf, zoomButtons } from "./toolbar.js";
import { Viewport } from "./viewport.js";
import { readingOrder, spotOf, walk } from "./walk.js";
import { Wiring } from "./wiring.js";
import { caption } from "./words.js";

/** With no more blocks than this, a drawing that is only looked at starts with everything open. */
const MOST_OPENED = 60;
const PAN = 120;
/** @type {Record<string, [number, number]>} */
const PANS = { ArrowLeft: [-PAN, 0], ArrowRight: [PAN, 0], ArrowUp: [0, -PAN], ArrowDown: [0, PAN] };

const HINT = "Click a wire to see what it carries, or use the arrow keys and Enter.";
const EDITING_HINT = "Drag from port to port to make a wire, or press C on a block. Click a wire to see what it carries.";

/**
 * @typedef {object} Options
 * @property {boolean} [editable]
 * @property {(picked: Picked | null) => void} [selected]
 * @property {(picked: Picked) => void} [opened] by a click on a wire, or Enter
 * @property {(from: End, to: End) => void} [connected]
 * @property {(picked: Picked) => void} [removed]
 */

export class Drawing {
  #viewport = new Viewport();
  #picture = new Picture(this.#viewport.stage);
  #carriers = new CarrierChoice();
  #legend = element("ul", { class: "legend", "aria-label": "Types of item" });
  #caption = element("p", { class: "caption" });
  #advice = element("p", { class: "caption advice", role: "status" });
  #wiring;
  #options;

  /** @type {Outline} */
  #outline = { description: "", blocks: [], subgraphs: [], wires: [], problems: [] };
  #seniority = new Seniority();
  /** @type {Map<string, boolean>} the groups that the user has opened or closed */
  #isOpen = new Map();
  /** @type {number[]} */
  #columns = [];
  /** @type {string | null} */
  #selected = null;
  /** @type {Map<string, string>} */
  #numbers = new Map();
  #figures = new Figures(null);

  /**
   * @param {HTMLElement} host
   * @param {Options} options
   */
  constructor(host, options = {}) {
    this.#options = options;
    this.#wiring = new Wiring(this.#picture, this.#viewport, {
      changed: () => this.#advise(),
      connected: (from, to) => options.connected?.(from, to),
    });
    if (options.editable) this.#wiring.followPointer();

    this.#viewport.addEventListener("change", () => this.#picture.paintOnly(this.#viewport.surroundings));

    const { scroller } = this.#viewport;
    scroller.role = "listbox";
    scroller.ariaLabel = "Blocks and wires";
    scroller.tabIndex = 0;
    scroller.addEventListener("click", (event) => this.#click(event));
    scroller.addEventListener("dblclick", (event) => this.#doubleClick(event));
    scroller.addEventListener("keydown", (event) => this.#press(event));
    scroller.addEventListener("pointerover", ({ target }) => this.#describe(this.#picture.pieceAt(target)));
    scroller.addEventListener("pointerleave", () => this.#describe());

    const toolbar = element("div", { class: "toolbar" }, this.#legend, this.#carriers.label, zoomButtons(this.#viewport));
    const foot = element("div", { class: "foot" }, this.#advice, this.#caption);
    host.append(element("div", { class: options.editable ? "graph editable" : "graph" }, toolbar, scroller, foot));
    new ResizeObserver(() => requestAnimationFrame(() => this.#resize())).observe(scroller);
  }

  /** @returns {Picked | null} */
  get selection() {
    return this.#picture.pieces.get(this.#selected)?.picked ?? null;
  }

  /** @returns {Carrier | null} */
  get carrier() {
    return this.#carriers.chosen;
  }

  /** @param {Outline} outline */
  show(outline) {
    this.#outline = outline;
    this.#draw();
  }

  /** @param {Rates | null} rates */
  showRates(rates) {
    this.#figures = new Figures(rates);
    this.#carriers.offer(rates?.carriers ?? []);
    this.#writeFigures();
  }

  /** @param {OutlineWire[]} wires those that have a view, in the order of their numbers */
  showWatched(wires) {
    this.#numbers = new Map(wires.map((wire, index) => [wireId(wire), `${index + 1}`]));
    this.#picture.number(this.#numbers);
  }

  /** @param {string | null} id of a block or sub-graph */
  select(id) {
    this.#mark(this.#picture.pieces.has(id) ? id : null);
    this.#reveal();
  }

  focus() {
    this.#viewport.scroller.focus();
  }

  fit() {
    this.#viewport.fit();
  }

  /** @param {string} group */
  #opens(group) {
    return this.#isOpen.get(group) ?? (!this.#options.editable && this.#outline.blocks.length <= MOST_OPENED);
  }

  #draw() {
    const scene = sceneOf(this.#outline, (group) => this.#opens(group), this.#seniority);
    const { columns, surroundings } = this.#viewport;
    this.#columns = columns;

    // Rows that changed their length with each edit would be hard to follow.
    this.#picture.show(scene, this.#options.editable ? this.#columns.slice(0, 1) : this.#columns);
    // Before anything is measured, which would make the browser lay out all of it.
    this.#picture.paintOnly(surroundings);
    this.#viewport.hold(this.#picture.layout);
    this.#legend.replaceChildren(...legendOf(scene));

    this.#picture.number(this.#numbers);
    this.#writeFigures();
    this.#wiring.carryOver();
    this.#mark(this.#picture.pieces.has(this.#selected) ? this.#selected : null);
  }

  #writeFigures() {
    this.#picture.writeFigures(this.#figures);
    this.#carriers.showIf(this.#picture.scene.groups.some((group) => group.site !== null));
  }

  #resize() {
    if (!this.#viewport.scroller.clientWidth) return;

    if (this.#viewport.columns.join() === this.#columns.join()) this.#viewport.hold(this.#picture.layout);
    else this.#draw();
    this.#reveal();
  }

  /** @param {string | null} id */
  #mark(id) {
    this.#picture.elementOf(this.#selected)?.removeAttribute("aria-selected");
    this.#selected = id;

    const marked = this.#picture.elementOf(id);
    marked?.setAttribute("aria-selected", "true");
    this.#viewport.scroller.setAttribute("aria-activedescendant", marked?.id ?? "");
    this.#describe();
  }

  /** @param {string | null} id */
  #choose(id) {
    if (id === this.#selected) return;

    this.#mark(id);
    this.#options.selected?.(this.selection);
  }

  #reveal() {
    const spot = this.#selected === null ? undefined : spotOf(this.#picture.layout, this.#selected);
    if (spot) this.#viewport.reveal(spot);
  }

  #describe(piece = this.#picture.pieces.get(this.#selected)) {
    const hint = element("span", { class: "hint" }, this.#options.editable ? EDITING_HINT : HINT);
    this.#caption.replaceChildren(...(piece ? caption(piece) : [hint, this.#outline.description]));
  }

  #advise() {
    const advice = this.#wiring.draft?.advice ?? "";
    if (this.#advice.textContent !== advice) this.#advice.textContent = advice;
  }

  /** @param {SceneNode | SceneGroup | Link | undefined} piece */
  #toggle(piece) {
    if (!piece || "wire" in piece || piece.toggles === null) return;

    this.#isOpen.set(piece.toggles, !this.#opens(piece.toggles));
    if (piece.picked.kind !== "wire") this.#choose(piece.picked.name);
    this.#draw();

    const frame = this.#picture.layout.boxes.get(piece.toggles);
    if (frame) this.#viewport.reveal(frame);
  }

  /** @param {MouseEvent} event */
  #click({ target }) {
    if (this.#viewport.wasDragged) return;

    const piece = this.#picture.pieceAt(target);
    this.#choose(piece?.id ?? null);
    if (isToggle(target)) this.#toggle(piece);
    else if (piece?.picked.kind === "wire") this.#options.opened?.(piece.picked);
  }

  /** @param {MouseEvent} event */
  #doubleClick({ target }) {
    if (!isToggle(target)) this.#toggle(this.#picture.pieceAt(target));
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;

    const isUsed = this.#steer(event) || this.#move(event.key) || this.#edit(event.key) || this.#act(event.key);
    if (!isUsed) return;
    event.preventDefault();
    event.stopPropagation();
  }

  /**
   * @param {KeyboardEvent} event
   * @returns {boolean} whether it was a key for this, as for those below
   */
  #steer({ key, shiftKey }) {
    if (key === "+" || key === "=") this.#viewport.magnify(ZOOM_STEP);
    else if (key === "-") this.#viewport.magnify(1 / ZOOM_STEP);
    else if (key === "0") this.#viewport.fit();
    else if (shiftKey && key in PANS) this.#viewport.scroller.scrollBy(...PANS[key]);
    else return false;
    return true;
  }

  /** @param {string} key */
  #move(key) {
    const { scene, layout } = this.#picture;
    const stops = this.#wiring.draft ? layout.order : readingOrder(scene, layout);
    const next = walk(key, layout, stops, this.#selected);
    if (next === undefined) return false;

    this.#choose(next);
    this.#reveal();
    this.#wiring.aimAtNode(this.#picture.nodeOf(next));
    return true;
  }

  /** @param {string} key */
  #edit(key) {
    if (!this.#options.editable) return false;

    const { selection } = this;
    const isWiring = this.#wiring.draft !== null;
    if (key === "c" || key === "C") this.#wiring.startOrTurn(this.#picture.nodeOf(this.#selected));
    else if (key === "Enter" && isWiring) this.#wiring.finish();
    else if (key === "Escape" && isWiring) this.#wiring.giveUp();
    else if ((key === "Delete" || key === "Backspace") && selection) this.#options.removed?.(selection);
    else return false;
    return true;
  }

  /** @param {string} key */
  #act(key) {
    const piece = this.#picture.pieces.get(this.#selected);
    if (!piece) return false;

    if (key === "Enter") this.#options.opened?.(piece.picked);
    else if (key === " ") this.#toggle(piece);
    else if (key === "Escape") this.#choose(null);
    else return false;
    return true;
  }
}

/** @type {(target: EventTarget | null) => boolean} */
const isToggle = (target) => target instanceof Element && target.matches(".toggle");
