// The History view: a page of recorded calls. Its rows never move unasked; newer calls wait behind a button.

import { byId, empty, onPress, show } from "../dom.js";
import { Filters } from "../filters.js";
import { counted } from "../format.js";
import { onPlayerChange, toggle } from "../player.js";
import { Remote, ask } from "../remote.js";
import { addressOf, go, queryOf } from "../router.js";
import { callTable } from "./rows.js";

const PAGE = 50;
const MINUTE_MS = 60_000;

const filters = new Filters("history");
const list = byId("history", HTMLElement);
const [news, newer, older, playAll] = ["news", "newer", "older", "play"].map((name) => byId(`history-${name}`, HTMLButtonElement));

/** @typedef {{ calls: PastCall[], hasNewer: boolean, hasOlder: boolean }} Page newest first */

let query = new URLSearchParams();
/** @type {Page} */
let shown = { calls: [], hasNewer: false, hasOlder: false };
/** The latest answer, which is `shown` unless calls have come or gone since. */
let latest = shown;

/** @returns {Query} the filters as the API takes them */
function apiFilters() {
  const { date, until, ...others } = filters.values();
  if (!date && !until) return others;

  const start = date ? new Date(`${date}T00:00`) : new Date();
  const from = start.setHours(0, 0, 0, 0);
  const [hour, minute] = (until ?? "23:59").split(":").map(Number);
  return { ...others, from, to: start.setHours(hour, minute) + MINUTE_MS };
}

/**
 * @param {string} path it asks for one call more than a page, which tells whether there is another page
 * @returns {Promise<Page>}
 */
async function fetchPage(path) {
  const linked = query.get("call");
  const isAfter = query.has("after");
  const isBefore = query.has("before");

  /** @type {PastCall[]} */
  const first = linked ? [await ask(`api/calls/${Number(linked)}`)] : [];
  /** @type {PastCall[]} */
  const found = await ask(path);
  const calls = found.slice(0, PAGE);
  const hasMore = found.length > PAGE;

  if (isAfter) return { calls: calls.reverse(), hasNewer: hasMore, hasOlder: true };
  return { calls: [...first, ...calls], hasNewer: isBefore || linked !== null, hasOlder: hasMore };
}

/** @type {(page: Page, call: PastCall) => boolean} */
const holds = (page, call) => page.calls.some(({ id }) => id === call.id);

/** @returns {Set<number>} the calls shown that the latest answer would hold, if they were still there */
function deletedCalls() {
  const oldest = latest.hasOlder ? latest.calls.at(-1)?.start_ms : null;
  const missing = shown.calls.filter((call) => !holds(latest, call) && call.start_ms > (oldest ?? -Infinity));
  return new Set(missing.map(({ id }) => id));
}

function render() {
  const { calls } = shown;
  const isFiltered = Object.keys(filters.values()).length > 0;
  const nothing = isFiltered ? "No call matches." : "Calls appear here once they have ended.";
  const marks = { linked: Number(query.get("call") ?? NaN), deleted: deletedCalls() };
  show("history", calls.length ? callTable(calls, marks) : empty(nothing));

  const arrived = latest.calls.filter((call) => !holds(shown, call)).length;
  news.hidden = arrived === 0;
  show("history-news", arrived < PAGE ? `Show ${counted(arrived, "new call")}` : "Show new calls");

  newer.disabled = !calls.length || !shown.hasNewer;
  older.disabled = !calls.length || !shown.hasOlder;
  playAll.disabled = !calls.some((call) => call.audio !== null);
}

function catchUp() {
  shown = latest;
  list.scrollTop = 0;
  render();
}

/** @type {Remote<Page>} */
const remote = new Remote({
  fetch: fetchPage,

  answered(page, isFirst) {
    // Paging back to the newest calls ends on the whole first page.
    if (isFirst && query.has("after") && !page.hasNewer) return go(addressOf("history", filters.values()), { replace: true });

    latest = page;
    if (isFirst || !shown.calls.length) catchUp();
    else render();
  },

  failed(message) {
    latest = { calls: [], hasNewer: false, hasOlder: false };
    catchUp();
    show("history", empty(message));
  },
});

/** @type {View} */
export const historyView = {
  enter(address) {
    query = address;
    filters.enter(query);

    const place = { before: query.get("call") ?? query.get("before"), after: query.get("after") };
    remote.open(`api/calls${queryOf({ ...apiFilters(), ...place, limit: PAGE + 1 })}`);
  },

  status() {
    filters.keepFresh();
    remote.keepFresh();
  },
};

/** @param {PastCall | undefined} call */
function play(call) {
  if (call) toggle(call, apiFilters());
}

onPress("history", (id) => play(shown.calls.find((call) => `${call.id}` === id)));
onPress("history-play", () => play(shown.calls.findLast((call) => call.audio !== null)));
onPress("history-news", catchUp);
onPress("history-newer", () => go(addressOf("history", { ...filters.values(), after: shown.calls[0].id })));
onPress("history-older", () => go(addressOf("history", { ...filters.values(), before: shown.calls.at(-1)?.id })));
onPlayerChange(render);
