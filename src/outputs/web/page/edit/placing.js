// Where a new block goes: after the selected block, into the selected wire, or in another block's place.

import { entry, lockOn, typeName, wiresFrom } from "./lookup.js";
import { selectedPart, selectedWire } from "./stage.js";
import { state } from "./store.js";

/**
 * @typedef {object} Place
 * @property {string} prompt what choosing a type will do
 * @property {string} heading for the types that fit
 * @property {(type: BlockType) => boolean} fits
 * @property {(type: BlockType) => Edit[]} edits
 */

/** What a block's `item` parameter calls each item type. */
const ITEM_CHOICES = new Map([
  ["Complex32", "sample"],
  ["Dibit", "dibit"],
  ["Symbols", "symbols"],
  ["Segment", "segment"],
  ["Codeword", "codeword"],
  ["Event", "event"],
  ["bool", "bit"],
  ["SoftBit", "soft_bit"],
  ["f32", "float"],
]);

/**
 * The value of `item` that makes this type take these items, as a tap's does.
 * @type {(type: BlockType, item: string | null) => string | undefined}
 */
function itemChoice(type, item) {
  const choices = type.parameters.find(({ name }) => name === "item")?.choices;
  return choices?.find((choice) => choice === ITEM_CHOICES.get(item ?? ""));
}

/** @type {(type: BlockType, item: string | null) => boolean} */
const takes = (type, item) => type.inputs.length > 0 && (type.inputs[0].item === item || itemChoice(type, item) !== undefined);

/** @type {(type: BlockType, item: string | null) => boolean} */
const passesOn = (type, item) => takes(type, item) && type.outputs[0]?.item === item;

/** @type {(type: BlockType) => boolean} */
const isFile = (type) => type.group === "Files";

/** @type {(ports: OutlinePort[]) => string} */
export const itemsOf = (ports) => [...new Set(ports.map(({ item }) => item))].join(", ");

/**
 * @param {BlockType} type
 * @returns {string} a name that no block has
 */
function freeName(type) {
  const stem = type.name.replace(/\.toml$/, "").replace(/.*[:/\\]/, "").replace(/\W/g, "_");
  let name = stem;
  for (let count = 2; entry(state.file.written, name); count += 1) name = `${stem}${count}`;
  return name;
}

/**
 * Adds a block that is fed by `from`.
 * @param {BlockType} type
 * @param {End} from
 * @param {string | null} item
 * @returns {Edit[]}
 */
function branch(type, from, item) {
  const name = freeName(type);
  /** @type {Edit[]} */
  const edits = [{ op: "add", type: type.name, name }];

  const value = itemChoice(type, item);
  if (value) edits.push({ op: "set", block: name, parameter: "item", value });

  edits.push({ op: "wire", from, to: { block: name, port: type.inputs[0]?.name ?? null } });
  return edits;
}

/** @type {(type: BlockType, wire: OutlineWire) => Edit[]} */
const insert = (type, { from, to }) => [{ op: "insert", type: type.name, from, to }];

/** @type {Place} */
const ALONE = {
  prompt: "Adds a block by itself",
  heading: "To start a chain",
  fits: (type) => type.inputs.length === 0 && !isFile(type),
  edits: (type) => [{ op: "add", type: type.name, name: freeName(type) }],
};

/**
 * @param {OutlineWire} wire
 * @returns {Place}
 */
function onWire(wire) {
  return {
    prompt: `Adds between ${wire.from.block} and ${wire.to.block}`,
    heading: `Takes ${wire.item}`,
    fits: (type) => takes(type, wire.item),
    edits(type) {
      if (isFile(type) || (type.inputs.length && type.outputs.length)) return insert(type, wire);
      return type.inputs.length ? branch(type, wire.from, wire.item) : ALONE.edits(type);
    },
  };
}

/**
 * @param {OutlineBlock | OutlineSubgraph} part
 * @returns {Place}
 */
function after(part) {
  const port = part.outputs.find((port) => wiresFrom(part.id, port).length === 0) ?? part.outputs[0];
  const wires = wiresFrom(part.id, port);

  return {
    prompt: `Adds after ${part.id}`,
    heading: `Takes ${port.item}`,
    fits: (type) => takes(type, port.item),
    edits(type) {
      if (wires.length === 1 && passesOn(type, port.item)) return insert(type, wires[0]);
      if (type.inputs.length === 0 && !isFile(type)) return ALONE.edits(type);

      // A type that does not fit is wired all the same: the checker then names the block that is missing between.
      return branch(type, { block: part.id, port: port.name }, port.item);
    },
  };
}

/**
 * @param {OutlineBlock | OutlineSubgraph} part
 * @returns {Place}
 */
function insteadOf(part) {
  return {
    prompt: `Swaps the type of ${part.id}`,
    heading: "With the same ports",
    fits(type) {
      const isAlike = itemsOf(type.inputs) === itemsOf(part.inputs) && itemsOf(type.outputs) === itemsOf(part.outputs);
      return isAlike && type.name !== typeName(part);
    },
    edits: (type) => [{ op: "swap", block: part.id, type: type.name }],
  };
}

/**
 * @param {boolean} isSwap
 * @returns {Place} that of the selection
 */
export function currentPlace(isSwap) {
  const wire = selectedWire();
  if (wire) return onWire(wire);

  const part = selectedPart();
  if (!part || lockOn(part)) return ALONE;
  if (isSwap) return insteadOf(part);
  return part.outputs.length ? after(part) : ALONE;
}
