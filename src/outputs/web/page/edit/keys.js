// The keys, and the list of them.

import { byId, element, onPress, show } from "../dom.js";
import { focusName, focusParameter } from "./inspector.js";
import { openPalette } from "./palette.js";
import { start, startOrStop } from "./running.js";
import { save } from "./saving.js";
import { focusLine } from "./source.js";
import { drawing, select } from "./stage.js";
import { step } from "./store.js";

const help = byId("keys", HTMLDialogElement);

/** @param {string} selector */
function focusFirst(selector) {
  const found = document.querySelector(selector);
  if (found instanceof HTMLElement) found.focus();
}

/** What is being typed into a field counts only once the field is left. */
function finishTyping() {
  const field = document.activeElement;
  if (!(field instanceof HTMLInputElement)) return;
  field.blur();
  field.focus();
}

function editVariables() {
  select(null);
  focusParameter(null);
}

/** @type {[string, string, () => void][]} each a key, what it does, and the doing */
const SHORTCUTS = [
  ["/", "Searches the palette; Enter adds", () => openPalette({ swap: false })],
  ["P", "Goes to the block's parameters", () => focusParameter(null)],
  ["F2", "Renames the block", focusName],
  ["S", "Swaps the block's type", () => openPalette({ swap: true })],
  ["V", "Goes to the variables", editVariables],
  ["M", "Goes to the mistakes; Tab reaches a fix", () => focusFirst("#problems button")],
  ["K", "Goes to the live controls", () => focusFirst("#controls :is(input[type=range], button, select):enabled")],
  ["W", "Goes to the views of wires", () => focusFirst("#dock button")],
  ["T", "Goes to the TOML", () => focusLine()],
  ["Escape", "Goes back to the drawing", () => drawing.focus()],
  ["R", "Runs or stops", startOrStop],
  ["Ctrl+Enter", "Runs afresh", start],
  ["L", "Listens", () => byId("listen", HTMLButtonElement).click()],
  ["Ctrl+Z", "Undoes", () => step("undo")],
  ["Ctrl+Shift+Z", "Redoes", () => step("redo")],
  ["Ctrl+S", "Saves", save],
  ["?", "Shows this list", () => help.showModal()],
];

/** The drawing acts on these itself. */
const DRAWING_KEYS = [
  ["← ↑ ↓ →", "Moves over blocks and wires"],
  ["Enter", "Opens a view of the wire"],
  ["C", "Starts a wire; again, from the next port. Arrows pick its other end, and Enter joins them"],
  ["Delete", "Deletes the block or wire"],
  ["Space", "Opens or closes a sub-graph"],
  ["+ - 0", "Zooms in, zooms out, shows all"],
  ["Shift+→", "Pans, as with the other arrows"],
  ["Escape", "Selects nothing"],
];

/** @type {(event: KeyboardEvent) => string} */
function nameOf({ key, ctrlKey, metaKey, shiftKey }) {
  const name = key.length === 1 ? key.toUpperCase() : key;
  if (!ctrlKey && !metaKey) return name;
  if (name === "Y") return "Ctrl+Shift+Z";
  return shiftKey ? `Ctrl+Shift+${name}` : `Ctrl+${name}`;
}

/**
 * Whether the control that has the keyboard needs this key for itself.
 * @param {EventTarget | null} target
 * @param {string} name
 * @returns {boolean}
 */
function isNeeded(target, name) {
  const takesText = target instanceof Element && target.matches("textarea, select, input:is([type=text], [type=search])");
  if (takesText && name.length === 1) return true;

  // Within a field, undo is first for what has just been typed.
  const isHalfTyped = takesText && target instanceof HTMLInputElement && target.value !== target.defaultValue;
  return isHalfTyped && name.endsWith("+Z");
}

document.addEventListener("keydown", (event) => {
  const name = nameOf(event);
  const shortcut = SHORTCUTS.find(([key]) => key === name);
  if (!shortcut || event.altKey || isNeeded(event.target, name) || document.querySelector("dialog[open]")) return;

  event.preventDefault();
  if (name === "Ctrl+S" || name === "Ctrl+Enter") finishTyping();
  const [, , act] = shortcut;
  act();
});

/** @type {(title: string, keys: unknown[][]) => HTMLElement} */
function keyTable(title, keys) {
  const rows = keys.flatMap(([key, does]) => [element("dt", {}, element("kbd", {}, `${key}`)), element("dd", {}, `${does}`)]);
  return element("section", {}, element("h3", {}, title), element("dl", {}, ...rows));
}

show("key-list", keyTable("Anywhere", SHORTCUTS), keyTable("On the drawing", DRAWING_KEYS));
onPress("help", () => help.showModal());
onPress("close-keys", () => help.close());
