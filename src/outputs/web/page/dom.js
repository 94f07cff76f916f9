// Building and updating the page. Strings only ever become text nodes, so no name can be taken for markup.

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string | false | null)} children
 * @returns {HTMLElement}
 */
export function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children.filter((child) => child !== false && child !== null));
  return node;
}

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

/**
 * Gives `parent` these children, keeping the nodes that are there, so that focus and selection survive an update.
 * @param {Node} parent
 * @param {Node[]} children
 * @returns {void}
 */
function morph(parent, children) {
  children.forEach((fresh, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.appendChild(fresh);
    else if (old.nodeName !== fresh.nodeName) old.replaceWith(fresh);
    else if (old instanceof Element && fresh instanceof Element) {
      old.getAttributeNames().filter((name) => !fresh.hasAttribute(name)).forEach((name) => old.removeAttribute(name));
      [...fresh.attributes].forEach(({ name, value }) => old.getAttribute(name) === value || old.setAttribute(name, value));
      morph(old, [...fresh.childNodes]);
    } else if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
  });
  [...parent.childNodes].slice(children.length).forEach((extra) => extra.remove());
}

/**
 * @param {string} id
 * @param {...(Node | string)} content
 * @returns {void}
 */
export function show(id, ...content) {
  morph(byId(id, HTMLElement), content.map((part) => (typeof part === "string" ? new Text(part) : part)));
}

/**
 * @param {string} text
 * @returns {HTMLElement}
 */
export function empty(text) {
  return element("p", { class: "empty" }, text);
}

/**
 * Calls `act` with the value of each button within `#id` that is pressed.
 * @param {string} id
 * @param {(value: string) => void} act
 * @returns {void}
 */
export function onPress(id, act) {
  byId(id, HTMLElement).addEventListener("click", ({ target }) => {
    if (target instanceof HTMLButtonElement) act(target.value);
  });
}
