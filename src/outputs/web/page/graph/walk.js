// Where an arrow key leads.

import { groupBy } from "./order.js";

/**
 * @param {Scene} scene
 * @param {Layout} layout
 * @returns {string[]} every piece as it is read, each node followed by the wires that leave it
 */
export function readingOrder(scene, layout) {
  const leaving = groupBy(scene.links, (link) => link.from.node);
  return layout.order.flatMap((id) => [id, ...(leaving.get(id) ?? []).map((link) => link.id)]);
}

/**
 * @param {Layout} layout
 * @param {string} id
 * @returns {Box | undefined} a node, a frame's title, or the middle of a wire
 */
export function spotOf(layout, id) {
  const middle = layout.paths.get(id)?.middle;
  if (middle) return { x: middle.x, y: middle.y - 16, width: 0, height: 84 };

  const box = layout.boxes.get(id);
  return box && { ...box, width: Math.min(box.width, 148), height: Math.min(box.height, 90) };
}

/**
 * @param {Layout} layout
 * @param {string[]} stops
 * @param {string} id
 * @param {number} direction 1 for down, -1 for up
 * @returns {string | undefined} the nearest stop in the next line
 */
function nextLine(layout, stops, id, direction) {
  const here = spotOf(layout, id);
  if (!here) return undefined;

  let nearest;
  let least = Infinity;
  for (const stop of stops) {
    const box = layout.boxes.get(stop);
    const ahead = box ? (box.y - here.y) * direction : 0;
    if (!box || ahead < 10) continue;

    const distance = 1000 * ahead + Math.abs(box.x - here.x);
    if (distance >= least) continue;
    nearest = stop;
    least = distance;
  }
  return nearest;
}

/**
 * @param {string} key
 * @param {Layout} layout
 * @param {string[]} stops in reading order
 * @param {string | null} id the present one
 * @returns {string | null | undefined} the next one, or undefined if this key does not move
 */
export function walk(key, layout, stops, id) {
  if (key === "Home") return stops[0] ?? null;
  if (key === "End") return stops.at(-1) ?? null;
  if (!key.startsWith("Arrow")) return undefined;
  if (id === null) return stops[0] ?? null;

  if (key === "ArrowRight") return stops[stops.indexOf(id) + 1] ?? id;
  if (key === "ArrowLeft") return stops[stops.indexOf(id) - 1] ?? id;
  return nextLine(layout, stops, id, key === "ArrowDown" ? 1 : -1) ?? id;
}
