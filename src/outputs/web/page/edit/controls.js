// Every parameter that can change while the graph runs, in one panel that stays at hand whatever is selected.

import { empty } from "../dom.js";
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

onChange(() => {
  if (!state.file.parsed) return;

  const blocks = state.file.outline.blocks.filter(({ type }) => types.get(type)?.parameters.some(isKnob));
  blocks.sort((a, b) => lineOf(a) - lineOf(b));
  const fields = blocks.slice(0, MOST_BLOCKS).flatMap(fieldsOf).filter(({ parameter }) => isKnob(parameter));

  const leftOut = blocks.length - MOST_BLOCKS;
  form.show(
    ...fields.map(briefField),
    leftOut > 0 && empty(`${leftOut} more blocks have such controls. Select one to see its own.`),
    !fields.length && empty("Sliders and switches appear here for blocks that can change while they run, such as noise and golay."),
  );
});
