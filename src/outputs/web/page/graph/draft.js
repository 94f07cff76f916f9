// A wire that is being made, from one port to the pointer or to another port.

import { shape } from "../dom.js";
import { itemType } from "./items.js";
import { portHeight } from "./layout.js";

/** @typedef {{ node: SceneNode, side: import("./scene.js").Side, index: number }} Socket */

/** @type {(socket: Socket) => ScenePort} */
const portOf = ({ node, side, index }) => node[side][index];

/** @type {(socket: Socket) => string} */
const nameOf = (socket) => `${socket.node.title}.${portOf(socket).name}`;

/**
 * @param {SceneNode} node
 * @param {import("./scene.js").Side} side
 * @returns {Socket | null} its first port on that side that has no wire, or else its first
 */
export function freeSocket(node, side) {
  if (!node[side].length) return null;
  return { node, side, index: Math.max(0, node[side].findIndex((port) => !port.isWired)) };
}

/** @type {(socket: Socket) => Socket} */
const nextSocket = (socket) => ({ ...socket, index: (socket.index + 1) % socket.node[socket.side].length });

export class Draft {
  line = shape("path", {});
  /** @type {Socket | null} */
  target = null;
  #layout;

  /**
   * @param {Socket} origin
   * @param {Layout} layout
   */
  constructor(origin, layout) {
    this.origin = origin;
    this.#layout = layout;
    this.aim(null);
  }

  /** @returns {import("./scene.js").Side} the side on which it can end */
  get seeks() {
    return this.origin.side === "outputs" ? "inputs" : "outputs";
  }

  get kind() {
    return itemType(portOf(this.origin).item).kind;
  }

  /** @returns {[End, End] | null} the output and the input, once there are both */
  get ends() {
    if (!this.target) return null;

    const origin = portOf(this.origin).end;
    const target = portOf(this.target).end;
    return this.seeks === "inputs" ? [origin, target] : [target, origin];
  }

  get advice() {
    const start = `A wire of ${itemType(portOf(this.origin).item).noun} from ${nameOf(this.origin)}`;
    if (!this.target) return `${start}. Choose where it goes; C takes the next port, and Escape gives up.`;

    const takes = itemType(portOf(this.target).item).noun;
    return `${start} to ${nameOf(this.target)} (${takes}). Enter joins them; C takes the next port.`;
  }

  /**
   * @param {Socket | null} target
   * @param {Point} [pointer] where the line ends if there is no target
   */
  aim(target, pointer) {
    this.target = target;
    const start = this.#pointOf(this.origin);
    const outwards = this.seeks === "inputs" ? 1 : -1;
    const end = target ? this.#pointOf(target) : (pointer ?? { x: start.x + 22 * outwards, y: start.y });

    const bend = outwards * Math.min(70, Math.hypot(end.x - start.x, end.y - start.y) / 2);
    this.line.setAttribute("class", `draft of-${this.kind}`);
    this.line.setAttribute("d", `M${start.x} ${start.y}C${start.x + bend} ${start.y} ${end.x - bend} ${end.y} ${end.x} ${end.y}`);
  }

  /** Moves the end that was last placed to its node's next port. */
  takeNextPort() {
    if (!this.target) this.origin = nextSocket(this.origin);
    this.aim(this.target && nextSocket(this.target));
  }

  /**
   * @param {Socket} socket
   * @returns {Point}
   */
  #pointOf({ node, side, index }) {
    const { x = 0, y = 0, width = 0 } = this.#layout.boxes.get(node.id) ?? {};
    return { x: side === "outputs" ? x + width : x, y: y + portHeight(index) };
  }
}
