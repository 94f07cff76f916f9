// The latest calls that have ended. New ones wait while the list is in use.

import { callCard } from "../call.js";
import { byId, element, empty, isInUse, onPress, show } from "../dom.js";
import { when } from "../format.js";
import { isLoaded, onPlayerChange, playButton, toggle } from "../player.js";
import { Remote } from "../remote.js";

const SHOWN = 30;
const list = byId("recent", HTMLElement);
const news = byId("recent-news", HTMLButtonElement);

/** @type {PastCall[]} */
let shown = [];
/** @type {PastCall[] | null} a later answer */
let waiting = null;

/** @type {Remote<PastCall[]>} */
const remote = new Remote({
  answered(calls) {
    waiting = calls;
  },
  failed(message) {
    if (!shown.length) show("recent", empty(message));
  },
});

function render() {
  const rows = shown.map((call) => {
    const state = isLoaded(call) ? "heard" : "";
    return callCard(call, { key: `${call.id}`, state, when: when(call.start_ms), action: playButton(call) });
  });
  show("recent", rows.length ? element("ul", {}, ...rows) : empty("Calls appear here once they have ended."));
}

function catchUp() {
  shown = waiting ?? shown;
  waiting = null;
  render();
}

export function showRecent() {
  if (remote.path) remote.keepFresh();
  else remote.open(`api/calls?limit=${SHOWN}`);

  if (waiting && (!shown.length || !isInUse(list))) catchUp();
  news.hidden = !waiting?.some((call) => !shown.some(({ id }) => id === call.id));
}

onPress("recent-news", () => {
  list.scrollTop = 0;
  catchUp();
});
onPress("recent", (id) => {
  const call = shown.find((call) => `${call.id}` === id);
  if (call) toggle(call, null);
});
onPlayerChange(render);
