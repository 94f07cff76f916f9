// Playing recorded calls, one after another, in the bar at the foot of every view.

import { byId, element, onPress, show } from "./dom.js";
import { callName, when } from "./format.js";
import { icon } from "./icons.js";
import { ask } from "./remote.js";
import { queryOf } from "./router.js";

/** Calls asked for at once, in the search for the next that has audio. */
const LOOK_AHEAD = 100;

const player = byId("player", HTMLAudioElement);
const playOn = byId("play-on", HTMLInputElement);
const next = byId("next", HTMLButtonElement);

/** @type {{ call: PastCall, filters: Query | null } | null} */
let playing = null;

/** @type {(call: PastCall) => boolean} */
export const isLoaded = (call) => playing?.call.id === call.id;

/** @param {string} note */
function showPlaying(note = "") {
  if (!playing) return;

  const { call } = playing;
  show("playing", element("strong", {}, callName(call)), " ", element("small", {}, note || when(call.start_ms)));
  next.disabled = playing.filters === null;
}

/**
 * Plays a call, or pauses it if it is playing.
 * @param {PastCall} call
 * @param {Query | null} filters which calls may follow it; null for none
 */
export function toggle(call, filters) {
  if (isLoaded(call) && !player.paused) return player.pause();

  if (!isLoaded(call) || player.error) player.src = `api/calls/${call.id}/audio`;
  playing = { call, filters };
  showPlaying();
  // A play that the next one interrupts is no failure, and a real one raises `error`.
  player.play().catch(() => {});
}

/**
 * @param {PastCall} call
 * @returns {HTMLElement | false} a button whose value is the call's id
 */
export function playButton(call) {
  const action = isLoaded(call) && !player.paused ? "Pause" : "Play";
  const attributes = { class: "round", value: `${call.id}`, "aria-label": `${action} ${callName(call)}` };
  return call.audio !== null && element("button", attributes, icon(action === "Play" ? "play" : "pause"));
}

/**
 * @param {number} after a call's id
 * @param {Query} filters
 * @returns {Promise<PastCall | null>} the next call that can be heard
 */
async function following(after, filters) {
  /** @type {PastCall[]} */
  const later = await ask(`api/calls${queryOf({ ...filters, after, limit: LOOK_AHEAD })}`);
  const audible = later.find((call) => call.audio !== null);

  if (audible || later.length < LOOK_AHEAD) return audible ?? null;
  return following(later[later.length - 1].id, filters);
}

async function playNext() {
  const from = playing;
  if (!from?.filters) return;

  /** @type {PastCall | Error | null} */
  const found = await following(from.call.id, from.filters).catch((error) => error);
  if (playing !== from) return;

  if (found instanceof Error) showPlaying(found.message);
  else if (found) toggle(found, from.filters);
  else showPlaying("There is no later call.");
}

/** @param {() => void} act called when another call is played, or playing stops */
export function onPlayerChange(act) {
  for (const event of ["play", "pause", "error"]) player.addEventListener(event, act);
}

player.addEventListener("ended", () => {
  if (playOn.checked) void playNext();
});
player.addEventListener("error", () => {
  player.pause();
  showPlaying("This recording cannot be played. It may have been deleted.");
});
onPress("next", playNext);
