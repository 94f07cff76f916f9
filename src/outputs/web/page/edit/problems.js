// The list of the graph's mistakes, each with its fix, and the notice of a request that failed.

import { badge, element, onPress, show } from "../dom.js";
import { focusParameter } from "./inspector.js";
import { prose } from "./prose.js";
import { download } from "./saving.js";
import { Refusal } from "./server.js";
import { focusLine } from "./source.js";
import { drawing, select } from "./stage.js";
import { change, onChange, publish, state } from "./store.js";

const MOST_LISTED = 50;

/**
 * @param {Mistake} mistake
 * @param {number} index
 * @returns {HTMLElement}
 */
function listItem({ message, line, edits, label }, index) {
  const words = element("button", { class: "words", value: `show ${index}` }, element("span", {}, ...prose(message)));
  const fix = edits && element("button", { class: "small primary", value: `fix ${index}` }, label ?? "Fix it");
  return element("li", {}, words, line !== null && badge(`line ${line}`), fix);
}

/** @param {Mistake} mistake */
function goTo({ block, parameter, wire, line }) {
  const name = wire === null ? block : state.file.outline.wires[wire].to.block;
  if (name === null) {
    focusLine(line ?? 1);
    return;
  }

  select(name);
  if (parameter === null) drawing.focus();
  else focusParameter(parameter);
}

function showProblems() {
  const { problems } = state.file.outline;
  const leftOut = problems.length - MOST_LISTED;
  const rest = leftOut > 0 && element("li", {}, element("small", {}, `And ${leftOut.toLocaleString()} more`));
  show("problems", ...problems.slice(0, MOST_LISTED).map(listItem), rest);
}

function showNotice() {
  const { failure } = state;
  if (!failure) {
    show("notice");
    return;
  }

  const isCutOff = !(failure instanceof Refusal);
  show(
    "notice",
    element("p", {}, ...prose(failure.message)),
    isCutOff && element("button", { class: "small", value: "download" }, "Download"),
    element("button", { class: "small", value: "dismiss" }, "Dismiss"),
  );
}

onPress("problems", (value) => {
  const [verb, index] = value.split(" ");
  const mistake = state.file.outline.problems[Number(index)];
  if (verb === "show") {
    goTo(mistake);
    return;
  }

  // The second press of a double click comes when the fix has been made.
  const { revision } = state.file;
  void change(() => (state.file.revision === revision ? (mistake.edits ?? []) : []));
  drawing.focus();
});

onPress("notice", (value) => {
  if (value === "download") download();
  state.failure = null;
  publish();
});

onChange(showProblems);
onChange(showNotice);
