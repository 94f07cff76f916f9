// The control that suits each kind of parameter.

import { badge, element } from "../dom.js";
import { roundStep } from "../plots/canvas.js";
import { entry } from "./lookup.js";
import { plain, prose, typed } from "./prose.js";
import { state } from "./store.js";

const SLIDER_STEPS = 300;
/** Choices whose names have no more letters than this, in all, lie side by side. */
const SHORT_CHOICES = 18;
const MULTIPLIERS = new Map([["k", 1e3], ["M", 1e6], ["G", 1e9]]);

/** @typedef {Record<string, string>} Attributes */

/** @type {(value: unknown) => number} */
function numberIn(value) {
  const text = String(value);
  const multiplier = MULTIPLIERS.get(text.match(/[kMG]/)?.[0] ?? "") ?? 1;
  return parseFloat(text) * multiplier;
}

/** @type {(field: Field, common: Attributes) => HTMLElement} */
function textBox({ parameter, value, written, variable, reach }, common) {
  const given = variable === null ? written : entry(state.file.variables, variable);
  const ownText = typeof given?.value === "string" ? given.value : given?.toml;
  const text = reach === "file" ? (ownText ?? "") : typed(value);

  const placeholder = typed(parameter.default) || (parameter.required ? "Required" : "Not set");
  return element("input", { ...common, type: "text", value: text, placeholder, spellcheck: "false", autocomplete: "off" });
}

/** @type {(field: Field, span: [number, number], common: Attributes) => HTMLElement} */
function slider({ parameter, value }, [low, high], common) {
  const number = numberIn(value);
  const position = Number.isFinite(number) ? number : low;

  const fine = Number(roundStep((high - low) / SLIDER_STEPS).toPrecision(1));
  const step = parameter.kind === "integer" ? Math.max(1, fine) : fine;
  return element("input", { ...common, type: "range", min: `${low}`, max: `${high}`, step: `${step}`, value: `${position}` });
}

/** @type {(field: Field, common: Attributes) => HTMLElement} */
function chooser({ parameter, value }, common) {
  const { choices } = parameter;
  if (choices.join("").length > SHORT_CHOICES) {
    const all = choices.includes(typed(value)) ? choices : [typed(value), ...choices];
    const options = all.map((choice) => element("option", choice === typed(value) ? { selected: "" } : {}, choice));
    return element("select", common, ...options);
  }

  const { "aria-label": label, ...shared } = common;
  const buttons = choices.map((choice) => element("button", { ...shared, value: choice, "aria-pressed": `${choice === value}` }, choice));
  return element("div", { class: "choices", role: "group", "aria-label": label }, ...buttons);
}

/**
 * @param {Field} field
 * @returns {HTMLElement[]}
 */
function controls(field) {
  const { block, parameter, value, reach } = field;
  /** @type {Attributes} */
  const common = { "aria-label": `${block ?? "variable"} ${parameter.name}` };
  if (reach === "nowhere") common.disabled = "";

  if (parameter.kind === "choice") return [chooser(field, common)];
  if (parameter.kind === "boolean") {
    return [element("input", { ...common, type: "checkbox", role: "switch", ...(value === true && { checked: "" }) })];
  }
  if (parameter.live && parameter.slider) return [textBox(field, common), slider(field, parameter.slider, common)];
  return [textBox(field, common)];
}

/**
 * @param {Field} field
 * @param {import("../dom.js").Child[]} content
 * @returns {HTMLElement}
 */
function row({ block, parameter }, ...content) {
  /** @type {Attributes} */
  const attributes = { class: `setting ${parameter.kind}`, "data-key": `${block} ${parameter.name}`, "data-parameter": parameter.name };
  if (block !== null) attributes["data-block"] = block;
  return element("div", attributes, ...content);
}

/** @type {(field: Field) => HTMLElement | false} */
const variableBadge = ({ block, variable }) => block !== null && variable !== null && badge(`$${variable}`);

/**
 * A field with its documentation and its mistakes.
 * @param {Field} field
 * @returns {HTMLElement}
 */
export function fullField(field) {
  const { block, parameter, written, reach } = field;
  const liveBadge = reach === "run" ? badge("not saved", "degraded") : badge("live", "ok");
  const name = element("span", { class: "name" }, element("strong", {}, parameter.name), parameter.live && liveBadge, variableBadge(field));

  const purpose = `${block === null ? "Remove" : "Reset"} ${parameter.name}`;
  const isClearable = written !== null && reach === "file";
  const clear = element("button", { class: "clear", title: purpose, "aria-label": purpose }, "×");
  clear.toggleAttribute("disabled", !isClearable);

  const mistakes = state.file.outline.problems.filter((problem) => problem.block === block && problem.parameter === parameter.name);
  const complaints = mistakes.map(({ message }) => element("small", { class: "complaint" }, ...prose(message)));
  return row(field, name, ...controls(field), clear, element("small", {}, ...prose(parameter.about)), ...complaints);
}

/**
 * A field in little room, named with its block.
 * @param {Field} field
 * @returns {HTMLElement}
 */
export function briefField(field) {
  const { block, parameter } = field;
  const ownName = block?.split("/").at(-1) ?? "";
  const words = element("span", {}, element("strong", {}, ownName), " ", element("small", {}, parameter.name));
  const title = `${block}.${parameter.name}: ${plain(parameter.about)}`;
  return row(field, element("span", { class: "name", title }, words, variableBadge(field)), ...controls(field));
}
