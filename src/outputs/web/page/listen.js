// Listening to the calls on the air, one at a time, whichever view is shown.

import { byId, onPress, show } from "./dom.js";
import { callName } from "./format.js";

const RATE = 8000;
/** Seconds of audio gathered before playing, since it comes in bursts. */
const CUSHION = 0.3;
/** Seconds for which a call keeps the floor through a pause. */
const PAUSE = 1.2;
/** Seconds that listening may lag the air by. */
const LONGEST_LAG = 3;
/** Bytes before a voice frame's samples. */
const HEADER = 8;

const [listen, hold, skip] = ["listen", "hold", "skip"].map((id) => byId(id, HTMLButtonElement));
/** The editor has no player of recordings. */
const recording = document.querySelector("audio");

/** @type {Set<number>} talkgroups */
export const muted = new Set(storedMutes());
/** @type {Set<number>} calls */
const skipped = new Set();
/** @type {AudioContext | null} */
let audio = null;
/** @type {{ id: number, talkgroup: number, name: string, until: number, out: GainNode } | null} the call being heard */
let floor = null;
/** @type {number | null} a talkgroup */
let held = null;

/** @returns {number[]} */
function storedMutes() {
  try {
    return JSON.parse(localStorage.getItem("muted") ?? "[]").filter(Number.isInteger);
  } catch {
    return [];
  }
}

const isRecordingPlaying = () => recording !== null && !recording.paused;

function giveUpFloor() {
  floor?.out.disconnect();
  floor = null;
}

function showControls() {
  const hearing = floor ? `Hearing ${floor.name}` : "Waiting for a call";
  const state = isRecordingPlaying() ? "Quiet while a recording plays" : hearing;
  const holding = held === null ? "" : `, holding ${held}`;
  show("hearing", audio ? state + holding : "");

  listen.ariaPressed = `${audio !== null}`;
  hold.ariaPressed = `${held !== null}`;
  hold.disabled = floor === null && held === null;
  skip.disabled = floor === null;
}

/** @type {() => number | undefined} */
export const heardCall = () => floor?.id;

/** @param {ArrayBuffer} frame a call's number and talkgroup, then 20 ms of samples */
export function hear(frame) {
  const [id, talkgroup] = new Uint32Array(frame, 0, 2);
  const isWanted = !muted.has(talkgroup) && !skipped.has(id) && (held === null || held === talkgroup);
  if (!audio || !isWanted || isRecordingPlaying()) return;

  const now = audio.currentTime;
  if (floor?.id !== id) {
    if (floor && now < floor.until + PAUSE) return;
    giveUpFloor();
    floor = { id, talkgroup, name: `talkgroup ${talkgroup}`, until: 0, out: new GainNode(audio) };
    floor.out.connect(audio.destination);
  }
  if (floor.until > now + LONGEST_LAG) return;

  const samples = Float32Array.from(new Int16Array(frame, HEADER), (sample) => sample / 32768);
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: RATE });
  buffer.copyToChannel(samples, 0);

  const start = floor.until > now ? floor.until : Math.round((now + CUSHION) * RATE) / RATE;
  const source = new AudioBufferSourceNode(audio, { buffer });
  source.connect(floor.out);
  source.start(start);
  floor.until = start + buffer.duration;
}

/** @param {OpenCall[]} calls those in progress */
export function followCalls(calls) {
  for (const id of skipped) {
    if (!calls.some((call) => call.id === id)) skipped.delete(id);
  }
  if (audio && floor && audio.currentTime > floor.until + PAUSE) giveUpFloor();

  const heard = calls.find((call) => call.id === floor?.id);
  if (floor && heard) floor.name = callName(heard);
  showControls();
}

/** @param {number} talkgroup */
export function toggleMute(talkgroup) {
  if (!muted.delete(talkgroup)) muted.add(talkgroup);
  if (floor?.talkgroup === talkgroup) giveUpFloor();
  showControls();

  try {
    localStorage.setItem("muted", JSON.stringify([...muted]));
  } catch {
    // Where a browser refuses storage, a mute lasts until the page is closed.
  }
}

onPress("listen", () => {
  giveUpFloor();
  void audio?.close();
  audio = audio ? null : new AudioContext({ sampleRate: RATE });
  held = null;
  showControls();
});
onPress("hold", () => {
  held = held === null ? (floor?.talkgroup ?? null) : null;
  showControls();
});
onPress("skip", () => {
  if (floor) skipped.add(floor.id);
  giveUpFloor();
  showControls();
});
recording?.addEventListener("play", giveUpFloor);
