// What the forms hold: blocks' parameters and the file's variables, and what a change to one does.

import { entry, lockOn, partNamed } from "./lookup.js";
import { post } from "./server.js";
import { change, inTurn, state, types } from "./store.js";

/** @type {Map<string, unknown>} values given to one run alone */
const passing = new Map();

/** @type {(part: OutlineBlock | OutlineSubgraph | undefined, parameter: string) => unknown} */
const checkedValue = (part, parameter) => (part && "parameters" in part ? entry(part.parameters, parameter) : null);

/**
 * A passing value lapses when the run ends, or when the file gives its parameter another.
 * @type {(part: OutlineBlock | OutlineSubgraph | undefined, parameter: string) => string}
 */
function passingKey(part, parameter) {
  const { number, running } = state.run;
  return JSON.stringify([number, running, part?.id, parameter, checkedValue(part, parameter)]);
}

/**
 * Stands for a parameter of which the registry knows nothing.
 * @type {(name: string, usual: unknown) => Parameter}
 */
function untyped(name, usual) {
  return { name, about: "", kind: "any", choices: [], default: usual, required: false, live: false, slider: null };
}

/** @type {(written: Written | null) => string | null} */
function variableIn(written) {
  const name = typeof written?.value === "string" && written.value.match(/^\$\{?(\w+)\}?$/)?.[1];
  return name && entry(state.file.variables, name) ? name : null;
}

/** @type {(part: OutlineBlock | OutlineSubgraph) => Parameter[]} */
function parametersOf(part) {
  if ("type" in part) return types.get(part.type)?.parameters ?? [];
  return Object.entries(part.variables).map(([name, usual]) => untyped(name, usual));
}

/**
 * A block's parameters, with any that the file gives it by mistake, so that they can be taken out.
 * @param {OutlineBlock | OutlineSubgraph} part
 * @returns {Field[]}
 */
export function fieldsOf(part) {
  const given = entry(state.file.written, part.id)?.parameters ?? {};
  const known = parametersOf(part);
  const strays = Object.keys(given).filter((name) => !known.some((parameter) => parameter.name === name));
  const isLocked = lockOn(part) !== null;

  return [...known, ...strays.map((name) => untyped(name, null))].map((parameter) => {
    const written = entry(given, parameter.name);
    const inForce = checkedValue(part, parameter.name) ?? written?.value;
    const value = passing.get(passingKey(part, parameter.name)) ?? inForce ?? parameter.default;

    const lockedReach = parameter.live && state.run.running ? "run" : "nowhere";
    return { block: part.id, parameter, value, written, variable: variableIn(written), reach: isLocked ? lockedReach : "file" };
  });
}

/**
 * The parameters whose whole value is this variable.
 * @param {string} variable
 * @returns {Field[]}
 */
function usesOf(variable) {
  /** @type {(written: Written) => boolean} */
  const isUse = (written) => variableIn(written) === variable;
  const users = Object.entries(state.file.written).filter(([, { parameters }]) => Object.values(parameters).some(isUse));

  const parts = users.flatMap(([name]) => partNamed(name) ?? []);
  return parts.flatMap(fieldsOf).filter((field) => field.variable === variable);
}

/**
 * The file's variables. Each takes the form of the first parameter that uses it.
 * @returns {Field[]}
 */
export function variableFields() {
  return Object.entries(state.file.variables).map(([name, written]) => {
    const like = usesOf(name)[0]?.parameter ?? untyped(name, null);
    const parameter = { ...like, name, default: null, required: false };
    return { block: null, parameter, value: written.value, written, variable: name, reach: "file" };
  });
}

/**
 * @param {string | null} block
 * @param {string} name
 * @returns {Field | undefined}
 */
export function findField(block, name) {
  const part = block === null ? undefined : partNamed(block);
  const fields = part ? fieldsOf(part) : variableFields();
  return fields.find((field) => field.block === block && field.parameter.name === name);
}

/** @type {{ field: Field, value: unknown } | null} where a slider has got to, if the run has not been told */
let untold = null;

/**
 * Changes the run and not the file, as a slider does while it is dragged.
 * @param {Field} field
 * @param {unknown} value
 */
export function preview(field, value) {
  if (!state.run.running) return;

  untold = { field, value };
  void inTurn(tellRun);
}

/** Of the positions that have queued up, only the latest is sent. */
async function tellRun() {
  if (!untold) return;
  const { field, value } = untold;
  untold = null;

  const targets = field.variable === null ? [field] : usesOf(field.variable);
  for (const { block, parameter } of targets) {
    if (parameter.live) await post("live", { block, parameter: parameter.name, value });
  }
}

/**
 * Gives a field a new value. The server hands a live one to the run as well.
 * @param {Field} field
 * @param {Entered} entered
 * @returns {Promise<void>}
 */
export function commit({ block, parameter, variable, reach }, entered) {
  if (reach === "run") {
    const value = entered.value ?? entered.toml;
    return inTurn(async () => {
      await post("live", { block, parameter: parameter.name, value });
      passing.set(passingKey(partNamed(block ?? ""), parameter.name), value);
    });
  }

  if (block === null) return change([{ op: "variable", name: parameter.name, ...entered }]);

  // A parameter keeps its variable, unless it is cleared or given another.
  const text = String(entered.value ?? entered.toml ?? "");
  const keepsVariable = variable !== null && text !== "" && !text.startsWith("$");
  if (keepsVariable) return change([{ op: "variable", name: variable, ...entered }]);
  return change([{ op: "set", block, parameter: parameter.name, ...entered }]);
}
