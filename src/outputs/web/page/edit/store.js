// The file and its run, as the server last told of them, and the one queue through which they are changed.

import { Refusal, get, post } from "./server.js";

const [registry, file, run] = /** @type {[Types, GraphFile, Run]} */ (await Promise.all(["types", "document", "run"].map(get)));

/** @type {(name: string, about: string) => BlockType} */
export const fileType = (name, about) => ({ name, about, group: "Files", inputs: [], outputs: [], runs_commands: false, parameters: [] });

const shipped = registry.files.map(({ type, about }) => fileType(type, about));
export const types = new Map([...registry.types, ...shipped].map((type) => [type.name, type]));

export const state = {
  file,
  run,
  /** @type {string | null} what has been typed into the TOML and not yet taken by the server */
  draft: null,
  /** @type {Error | null} why the last request failed */
  failure: null,
};

/** @type {(() => void)[]} */
const listeners = [];
let queue = Promise.resolve();

/** @type {(listener: () => void) => void} */
export const onChange = (listener) => void listeners.push(listener);

export function publish() {
  for (const listener of listeners) listener();
}

/** @type {() => boolean} */
export const isUnsaved = () => state.file.modified || state.draft !== null;

/** @param {Edit[]} edits */
async function send(edits) {
  try {
    state.file = await post("edit", { revision: state.file.revision, edits });
  } catch (error) {
    if (!(error instanceof Refusal && error.isConflict)) throw error;

    state.file = await get("document");
    throw new Refusal("Another tab had changed the graph. This one has caught up; please try again.");
  }
}

async function sendDraft() {
  const text = state.draft;
  if (text === null) return;

  await send([{ op: "text", text }]);
  if (state.draft === text) state.draft = null;
}

/**
 * Does `task` once all that was asked before it is done, so that quick hands lose nothing. Typed TOML goes first.
 * @param {() => Promise<void>} task
 * @returns {Promise<void>}
 */
export function inTurn(task) {
  // Cleared now, not on success, so that a request that waits behind a failed one does not hide the failure.
  state.failure = null;

  queue = queue.then(async () => {
    try {
      await sendDraft();
      await task();
    } catch (error) {
      state.failure = /** @type {Error} */ (error);
    }
    publish();
  });
  return queue;
}

/**
 * Makes edits, as one step to undo.
 * @param {Edit[] | (() => Edit[])} plan a function is called when its turn comes, and so sees the edits before it
 * @returns {Promise<void>}
 */
export function change(plan) {
  return inTurn(async () => {
    const edits = typeof plan === "function" ? plan() : plan;
    if (edits.length) await send(edits);
  });
}

/** @type {(route: "undo" | "redo" | "reload") => Promise<void>} */
export const step = (route) =>
  inTurn(async () => {
    state.file = await post(route);
  });
