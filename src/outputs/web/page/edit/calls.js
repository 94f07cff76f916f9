// The calls of the run, newest first, and their speech.

import { connect } from "../connection.js";
import { badge, element, show } from "../dom.js";
import { callName } from "../format.js";
import { followCalls, hear } from "../listen.js";
import { onChange, state } from "./store.js";

const MOST_CALLS = 6;

/** @type {Map<number, OpenCall>} by id, oldest first */
const seen = new Map();
let runNumber = 0;

/**
 * @param {OpenCall} call
 * @param {boolean} isOpen
 * @returns {HTMLElement}
 */
function listItem(call, isOpen) {
  const talkers = call.sources.map(({ unit, name }) => name ?? unit).join(", ");
  const facts = element("small", {}, `${talkers && `from ${talkers} · `}${call.seconds.toFixed(1)} s`);

  const attributes = { class: isOpen ? "call open" : "call", "data-key": `${call.id}` };
  return element("li", attributes, element("strong", {}, callName(call)), facts, call.encrypted && badge("Encrypted"));
}

/** @param {OpenCall[]} open */
function showCalls(open) {
  followCalls(open);
  for (const call of open) seen.set(call.id, call);
  for (const id of [...seen.keys()].slice(0, -MOST_CALLS)) seen.delete(id);

  const items = [...seen.values()].reverse().map((call) => listItem(call, open.includes(call)));
  const hint = "Calls show here when the graph runs, if it ends with vocoder, call_tracker and events.";
  show("calls", ...items, !items.length && element("li", {}, element("small", {}, hint)));
}

/** @param {Message} message */
function takeMessage(message) {
  if (message.type === "status") showCalls(message.ended ? [] : message.calls);
}

onChange(() => {
  if (state.run.number === runNumber) return;

  // There is nothing to connect to before the first run. From then on the connection follows each new one.
  if (runNumber === 0) connect({ opened() {}, lost: () => showCalls([]), voice: hear, message: takeMessage });
  runNumber = state.run.number;
  seen.clear();
  showCalls([]);
});

showCalls([]);
