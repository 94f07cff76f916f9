// The state of the run: a word in the header, and each fault with its remedy.

import { byId, element, show } from "./dom.js";

const KINDS = { radio: "Radio", control: "Control channel", disk: "Folder", feed: "Feed" };

/**
 * @param {string} text
 * @param {State | ""} state
 * @returns {void}
 */
export function showHeadline(text, state) {
  show("connection", text);
  byId("connection", HTMLElement).className = state;
}

/**
 * @param {Part} part
 * @returns {HTMLElement}
 */
function describe({ kind, name, state, faults }) {
  const title = element("strong", {}, `${KINDS[kind]} ${name}`);
  const badge = element("span", { class: `badge ${state}` }, state);
  const lines = faults.map(({ cause, remedy }) => element("p", {}, `${cause}; `, element("em", {}, remedy)));
  return element("li", { class: state }, title, badge, ...lines);
}

/**
 * @param {Status} status
 * @returns {void}
 */
export function showHealth({ ended, health, blocks }) {
  show("health", element("ul", {}, ...health.parts.map(describe)));

  const worst = health.parts.find((part) => part.state === health.state);
  if (ended) {
    showHeadline("The input has ended", "");
  } else if (worst && health.state !== "ok") {
    showHeadline(`▲ ${KINDS[worst.kind]} ${worst.name}: ${worst.state}`, health.state);
  } else if (blocks.some((block) => block.items > 0)) {
    showHeadline("● Receiving", "ok");
  } else {
    showHeadline("Waiting for the input", "");
  }
}
