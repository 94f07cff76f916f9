// The types of item that wires carry. The stylesheet gives each `kind` a colour and a shape.

import { element } from "../dom.js";

/** @typedef {{ kind: string, noun: string, unit: string, meaning: string }} ItemType `unit` is what a rate counts */

/** @type {Map<string | null, ItemType>} in the order in which a receiver meets them */
export const ITEM_TYPES = new Map([
  ["Complex32", { kind: "samples", noun: "samples", unit: "samples", meaning: "The radio wave itself, as pairs of I and Q." }],
  ["Symbols", { kind: "symbols", noun: "symbols", unit: "runs", meaning: "Runs of up to 128 symbols, with how likely each of the four dibits is." }],
  ["Segment", { kind: "segments", noun: "segments", unit: "segments", meaning: "Soft dibits, cut into frames or timeslots at their sync words." }],
  ["Codeword", { kind: "words", noun: "code words", unit: "words", meaning: "Fields with the parity that protects them. Each decoder corrects its own kind." }],
  ["Event", { kind: "events", noun: "events", unit: "events", meaning: "Messages, voice frames and calls." }],
  ["Dibit", { kind: "bits", noun: "dibits", unit: "dibits", meaning: "Pairs of bits to be sent, one for each symbol." }],
  ["bool", { kind: "bits", noun: "bits", unit: "bits", meaning: "Plain bits." }],
  ["SoftBit", { kind: "bits", noun: "soft bits", unit: "bits", meaning: "Bits, each with how sure the receiver is of it." }],
  ["f32", { kind: "numbers", noun: "real samples", unit: "samples", meaning: "Sound, or another real signal." }],
]);

/** @type {(item: string | null) => ItemType} */
export const itemType = (item) => ITEM_TYPES.get(item) ?? { kind: "other", noun: item ?? "items", unit: "items", meaning: "" };

/** @type {(item: string | null) => HTMLElement} */
export const glyph = (item) => element("i", { class: `glyph of-${itemType(item).kind}` });
