// The view of one wire: its heading, its display, and a line on how to read it.

import { element } from "../dom.js";
import { carrierName } from "../graph/carriers.js";
import { itemType } from "../graph/items.js";
import { nameOf } from "../graph/words.js";
import { eventsDisplay, segmentsDisplay, wordsDisplay } from "./rows.js";
import { bitsDisplay, countDisplay, dibitsDisplay, floatsDisplay, samplesDisplay, softBitsDisplay, symbolsDisplay } from "./signals.js";

/** @type {Map<string | null, { kind: string, make: () => Display<unknown> }>} by type of item */
const DISPLAYS = new Map([
  ["Complex32", { kind: "samples", make: samplesDisplay }],
  ["Symbols", { kind: "symbols", make: symbolsDisplay }],
  ["Segment", { kind: "segments", make: segmentsDisplay }],
  ["Codeword", { kind: "codewords", make: wordsDisplay }],
  ["Event", { kind: "events", make: eventsDisplay }],
  ["Dibit", { kind: "dibits", make: dibitsDisplay }],
  ["bool", { kind: "bits", make: bitsDisplay }],
  ["SoftBit", { kind: "soft_bits", make: softBitsDisplay }],
  ["f32", { kind: "floats", make: floatsDisplay }],
]);
const COUNT = { kind: "count", make: countDisplay };

/** With no data for this long, a wire is said to be idle. */
const IDLE_MS = 2500;

export class WireView {
  isFrozen = false;
  isInSight = true;
  /** Whether the graph no longer has its wire. */
  isGone = false;

  #number = element("span", { class: "number" });
  #title = element("h3", {});
  #state = element("small", { class: "state" });
  #kind;
  /** @type {Display<unknown>} */
  #display;

  #items = -1;
  #heardMs = performance.now();
  #facts = "";
  #error = "";

  /**
   * @param {OutlineWire} wire
   * @param {Carrier | null} carrier
   * @param {{ changed: () => void, closed: () => void }} handlers
   */
  constructor(wire, carrier, handlers) {
    this.wire = wire;
    this.carrier = carrier;

    const { kind, make } = DISPLAYS.get(wire.item) ?? COUNT;
    this.#kind = kind;
    this.#display = make();

    const freeze = element("button", { type: "button", class: "small", "aria-pressed": "false" }, "Freeze");
    freeze.addEventListener("click", () => {
      this.isFrozen = !this.isFrozen;
      freeze.ariaPressed = `${this.isFrozen}`;
      handlers.changed();
    });
    this.closer = element("button", { type: "button", class: "small", "aria-label": "Close", title: "Close" }, "✕");
    this.closer.addEventListener("click", handlers.closed);

    const { body, guide, control = null } = this.#display;
    this.element = element(
      "section",
      { class: `wire-view of-${itemType(wire.item).kind}`, "data-from": wire.from.block },
      element("div", { class: "top" }, this.#number, this.#title, freeze, this.closer),
      element("div", { class: "facts" }, this.#state, control),
      body,
      element("p", { class: "guide" }, guide),
    );
    this.moveTo(wire);
  }

  /** @param {OutlineWire} wire one that leaves the same port */
  moveTo(wire) {
    this.wire = wire;
    this.#title.textContent = nameOf(wire);
    this.element.ariaLabel = nameOf(wire, "to");
  }

  /** @returns {Watch | null} what it needs from the receiver, if anything */
  get watch() {
    const { from, site } = this.wire;
    const lacksCarrier = site !== null && this.carrier === null;
    if (this.isFrozen || this.isGone || !this.isInSight || lacksCarrier) return null;

    const block = site === null ? from.block : from.block.slice(site.length + 1);
    return { block, port: from.port ?? "output", carrier: this.carrier };
  }

  /**
   * @param {WireData} data
   * @param {boolean} hasEnded after which each new watch is answered with the same last data
   */
  take(data, hasEnded) {
    this.#error = "";
    const isRepeat = hasEnded && data.items === this.#items;
    if (this.isFrozen || isRepeat || data.kind !== this.#kind) return;

    this.#items = data.items;
    this.#heardMs = performance.now();
    this.#facts = this.#display.take(data) ?? "";
  }

  /** @param {string} message */
  fail(message) {
    this.#error = message;
  }

  /**
   * @param {number} number its place in the dock
   * @param {Rates | null} rates
   */
  label(number, rates) {
    const carrier = this.carrier ? carrierName(this.carrier) : "";
    const parts = [itemType(this.wire.item).noun, carrier, this.#facts, this.#condition(rates)];

    this.#number.textContent = `${number}`;
    this.#state.textContent = parts.filter((part) => part !== "").join(" · ");
  }

  /** @param {Rates | null} rates */
  #condition(rates) {
    if (this.isGone) return "this wire has gone";
    if (this.isFrozen) return "frozen";
    if (!rates) return "not running";
    if (this.#error) return this.#error;
    if (rates.ended) return this.#items < 0 ? "the input has ended, and nothing is left of it here" : "the input has ended";
    return performance.now() - this.#heardMs > IDLE_MS ? "idle" : "";
  }
}
