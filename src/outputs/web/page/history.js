// Searching and playing past calls.

import { byId, element, empty, onPress, show } from "./dom.js";
import { callName, callRow } from "./format.js";

const PAGE = 30;
const search = byId("search", HTMLInputElement);
const player = byId("player", HTMLAudioElement);
const more = byId("more", HTMLButtonElement);

/** @type {PastCall[]} */
let calls = [];
let latestRequest = 0;

/** @returns {void} */
function render() {
  const rows = calls.map((call) => {
    const action = call.audio !== null && element("button", { value: call.audio, "aria-label": `Play ${callName(call)}` }, "Play");
    const when = new Date(call.start_ms).toLocaleString([], { dateStyle: "short", timeStyle: "medium" });
    return callRow(call, { heard: call.audio !== null && player.src.endsWith(call.audio), when, action });
  });
  show("history", rows.length ? element("ul", {}, ...rows) : empty(search.value ? "No call matches." : "Calls appear here once they have ended."));
}

/**
 * @param {PastCall[]} kept the calls that the new ones follow
 * @returns {Promise<void>}
 */
async function load(kept) {
  const request = ++latestRequest;
  const query = new URLSearchParams({ q: search.value, limit: `${PAGE}` });
  if (kept.length) query.set("before", `${kept[kept.length - 1].id}`);
  /** @type {PastCall[] | null} */
  const found = await fetch(`api/calls?${query}`).then((response) => response.json()).catch(() => null);
  if (found === null || request !== latestRequest) return;
  calls = [...kept, ...found];
  more.hidden = found.length < PAGE;
  render();
}

/**
 * Shows the newest calls, unless someone is working in the list.
 * @returns {void}
 */
export function refreshHistory() {
  const list = byId("history", HTMLElement);
  if (calls.length <= PAGE && list.scrollTop === 0 && !list.querySelector(":focus-visible")) void load([]);
}

search.addEventListener("input", () => load([]));
more.addEventListener("click", () => load(calls));
onPress("history", (audio) => {
  player.hidden = false;
  player.src = audio;
  // A play that the next one interrupts is no failure.
  player.play().catch(() => {});
  render();
});
render();
