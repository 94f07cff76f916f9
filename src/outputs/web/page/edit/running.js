// Running and stopping the graph, and noticing when it ends.

import { byId, onPress, show } from "../dom.js";
import { counted } from "../format.js";
import { Refusal, get, post } from "./server.js";
import { inTurn, onChange, publish, state } from "./store.js";

const POLL_MS = 500;

export function start() {
  const repeat = byId("repeat", HTMLInputElement).checked;
  void inTurn(async () => {
    state.run = await post("run", { repeat });
    if (state.run.error) throw new Refusal(state.run.error);
  });
}

function stop() {
  void inTurn(async () => {
    state.run = await post("stop");
  });
}

/** @type {() => void} */
export const startOrStop = () => (state.run.running ? stop() : start());

/** @returns {[string, string]} the words, and their class */
function summary() {
  const { running, stale, error, number } = state.run;
  const { blocks, problems } = state.file.outline;

  if (running) return stale ? ["Running an earlier version", "degraded"] : ["Running", "ok"];
  if (problems.length && (blocks.length || !state.file.parsed)) return [`${counted(problems.length, "mistake")} to mend`, "failed"];
  if (error) return ["The run failed", "failed"];
  if (!blocks.length) return ["Nothing to run yet", ""];
  return [number ? "Stopped" : "Ready to run", ""];
}

function showRun() {
  const { running, stale } = state.run;
  document.body.classList.toggle("running", running);
  show("run", running ? "Stop" : "Run");
  byId("restart", HTMLButtonElement).hidden = !(running && stale);

  const [words, kind] = summary();
  show("run-state", words);
  byId("run-state", HTMLElement).className = kind;
}

async function poll() {
  const before = state.run;
  /** @type {Run} */
  const run = await get("run");

  // Run or Stop was pressed meanwhile, and its answer is the newer.
  if (state.run !== before) return;
  if (JSON.stringify(run) === JSON.stringify(before)) return;

  state.run = run;
  if (run.error) state.failure = new Refusal(run.error);
  publish();
}

async function keepPolling() {
  try {
    if (state.run.running) await poll();
  } catch (error) {
    state.run = { ...state.run, running: false };
    state.failure = /** @type {Error} */ (error);
    publish();
  }
  setTimeout(keepPolling, POLL_MS);
}

onPress("run", startOrStop);
onPress("restart", start);
onChange(showRun);
void keepPolling();
