// Just enough reading of TOML to colour a line and to find a block's lines. The server does the real reading.

import { element } from "../dom.js";

const TOKEN = /(?<string>"(?:[^"\\]|\\.)*"|'[^']*')|(?<comment>#.*)|(?<header>^\s*\[+[\w."' -]+\]+\s*$)|(?<key>[\w.-]+(?=\s*=))|(?<number>[-+]?\b(?:\d[\w.]*|true|false)\b)/g;
/** A longer line is left plain. */
const LONGEST_COLOURED = 2000;

/**
 * A chain, with each mention of one block marked.
 * @type {(text: string, name: string) => (Node | string)[]}
 */
function marked(text, name) {
  return text.split(/([\s>."']+)/).map((word) => (word === name ? element("mark", {}, word) : word));
}

/**
 * @param {string} line
 * @param {string | null} name the selected block's
 * @returns {(Node | string)[]}
 */
export function coloured(line, name) {
  if (line.length > LONGEST_COLOURED) return [line];

  /** @type {(Node | string)[]} */
  const parts = [];
  let end = 0;
  for (const { 0: text, index, groups = {} } of line.matchAll(TOKEN)) {
    const kind = Object.keys(groups).find((kind) => groups[kind] !== undefined) ?? "";
    const isChain = kind === "string" && text.includes(">");
    const content = isChain && name !== null ? marked(text, name) : [text];

    parts.push(line.slice(end, index), element("span", { class: `toml-${kind}` }, ...content));
    end = index + text.length;
  }
  return [...parts, line.slice(end)];
}

/** @type {(line: string) => number} */
function bracketsOpened(line) {
  const bare = line.replace(/"(?:[^"\\]|\\.)*"|'[^']*'|#.*/g, "");
  return bare.split(/[[{]/).length - bare.split(/[\]}]/).length;
}

/**
 * The last line of the entry or table that starts at `first`. Lines count from 1.
 * @param {string[]} lines
 * @param {number} first
 * @returns {number}
 */
export function lastLine(lines, first) {
  const isTable = /^\s*\[/.test(lines[first - 1] ?? "");
  let last = first;
  let depth = bracketsOpened(lines[first - 1] ?? "");

  for (let number = first + 1; number <= lines.length; number += 1) {
    const line = lines[number - 1];
    const hasEnded = depth <= 0 && (!isTable || /^\s*\[/.test(line));
    if (hasEnded) break;

    depth += bracketsOpened(line);
    if (!/^\s*(#|$)/.test(line)) last = number;
  }
  return last;
}
