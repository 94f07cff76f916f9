// The file's text. A clear text area takes the typing, and the lines in sight are drawn beneath it in colour.

import { byId, element, onPress, show } from "../dom.js";
import { entry } from "./lookup.js";
import { select, selectedPart } from "./stage.js";
import { change, onChange, publish, state } from "./store.js";
import { coloured, lastLine } from "./toml.js";

/** In pixels, as in source.css. */
const LINE_HEIGHT = 19;
/** Typing is checked once it has paused for this long. */
const PAUSE_MS = 500;

const area = byId("text", HTMLTextAreaElement);
const ink = byId("ink", HTMLElement);

let lines = [""];
/** @type {string | null} the block that was last brought into sight */
let followed = null;
let pause = 0;

/**
 * The selected block, or the one in this file that stands for it, and its lines.
 * @returns {{ name: string, first: number, last: number } | null}
 */
function selectedLines() {
  const id = selectedPart()?.id;
  if (id === undefined || state.draft !== null) return null;

  const name = entry(state.file.written, id) ? id : id.split("/")[0];
  const first = entry(state.file.written, name)?.line;
  return first ? { name, first, last: lastLine(lines, first) } : null;
}

function paint() {
  const selected = selectedLines();
  const faulty = new Set(state.file.outline.problems.map(({ line }) => line));
  const skipped = Math.floor(Math.max(0, area.scrollTop) / LINE_HEIGHT);
  const inSight = lines.slice(skipped, skipped + Math.ceil(area.clientHeight / LINE_HEIGHT) + 1);

  const rows = inSight.map((line, index) => {
    const number = skipped + index + 1;
    const isSelected = selected !== null && selected.first <= number && number <= selected.last;
    const kinds = [isSelected && "selected", faulty.has(number) && "mistaken"].filter(Boolean);

    const text = element("span", { class: "text" }, ...coloured(line, selected?.name ?? null));
    return element("div", { class: kinds.join(" "), "data-line": `${number}` }, text);
  });
  show("ink", ...rows);

  ink.style.setProperty("--left", `${-area.scrollLeft}px`);
  ink.style.setProperty("--top", `${skipped * LINE_HEIGHT - area.scrollTop}px`);
}

/** @param {number} line */
function bringIntoSight(line) {
  const top = (line - 1) * LINE_HEIGHT;
  const isInSight = top >= area.scrollTop && top + 2 * LINE_HEIGHT <= area.scrollTop + area.clientHeight;
  if (!isInSight) area.scrollTo(0, top - area.clientHeight / 2);
}

/** @param {number} [line] by default, the selected block's */
export function focusLine(line = selectedLines()?.first ?? 1) {
  const offset = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  area.setSelectionRange(offset, offset);
  area.focus();
  bringIntoSight(line);
}

function showText() {
  const text = state.draft ?? state.file.text;
  if (area.value !== text) {
    const { selectionStart, scrollTop } = area;
    area.value = text;
    area.setSelectionRange(selectionStart, selectionStart);
    area.scrollTop = scrollTop;
  }
  lines = text.split("\n");

  const selected = selectedLines();
  if (selected && selected.name !== followed && document.activeElement !== area) bringIntoSight(selected.first);
  followed = selected?.name ?? null;
  paint();
}

function selectAtCaret() {
  const line = area.value.slice(0, area.selectionStart).split("\n").length;
  const above = Object.entries(state.file.written).filter(([, written]) => written.line <= line);
  above.sort(([, a], [, b]) => b.line - a.line);
  if (!above.length || state.draft !== null) return;

  const [name, nearest] = above[0];
  if (line <= lastLine(lines, nearest.line)) select(name);
}

area.addEventListener("input", () => {
  state.draft = area.value;
  publish();

  clearTimeout(pause);
  pause = setTimeout(() => change([]), PAUSE_MS);
});
area.addEventListener("scroll", paint);
area.addEventListener("click", selectAtCaret);
new ResizeObserver(paint).observe(area);

onPress("widen", () => {
  const button = byId("widen", HTMLButtonElement);
  button.ariaPressed = `${button.ariaPressed !== "true"}`;
});
onChange(showText);
