// The panel about the selection: a block's name, type and parameters, a wire's ends, or else the file's variables.

import { byId, element, onPress } from "../dom.js";
import { counted } from "../format.js";
import { fieldsOf, variableFields } from "./fields.js";
import { Form } from "./form.js";
import { entry, fileName, lockOn, typeName } from "./lookup.js";
import { openPalette } from "./palette.js";
import { prose } from "./prose.js";
import { drawing, remove, select, selectedPart, selectedWire, watch } from "./stage.js";
import { change, onChange, state, types } from "./store.js";
import { fullField } from "./widgets.js";

/** @typedef {import("../dom.js").Child} Child */

const host = byId("inspector", HTMLElement);
const form = new Form("inspector");

/** @type {string | undefined} */
let shownPart;

/** @type {(value: string, label: string, key: string) => HTMLElement} */
const action = (value, label, key) => element("button", { class: "small", value: `do ${value}`, title: `${label} (${key})` }, label);

/** @type {(...content: Child[]) => HTMLElement} */
const about = (...content) => element("p", { class: "about" }, ...content);

/**
 * @param {OutlineBlock | OutlineSubgraph} part
 * @returns {Child[]}
 */
function partDetails(part) {
  const lock = lockOn(part);
  const attributes = { id: "block-name", type: "text", value: part.id, "data-key": part.id, "aria-label": "The block's name", spellcheck: "false" };
  const name = element("input", lock ? { ...attributes, disabled: "" } : { ...attributes, title: "Rename (F2)" });
  const isOwn = entry(state.file.written, part.id) !== null;

  const description = "type" in part ? types.get(part.type)?.about : part.description;
  return [
    element("div", { class: "heading" }, name, !lock && action("swap", "Swap type", "S"), isOwn && action("delete", "Delete", "Delete")),
    typeName(part) !== part.id && about(element("code", {}, typeName(part))),
    about(...prose(description ?? "")),
    lock !== null && element("p", { class: "about control" }, lock),
    ...fieldsOf(part).map(fullField),
  ];
}

/**
 * @param {OutlineWire} wire
 * @returns {Child[]}
 */
function wireDetails({ from, to, item }) {
  /** @type {(title: string, text: string) => HTMLElement[]} */
  const fact = (title, text) => [element("dt", {}, title), element("dd", {}, text)];
  /** @type {(end: End) => string} */
  const endName = ({ block, port }) => (port === null ? block : `${block}.${port}`);

  return [
    element("div", { class: "heading" }, element("h2", {}, "Wire"), action("view", "View", "Enter"), action("delete", "Delete", "Delete")),
    element("dl", { class: "about" }, ...fact("From", endName(from)), ...fact("To", endName(to)), ...fact("Carries", item ?? "Not known")),
    about("A block from the palette goes into this wire."),
  ];
}

/** @returns {Child[]} */
function fileDetails() {
  const { outline, parsed } = state.file;
  if (!parsed) return [element("h2", {}, fileName()), about("The text cannot be read as a flowgraph. Mend it below, or undo.")];

  const size = `${counted(outline.blocks.length, "block")}, ${counted(outline.wires.length, "wire")}`;
  const naming = { id: "new-variable", type: "text", placeholder: "Add one by its name", "aria-label": "New variable", spellcheck: "false" };
  return [
    element("div", { class: "heading" }, element("h2", {}, fileName()), element("small", {}, size)),
    about(outline.description || "Select a block to set its parameters, or a wire to see what it carries."),
    element("h3", {}, "Variables"),
    about(...prose("A parameter that is `$name` takes that variable's value.")),
    ...variableFields().map(fullField),
    element("input", { ...naming, "data-key": `after ${Object.keys(state.file.variables).length}` }),
  ];
}

/** @returns {Child[]} */
function details() {
  const part = selectedPart();
  if (part) return partDetails(part);

  const wire = selectedWire();
  return wire && state.file.parsed ? wireDetails(wire) : fileDetails();
}

/**
 * @param {string} block
 * @param {string} name
 */
async function rename(block, name) {
  const wasTyping = document.activeElement?.id === "block-name";
  await change([{ op: "rename", block, name }]);
  if (state.failure || !wasTyping) return;

  select(name);
  drawing.focus();
}

/** @param {string} name */
async function addVariable(name) {
  await change(() => (entry(state.file.variables, name) ? [] : [{ op: "variable", name, value: 0 }]));
  focusParameter(name);
}

/** @param {string | null} name a parameter's, or null for the first */
export function focusParameter(name) {
  const row = name === null ? ".setting" : `.setting[data-parameter="${CSS.escape(name)}"]`;
  const control = host.querySelector(`${row} :is(input, select, button):enabled`) ?? host.querySelector(":is(input, button):enabled");
  if (control instanceof HTMLElement) control.focus();
  if (control instanceof HTMLInputElement) control.select();
}

export function focusName() {
  const name = document.getElementById("block-name");
  if (!(name instanceof HTMLInputElement)) return;
  name.focus();
  name.select();
}

host.addEventListener("change", ({ target }) => {
  if (!(target instanceof HTMLInputElement)) return;

  const name = target.value.trim();
  if (name && target.id === "block-name") void rename(target.defaultValue, name);
  if (name && target.id === "new-variable") void addVariable(name);
});

onPress("inspector", (value) => {
  const wire = selectedWire();
  if (value === "do view" && wire) watch(wire);
  if (value === "do swap") openPalette({ swap: true });
  if (value === "do delete" && drawing.selection) {
    remove(drawing.selection);
    drawing.focus();
  }
});

onChange(() => {
  form.show(...details());

  const part = selectedPart()?.id;
  if (part !== shownPart) host.scrollTop = 0;
  shownPart = part;
});
