// The legend and the buttons above the drawing.

import { element } from "../dom.js";
import { ITEM_TYPES, glyph, itemType } from "./items.js";

export const ZOOM_STEP = 1.25;

/**
 * @param {Scene} scene
 * @returns {HTMLElement[]} an entry for each type of item that it has a port for
 */
export function legendOf({ nodes }) {
  const present = new Set(nodes.flatMap((node) => [...node.inputs, ...node.outputs]).map((port) => port.item));
  const items = [...new Set([...ITEM_TYPES.keys(), ...present])].filter((item) => item !== null && present.has(item));

  return items.map((item) => {
    const { noun, meaning } = itemType(item);
    return element("li", { title: `${item}. ${meaning}` }, glyph(item), noun);
  });
}

/**
 * @param {import("./viewport.js").Viewport} viewport
 * @returns {HTMLElement}
 */
export function zoomButtons(viewport) {
  /** @type {(text: string, name: string, key: string, act: () => void) => HTMLElement} */
  const button = (text, name, key, act) => {
    const made = element("button", { type: "button", class: "small", "aria-label": name, title: `${name} (${key})` }, text);
    made.addEventListener("click", act);
    return made;
  };

  return element(
    "div",
    { class: "zoom" },
    button("−", "Zoom out", "-", () => viewport.magnify(1 / ZOOM_STEP)),
    button("+", "Zoom in", "+", () => viewport.magnify(ZOOM_STEP)),
    button("Fit", "Fit", "0", () => viewport.fit()),
  );
}
