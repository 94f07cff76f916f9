// The calls on the air. A talkgroup keeps its row from call to call.

import { callCard } from "../call.js";
import { byId, element, empty, isInUse, onPress, show } from "../dom.js";
import { callName } from "../format.js";
import { heardCall, muted, toggleMute } from "../listen.js";
import { Seats } from "./seats.js";

const KEPT_MS = 4000;

/** @type {Seats<{ key: string, call: OpenCall }>} */
const seats = new Seats(({ key }) => key, KEPT_MS);

/**
 * Names each call's row. A talkgroup that is on two channels at once has two.
 * @param {OpenCall[]} calls
 */
function withKeys(calls) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  return calls.map((call) => {
    const group = `${call.system}:${call.unit_to_unit}:${call.talkgroup}`;
    const count = (counts.get(group) ?? 0) + 1;
    counts.set(group, count);
    return { key: `${group}:${count}`, call };
  });
}

/**
 * @param {OpenCall} call
 * @returns {HTMLElement}
 */
function muteButton(call) {
  const talkgroup = call.talkgroup ?? 0;
  const state = { "aria-pressed": `${muted.has(talkgroup)}`, "aria-label": `Mute ${callName(call)}` };
  return element("button", { class: "small", value: `${talkgroup}`, ...state }, "Mute");
}

function render() {
  const rows = seats.all.map(({ key, item: { call }, present }) => {
    // Listening lags the air, so a call that has ended may still be heard.
    const state = `${present ? "open" : "idle"} ${heardCall() === call.id ? "heard" : ""}`;
    return callCard(call, { key, state, action: !call.encrypted && muteButton(call) });
  });
  show("calls", rows.length ? element("ul", {}, ...rows) : empty("No one is talking."));

  const buttons = [...muted].map((talkgroup) =>
    element("button", { class: "small", value: `${talkgroup}`, "data-key": `${talkgroup}` }, `Unmute ${talkgroup}`),
  );
  show("muted", ...buttons);
}

/** @param {OpenCall[]} calls */
export function showOnAir(calls) {
  seats.update(withKeys(calls), isInUse(byId("calls", HTMLElement)));
  render();
}

for (const id of ["calls", "muted"]) {
  onPress(id, (talkgroup) => {
    toggleMute(Number(talkgroup));
    render();
  });
}
