// Finding things in the file as it stands.

import { state, types } from "./store.js";

/**
 * A table's own entry. Users choose the keys, and may choose `constructor`.
 * @type {<T>(table: Record<string, T>, key: string) => T | null}
 */
export const entry = (table, key) => (Object.hasOwn(table, key) ? table[key] : null);

/** @type {(name: string) => OutlineBlock | OutlineSubgraph | undefined} */
export function partNamed(name) {
  const { blocks, subgraphs } = state.file.outline;
  return blocks.find(({ id }) => id === name) ?? subgraphs.find(({ id }) => id === name);
}

/** @type {(part: OutlineBlock | OutlineSubgraph) => string} */
export const typeName = (part) => ("type" in part ? part.type : part.file);

/**
 * Why this block cannot be changed from here, if it cannot.
 * @param {OutlineBlock | OutlineSubgraph} part
 * @returns {string | null}
 */
export function lockOn(part) {
  if (types.get(typeName(part))?.runs_commands) return "It runs a command, so it can be changed only in a text editor.";
  if (!entry(state.file.written, part.id)) return `It belongs to the file that ${part.subgraph ?? part.site} uses.`;
  return null;
}

/**
 * The wires that leave one output of a block or sub-graph.
 * @param {string} name
 * @param {OutlinePort | OuterPort} port
 * @returns {OutlineWire[]}
 */
export function wiresFrom(name, port) {
  const ends = "ends" in port ? port.ends : [{ block: name, port: port.name }];
  return state.file.outline.wires.filter(({ from }) => ends.some((end) => end.block === from.block && end.port === from.port));
}

/** @type {() => string} */
export const fileName = () => state.file.path.replace(/.*[\\/]/, "");
