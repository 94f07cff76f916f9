// The views of wires, side by side. Only those that are in sight and not frozen are watched.

import { element } from "../dom.js";
import { carrierKey } from "../graph/carriers.js";
import { wireId } from "../graph/scene.js";
import { WireSocket } from "./socket.js";
import { WireView } from "./view.js";

/** What the receiver serves on one socket. One more closes the oldest. */
const MOST_VIEWS = 16;

/**
 * @typedef {object} Handlers
 * @property {(wires: OutlineWire[]) => void} [changed] with the wire of each view, in their order
 * @property {(rates: Rates) => void} [rates]
 * @property {() => void} [lost] the receiver, so that the last rates no longer hold
 * @property {() => void} [connected] to a run, which may be a new one
 * @property {() => void} [emptied] by its last Close button, which had the focus
 */

/** @type {(wire: OutlineWire) => string} */
const identity = (wire) => `${wire.item} ${wireId(wire)}`;

/** All wires from one port carry the same. */
const sourceOf = (/** @type {OutlineWire} */ { from, item }) => JSON.stringify([from.block, from.port, item]);

export class Dock {
  /** @type {Map<number, WireView>} */
  #views = new Map();
  #lastId = 0;
  #row = element("div", { class: "dock" }, element("p", { class: "empty" }, "Click any wire, and what it carries is shown here."));
  #sight = new IntersectionObserver((entries) => this.#noteSight(entries));
  #socket;
  #isVisible = false;
  /** @type {Rates | null} */
  #rates = null;
  #host;
  #handlers;

  /**
   * @param {HTMLElement} host
   * @param {Handlers} handlers
   */
  constructor(host, handlers = {}) {
    this.#host = host;
    this.#handlers = handlers;
    this.#socket = new WireSocket({
      opened: () => handlers.connected?.(),
      lost: () => this.#lose(),
      message: (message) => this.#take(message),
    });

    host.append(this.#row);
    host.classList.add("idle");
    document.addEventListener("visibilitychange", () => this.setVisible(this.#isVisible));
  }

  /** @param {boolean} isVisible */
  setVisible(isVisible) {
    this.#isVisible = isVisible;
    this.#socket.keepOpen(isVisible && !document.hidden);
  }

  /**
   * Opens a view of this wire, or brings the one that it has into sight.
   * @param {OutlineWire} wire
   * @param {Carrier | null} chosen which matters only for a wire on a site's carriers
   */
  open(wire, chosen = null) {
    const carrier = chosen?.site === wire.site ? chosen : this.#firstCarrier(wire);
    /** @type {(view: WireView) => boolean} */
    const isSame = (view) =>
      identity(view.wire) === identity(wire) && (view.carrier && carrierKey(view.carrier)) === (carrier && carrierKey(carrier));

    // A frozen view is kept for comparing, so its wire gets another.
    const view = [...this.#views.values()].find((view) => isSame(view) && !view.isFrozen) ?? this.#add(wire, carrier);
    view.element.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /**
   * A view follows its output to wherever that now leads.
   * @param {Outline} outline
   */
  follow({ wires }) {
    const byIdentity = new Map(wires.map((wire) => [identity(wire), wire]));
    const bySource = new Map(wires.map((wire) => [sourceOf(wire), wire]));

    for (const view of this.#views.values()) {
      const wire = byIdentity.get(identity(view.wire)) ?? bySource.get(sourceOf(view.wire));
      view.isGone = !wire;
      if (wire) view.moveTo(wire);
    }
    this.#announce();
  }

  /** @param {OutlineWire} wire */
  #firstCarrier(wire) {
    return this.#rates?.carriers.find((carrier) => carrier.site === wire.site) ?? null;
  }

  /**
   * @param {OutlineWire} wire
   * @param {Carrier | null} carrier
   */
  #add(wire, carrier) {
    const [oldest] = this.#views.keys();
    if (this.#views.size === MOST_VIEWS) this.#remove(oldest);

    this.#lastId += 1;
    const id = this.#lastId;
    const view = new WireView(wire, carrier, { changed: () => this.#refresh(), closed: () => this.#close(id) });

    this.#views.set(id, view);
    this.#row.append(view.element);
    this.#sight.observe(view.element);
    this.#announce();
    return view;
  }

  /** @param {number} id */
  #remove(id) {
    const view = this.#views.get(id);
    if (!view) return;

    this.#sight.unobserve(view.element);
    view.element.remove();
    this.#views.delete(id);
    this.#announce();
  }

  /**
   * Removes a view, and hands the keyboard on to its neighbour.
   * @param {number} id
   */
  #close(id) {
    const place = [...this.#views.keys()].indexOf(id);
    this.#remove(id);

    const views = [...this.#views.values()];
    const neighbour = views[place] ?? views.at(-1);
    if (neighbour) neighbour.closer.focus();
    else this.#handlers.emptied?.();
  }

  #announce() {
    this.#host.classList.toggle("idle", this.#views.size === 0);
    this.#refresh();
    this.#handlers.changed?.([...this.#views.values()].map((view) => view.wire));
  }

  #refresh() {
    /** @type {Map<number, Watch>} */
    const watches = new Map();

    [...this.#views].forEach(([id, view], index) => {
      view.carrier ??= this.#firstCarrier(view.wire);
      view.label(index + 1, this.#rates);
      if (view.watch) watches.set(id, view.watch);
    });
    this.#socket.watch(watches);
  }

  /** @param {IntersectionObserverEntry[]} entries */
  #noteSight(entries) {
    for (const { target, isIntersecting } of entries) {
      const view = [...this.#views.values()].find((view) => view.element === target);
      if (view) view.isInSight = isIntersecting;
    }
    this.#refresh();
  }

  /** @param {WireMessage} message */
  #take(message) {
    if (message.type === "wire") {
      this.#views.get(message.id)?.take(message, this.#rates?.ended ?? false);
    } else if (message.type === "error") {
      this.#views.get(message.id ?? 0)?.fail(message.message);
    } else if (message.type === "rates") {
      this.#rates = message;
      this.#refresh();
      this.#handlers.rates?.(message);
    }
  }

  #lose() {
    this.#rates = null;
    this.#refresh();
    this.#handlers.lost?.();
  }
}
