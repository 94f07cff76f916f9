// The state of the run: a line in the header, and each fault with its remedy.

import { badge, byId, element, empty, show } from "./dom.js";

const KINDS = { radio: "Radio", control: "Control channel", disk: "Folder", feed: "Feed", computer: "Computer" };

/**
 * @param {string} text
 * @param {State | ""} state
 */
export function showHeadline(text, state) {
  show("connection", text);

  const headline = byId("connection", HTMLElement);
  headline.className = state;
  headline.title = text;
}

/**
 * @param {Part} part
 * @returns {HTMLElement}
 */
function describe({ kind, name, state, faults }) {
  const title = element("div", {}, element("span", {}, `${KINDS[kind]} ${name}`), badge(state, state));
  const lines = faults.map(({ cause, remedy }) => element("p", {}, `${cause}; `, element("em", {}, remedy)));
  return element("li", { class: state }, title, ...lines);
}

/** @param {Status} status */
export function showHealth({ ended, health, blocks }) {
  const parts = health.parts.map(describe);
  show("health", parts.length ? element("ul", {}, ...parts) : empty("There is nothing to report."));

  const worst = health.parts.find((part) => part.state === health.state);
  if (ended) {
    showHeadline("The input has ended", "");
  } else if (worst && health.state !== "ok") {
    showHeadline(`${KINDS[worst.kind]} ${worst.name}: ${worst.faults[0]?.cause ?? worst.state}`, health.state);
  } else if (blocks.some((block) => block.items > 0)) {
    showHeadline("Receiving", "ok");
  } else {
    showHeadline("Waiting for the input", "");
  }
}
