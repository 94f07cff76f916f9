// Every parameter that can change while the graph runs, in one panel that stays at hand whatever is selected.

import { badge, element, empty } from "../dom.js";
import { fieldsOf } from "./fields.js";
import { Form } from "./form.js";
import { entry } from "./lookup.js";
import { onChange, state, types } from "./store.js";
import { briefField } from "./widgets.js";

const MOST_BLOCKS = 40;

const form = new Form("controls");

/** @type {(parameter: Parameter) => boolean} */
const isKnob = ({ live, kind, slider }) => live && (slider !== null || kind === "boolean" || kind === "choice");

/** @type {(block: OutlineBlock) => number} */
const lineOf = ({ id }) => entry(state.file.written, id)?.line ?? Number.MAX_SAFE_INTEGER;

/** @type {(block: OutlineBlock) => string | null} */
const holderOf = ({ subgraph, site }) => subgraph ?? site;

/**
 * @param {OutlineBlock} block
 * @param {OutlineBlock | undefined} before the one above it
 * @returns {import("../dom.js").Child[]}
 */
function rowsOf(block, before) {
  const holder = holderOf(block);
  const isFirstHeld = holder !== null && (!before || holderOf(before) !== holder);
  const title = "These blocks belong to another file, so a change lasts only for the run";
  const heading = isFirstHeld && element("h3", { title }, `In ${holder}`, badge("not saved", "degraded"));

  const knobs = fieldsOf(block).filter(({ parameter }) => isKnob(parameter));
  return [heading, ...knobs.map(briefField)];
}

onChange(() => {
  if (!state.file.parsed) return;

  const blocks = state.file.outline.blocks.filter(({ type }) => types.get(type)?.parameters.some(isKnob));
  blocks.sort((a, b) => lineOf(a) - lineOf(b));
  const rows = blocks.slice(0, MOST_BLOCKS).flatMap((block, index) => rowsOf(block, blocks[index - 1]));

  const leftOut = blocks.length - MOST_BLOCKS;
  form.show(
    ...rows,
    leftOut > 0 && empty(`${leftOut} more blocks have such controls. Select one to see its own.`),
    !blocks.length && empty("Sliders and switches appear here for blocks that can change while they run, such as noise and golay."),
  );
});
