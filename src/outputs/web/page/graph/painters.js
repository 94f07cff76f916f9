// How nodes, groups, wires and notes look.

import { element, shape } from "../dom.js";
import { glyph, itemType } from "./items.js";
import { portHeight } from "./layout.js";
import { nameOf, spokenName } from "./words.js";

const CORNER = 8;

/**
 * @param {HTMLElement | SVGElement} node
 * @param {Box | undefined} box
 */
function putAt({ style }, box) {
  if (!box) return;
  style.translate = `${box.x}px ${box.y}px`;
  style.width = `${box.width}px`;
  style.height = `${box.height}px`;
}

/**
 * @param {HTMLElement | SVGElement} node
 * @param {SceneNode | SceneGroup | Link} piece
 */
function introduce(node, piece) {
  node.ariaLabel = spokenName(piece);
  node.classList.toggle("faulty", piece.problems.length > 0);
}

/**
 * Space does the same, so it is no stop for the keyboard.
 * @type {(isOpen: boolean) => HTMLElement}
 */
const toggle = (isOpen) => element("span", { class: "toggle", title: isOpen ? "Close (Space)" : "Open (Space)" }, isOpen ? "−" : "+");

/**
 * @param {ScenePort} port
 * @param {number} index
 * @param {import("./scene.js").Side} side
 * @returns {HTMLElement}
 */
function portMark({ name, item, isWired, isFaulty }, index, side) {
  const title = `${name}: ${itemType(item).noun}`;
  const data = { "data-port": name, "data-side": side, "data-index": `${index}` };
  const mark = element("span", { class: `port of-${itemType(item).kind}`, title, ...data }, glyph(item));

  mark.classList.toggle("unwired", !isWired);
  mark.classList.toggle("faulty", isFaulty);
  mark.style.top = `${portHeight(index)}px`;
  return mark;
}

/** @type {Painter<SceneNode>} */
export const nodePainter = {
  make: () => element("div", { class: "node", role: "option" }),

  fill(node, piece) {
    const { id, title, type, summary, problems, inputs, outputs, toggles, isOpen } = piece;
    introduce(node, piece);
    node.dataset.name = id;
    node.classList.toggle("stacked", toggles !== null);

    const face = element(
      "div",
      { class: "face" },
      element("div", { class: "name" }, element("strong", {}, title), toggles !== null && toggle(isOpen)),
      problems.length ? element("p", { class: "problem" }, problems.join("\n")) : element("p", {}, summary || type),
      element("div", { class: "figures" }),
    );
    node.replaceChildren(
      face,
      element("span", { class: "cpu" }),
      ...inputs.map((port, index) => portMark(port, index, "inputs")),
      ...outputs.map((port, index) => portMark(port, index, "outputs")),
    );
  },

  place: (node, { id }, layout) => putAt(node, layout.boxes.get(id)),
};

/** @type {Painter<SceneGroup>} */
export const groupPainter = {
  make: () => element("div", { class: "frame", role: "option" }),

  fill(node, piece) {
    const { id, title, summary, problems } = piece;
    introduce(node, piece);
    node.dataset.name = id;

    const words = problems.length ? element("p", { class: "problem" }, problems.join(" ")) : element("p", {}, summary);
    node.replaceChildren(element("div", { class: "name" }, toggle(true), element("strong", {}, title), words));
  },

  place: (node, { id }, layout) => putAt(node, layout.boxes.get(id)),
};

/**
 * @param {Point[]} points
 * @returns {string} a path through them, with its corners rounded
 */
function rounded(points) {
  /** @type {(corner: Point, other: Point) => string} */
  const towards = (corner, other) => {
    const distance = Math.hypot(other.x - corner.x, other.y - corner.y);
    const share = Math.min(0.5, CORNER / distance);
    return `${corner.x + (other.x - corner.x) * share} ${corner.y + (other.y - corner.y) * share}`;
  };

  const steps = points.map((point, index) => {
    const here = `${point.x} ${point.y}`;
    if (index === 0) return `M${here}`;
    if (index === points.length - 1) return `L${here}`;
    return `L${towards(point, points[index - 1])}Q${here} ${towards(point, points[index + 1])}`;
  });
  return steps.join("");
}

/** @type {Painter<Link>} */
export const linkPainter = {
  make() {
    const handle = shape("g", { class: "handle" }, shape("circle", { r: "8.5" }), shape("text", { y: "3.5" }));
    const paths = [shape("path", { class: "reach" }), shape("path", { class: "line" })];
    return shape("g", { role: "option" }, ...paths, handle, shape("title", {}));
  },

  fill(node, link) {
    const { from, to, item } = link.wire;
    node.setAttribute("class", `wire of-${itemType(item).kind}`);
    introduce(node, link);
    node.dataset.from = from.block;
    node.dataset.to = to.block;
    node.children[3].textContent = nameOf(link.wire);
  },

  place(node, { id }, layout) {
    const path = layout.paths.get(id);
    if (!path) return;

    const [reach, line, handle] = node.children;
    const steps = rounded(path.points);
    if (line.getAttribute("d") === steps) return;

    reach.setAttribute("d", steps);
    line.setAttribute("d", steps);
    handle.setAttribute("transform", `translate(${path.middle.x} ${path.middle.y})`);
  },
};

/** @type {Painter<Link>} */
export const notePainter = {
  // The wire's own name says the same.
  make: () => element("div", { class: "note", "aria-hidden": "true" }),
  fill: (node, { problems }) => node.replaceChildren(element("p", { class: "problem" }, problems.join(" "))),
  place: (node, { id }, layout) => putAt(node, layout.notes.get(id)),
};
