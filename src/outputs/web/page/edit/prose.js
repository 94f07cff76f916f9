// The registry's and the checker's words, and values, as they read on the page.

import { element } from "../dom.js";

/**
 * Text in which what stands between backticks is set as code.
 * @type {(text: string) => (Node | string)[]}
 */
export const prose = (text) => text.split(/`([^`]*)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));

/** @type {(text: string) => string} */
export const plain = (text) => text.replaceAll("`", "");

/**
 * A value as one would type it: TOML, but for text, which needs no quotes by itself.
 * @param {unknown} value
 * @returns {string}
 */
export function typed(value) {
  if (value === null || value === undefined) return "";
  return typeof value === "string" ? value : toml(value);
}

/** @type {(value: unknown) => string} */
function toml(value) {
  if (Array.isArray(value)) return `[${value.map(toml).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);

  const pairs = Object.entries(value).map(([key, inner]) => `${key} = ${toml(inner)}`);
  return pairs.length ? `{ ${pairs.join(", ")} }` : "{}";
}
