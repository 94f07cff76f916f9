// Making a wire: by dragging from port to port, by clicking one and then the other, or with the keyboard.

import { Draft, freeSocket } from "./draft.js";

export class Wiring {
  /** @type {Draft | null} */
  draft = null;
  #picture;
  #viewport;
  #handlers;

  /**
   * @param {import("./picture.js").Picture} picture
   * @param {import("./viewport.js").Viewport} viewport
   * @param {{ changed: () => void, connected: (from: End, to: End) => void }} handlers
   */
  constructor(picture, viewport, handlers) {
    this.#picture = picture;
    this.#viewport = viewport;
    this.#handlers = handlers;
  }

  followPointer() {
    const { scroller } = this.#viewport;
    // This goes before the viewport's, which would drag the sheet.
    scroller.addEventListener("pointerdown", (event) => this.#press(event), { capture: true });
    scroller.addEventListener("pointermove", (event) => this.#aimAt(event));
    scroller.addEventListener("pointerup", (event) => this.#release(event));
    scroller.addEventListener("blur", () => this.giveUp());
  }

  /**
   * Starts a wire from this node, or moves the one that is begun to the next port.
   * @param {SceneNode | null} node
   */
  startOrTurn(node) {
    if (this.draft) this.draft.takeNextPort();
    else if (node) this.#start(freeSocket(node, "outputs") ?? freeSocket(node, "inputs"));
    this.#handlers.changed();
  }

  /** @param {SceneNode | null} node */
  aimAtNode(node) {
    const { draft } = this;
    draft?.aim(node && node.id !== draft.origin.node.id ? freeSocket(node, draft.seeks) : null);
    this.#handlers.changed();
  }

  finish() {
    const ends = this.draft?.ends;
    this.giveUp();
    if (ends) this.#handlers.connected(...ends);
  }

  giveUp() {
    if (!this.draft) return;

    this.draft.line.remove();
    this.draft = null;
    delete this.#viewport.stage.dataset.seeks;
    this.#handlers.changed();
  }

  /** Carries a wire that is begun over to a new picture, if its port is still there. */
  carryOver() {
    const { draft } = this;
    if (!draft) return;

    /** @type {(socket: import("./draft.js").Socket | null) => import("./draft.js").Socket | null} */
    const renewed = (socket) => {
      if (!socket) return null;
      const node = this.#picture.nodeOf(socket.node.id);
      return node?.[socket.side][socket.index] ? { ...socket, node } : null;
    };
    this.giveUp();
    this.#start(renewed(draft.origin));
    this.draft?.aim(renewed(draft.target));
  }

  /** @param {import("./draft.js").Socket | null} origin */
  #start(origin) {
    if (!origin) return;

    this.draft = new Draft(origin, this.#picture.layout);
    this.#picture.wires.append(this.draft.line);
    this.#viewport.stage.dataset.seeks = this.draft.seeks;
  }

  /**
   * A finger's events all go to where it came down, so this asks what lies under it.
   * @param {PointerEvent} event
   */
  #under({ clientX, clientY }) {
    const target = document.elementFromPoint(clientX, clientY);
    const node = this.#picture.nodeOf(this.#picture.pieceAt(target)?.id ?? null);
    const port = target?.closest(".port");
    if (!node || !port) return { node, socket: null };

    /** @type {import("./scene.js").Side} */
    const side = port.getAttribute("data-side") === "inputs" ? "inputs" : "outputs";
    return { node, socket: { node, side, index: Number(port.getAttribute("data-index")) } };
  }

  /** @param {PointerEvent} event */
  #press(event) {
    const { socket } = this.#under(event);
    if (event.button !== 0 || (!socket && !this.draft)) return;

    event.preventDefault();
    this.#viewport.scroller.focus({ preventScroll: true });
    if (!this.draft) this.#start(socket);
    this.#handlers.changed();
  }

  /** @param {PointerEvent} event */
  #aimAt(event) {
    const { draft } = this;
    if (!draft) return;

    const { node, socket } = this.#under(event);
    const isOther = node !== null && node.id !== draft.origin.node.id;
    const nearest = isOther ? freeSocket(node, draft.seeks) : null;
    draft.aim(socket?.side === draft.seeks ? socket : nearest, this.#viewport.pointAt(event));
    this.#handlers.changed();
  }

  /** @param {PointerEvent} event */
  #release(event) {
    if (!this.draft) return;
    this.#aimAt(event);
    this.#viewport.wasDragged = true;

    // Let go where it began, the wire waits for a second click.
    const { socket } = this.#under(event);
    const { node, side } = this.draft.origin;
    if (socket?.node.id !== node.id || socket.side !== side) this.finish();
  }
}
