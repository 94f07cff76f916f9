// What the drawing says of its pieces, to the eye and to a screen reader.

import { element } from "../dom.js";
import { glyph, itemType } from "./items.js";

/** @type {(end: End, site: string | null) => string} */
function endName({ block: id, port }, site) {
  const block = site === null ? id : id.slice(site.length + 1);
  const isObvious = port === null || port === "input" || port === "output";
  return isObvious ? block : `${block}.${port}`;
}

/** @type {(wire: OutlineWire, arrow?: string) => string} */
export const nameOf = ({ from, to, site }, arrow = "→") => `${endName(from, site)} ${arrow} ${endName(to, site)}`;

/**
 * @param {SceneNode | SceneGroup | Link} piece
 * @returns {string}
 */
export function spokenName(piece) {
  const problems = piece.problems.map((problem) => `Problem: ${problem}`);
  if ("wire" in piece) return [`Wire of ${itemType(piece.wire.item).noun} from ${nameOf(piece.wire, "to")}.`, ...problems].join(" ");

  const isOpen = !("isOpen" in piece) || piece.isOpen;
  const state = piece.toggles === null ? "" : `, ${isOpen ? "open" : "closed"}`;
  return [`${piece.title}, ${piece.type}${state}.`, ...problems, piece.summary].join(" ");
}

/**
 * The line under the drawing.
 * @param {SceneNode | SceneGroup | Link} piece
 * @returns {(Node | string)[]}
 */
export function caption(piece) {
  const problems = piece.problems.map((problem) => element("span", { class: "alarm" }, problem));

  if ("wire" in piece) {
    const { noun, meaning } = itemType(piece.wire.item);
    const name = element("strong", {}, nameOf(piece.wire));
    return [name, element("span", {}, glyph(piece.wire.item), noun), ...(problems.length ? problems : [meaning])];
  }

  const type = piece.type === piece.title ? [] : [element("code", {}, piece.type)];
  return [element("strong", {}, piece.title), ...type, ...(problems.length ? problems : [piece.summary])];
}
