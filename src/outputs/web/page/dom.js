// Building and updating the page. Strings only ever become text nodes, so no name can be taken for markup.

/** @typedef {Node | string | false | null} Child */

/** @type {(children: Child[]) => (Node | string)[]} */
const present = (children) => children.filter((child) => child !== false && child !== null);

/**
 * @template {Element} T
 * @param {T} node
 * @param {Record<string, string>} attributes
 * @param {Child[]} children
 * @returns {T}
 */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...present(children));
  return node;
}

/** @type {(tag: string, attributes: Record<string, string>, ...children: Child[]) => HTMLElement} */
export const element = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Record<string, string>, ...children: Child[]) => SVGElement} */
export const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(text: string) => HTMLElement} */
export const empty = (text) => element("p", { class: "empty" }, text);

/** @type {(text: string, kind?: string) => HTMLElement} */
export const badge = (text, kind = "") => element("span", { class: `badge ${kind}` }, text);

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function byId(id, kind) {
  const node = document.getElementById(id);
  if (!(node instanceof kind)) throw new Error(`the page has no #${id}`);
  return node;
}

/** @type {(node: Node) => string | null} */
const keyOf = (node) => (node instanceof Element ? node.getAttribute("data-key") : null);

/**
 * Makes `old` look like `fresh`, which is a node of the same kind.
 * @param {Node} old
 * @param {Node} fresh
 */
function update(old, fresh) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }

  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  morph(old, [...fresh.childNodes]);
}

/**
 * Gives `parent` these children, keeping the nodes that are there, so that focus and selection survive.
 * A child with a `data-key` keeps the node that had this key; the others are matched by their places.
 * @param {Node} parent
 * @param {Node[]} children
 */
function morph(parent, children) {
  const wanted = new Set(children.map(keyOf));
  /** @type {Map<string | null, ChildNode>} */
  const keyed = new Map();
  for (const old of [...parent.childNodes]) {
    if (!wanted.has(keyOf(old))) old.remove();
    else if (keyOf(old) !== null) keyed.set(keyOf(old), old);
  }

  children.forEach((fresh, index) => {
    const occupant = parent.childNodes[index] ?? null;
    const key = keyOf(fresh);
    const old = key === null ? occupant : keyed.get(key);
    const fits = old && keyOf(old) === key && old.nodeName === fresh.nodeName;

    const node = fits ? old : fresh;
    if (node !== occupant) parent.insertBefore(node, occupant);
    if (fits) update(old, fresh);
  });

  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/**
 * Makes these the contents of `#id`.
 * @param {string} id
 * @param {...Child} content
 */
export function show(id, ...content) {
  const nodes = present(content).map((part) => (typeof part === "string" ? new Text(part) : part));
  morph(byId(id, HTMLElement), nodes);
}

/**
 * Calls `act` with the value of each button within `#id` that is pressed.
 * @param {string} id
 * @param {(value: string) => void} act
 */
export function onPress(id, act) {
  byId(id, HTMLElement).addEventListener("click", ({ target }) => {
    const button = target instanceof Element && target.closest("button");
    if (button) act(button.value);
  });
}

/**
 * Whether someone points at this list, has the keyboard in it or has scrolled it, so that its rows must not move.
 * @param {HTMLElement} list
 * @returns {boolean}
 */
export function isInUse(list) {
  return list.matches(":hover") || list.scrollTop > 0 || list.querySelector(":focus-visible") !== null;
}

/**
 * A table whose columns have fixed widths. Each cell takes its column's class, by which the stylesheet sizes it.
 * @param {Record<string, Child>} columns titles, by class
 * @param {{ attributes: Record<string, string>, cells: Record<string, Child[]> }[]} rows
 * @returns {HTMLElement}
 */
export function table(columns, rows) {
  const names = Object.keys(columns);
  const titles = names.map((name) => element("th", { scope: "col", class: name }, columns[name]));
  const lines = rows.map(({ attributes, cells }) => {
    const filled = names.map((name) => element("td", { class: name }, ...cells[name]));
    return element("tr", attributes, ...filled);
  });

  const head = element("thead", {}, element("tr", {}, ...titles));
  return element("table", {}, head, element("tbody", {}, ...lines));
}
