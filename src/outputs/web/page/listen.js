// The calls on the air, and listening to one of them at a time.

import { byId, element, empty, onPress, show } from "./dom.js";
import { callName, callRow } from "./format.js";

const RATE = 8000;
/** Seconds of audio gathered before playing, since it comes in bursts. */
const CUSHION = 0.3;
/** Seconds for which a call keeps the floor through a pause. */
const PAUSE = 1.2;
/** Seconds that listening may lag the air by. */
const LONGEST_LAG = 3;

const [listen, hold, skip] = ["listen", "hold", "skip"].map((id) => byId(id, HTMLButtonElement));
/** @type {Set<number>} */
const muted = new Set(JSON.parse(localStorage.getItem("muted") ?? "[]"));
/** @type {Set<number>} */
const skipped = new Set();
/** @type {CallFacts[]} */
let calls = [];
/** @type {AudioContext | null} */
let audio = null;
/** @type {{ id: number, talkgroup: number, until: number, out: GainNode } | null} */
let floor = null;
/** @type {number | null} */
let held = null;

/** @returns {void} */
function giveUpFloor() {
  floor?.out.disconnect();
  floor = null;
}

/**
 * @param {ArrayBuffer} message a call's number and talkgroup, then 20 ms of samples
 * @returns {void}
 */
export function hear(message) {
  const [id, talkgroup] = new Uint32Array(message, 0, 2);
  if (!audio || muted.has(talkgroup) || skipped.has(id) || (held !== null && held !== talkgroup)) return;
  const now = audio.currentTime;
  if (floor?.id !== id) {
    if (floor && now < floor.until + PAUSE) return;
    giveUpFloor();
    floor = { id, talkgroup, until: 0, out: new GainNode(audio) };
    floor.out.connect(audio.destination);
  }
  if (floor.until > now + LONGEST_LAG) return;
  const buffer = new AudioBuffer({ length: (message.byteLength - 8) / 2, sampleRate: RATE });
  buffer.copyToChannel(Float32Array.from(new Int16Array(message, 8), (sample) => sample / 32768), 0);
  const source = new AudioBufferSourceNode(audio, { buffer });
  const start = floor.until > now ? floor.until : Math.round((now + CUSHION) * RATE) / RATE;
  source.connect(floor.out);
  source.start(start);
  floor.until = start + buffer.duration;
}

/**
 * @param {CallFacts[]} open the calls in progress
 * @returns {void}
 */
export function showCalls(open = calls) {
  calls = open;
  [...skipped].filter((id) => !calls.some((call) => call.id === id)).forEach((id) => skipped.delete(id));
  if (audio && floor && audio.currentTime > floor.until + PAUSE) giveUpFloor();
  const rows = calls.map((call) => {
    const pressed = `${muted.has(call.talkgroup ?? 0)}`;
    const attributes = { value: `${call.talkgroup ?? 0}`, "aria-pressed": pressed, "aria-label": `Mute ${callName(call)}` };
    return callRow(call, { heard: floor?.id === call.id, action: !call.encrypted && element("button", attributes, "Mute") });
  });
  show("calls", rows.length ? element("ul", {}, ...rows) : empty("No one is talking."));
  show("muted", ...[...muted].map((talkgroup) => element("button", { value: `${talkgroup}` }, `Unmute ${talkgroup}`)));
  const hearing = floor ? `hearing talkgroup ${floor.talkgroup}` : "waiting for a call";
  show("hearing", audio ? `${hearing}${held === null ? "" : `, holding ${held}`}` : "");
  listen.ariaPressed = `${audio !== null}`;
  hold.ariaPressed = `${held !== null}`;
  hold.disabled = floor === null && held === null;
  skip.disabled = floor === null;
}

/**
 * @param {string} value a talkgroup
 * @returns {void}
 */
function toggleMute(value) {
  const talkgroup = Number(value);
  if (!muted.delete(talkgroup)) muted.add(talkgroup);
  if (floor?.talkgroup === talkgroup) giveUpFloor();
  localStorage.setItem("muted", JSON.stringify([...muted]));
  showCalls();
}

onPress("calls", toggleMute);
onPress("muted", toggleMute);
onPress("listen", () => {
  giveUpFloor();
  void audio?.close();
  audio = audio ? null : new AudioContext({ sampleRate: RATE });
  held = null;
  showCalls();
});
onPress("hold", () => {
  held = held === null ? (floor?.talkgroup ?? null) : null;
  showCalls();
});
onPress("skip", () => {
  if (floor) skipped.add(floor.id);
  giveUpFloor();
  showCalls();
});
showCalls();
