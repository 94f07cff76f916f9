// The WebSocket to the receiver, opened again whenever it is lost.

const RETRY_MS = 1500;
/** A status comes several times a second, so this much silence means a dead link, as after a computer's sleep. */
const SILENCE_MS = 15_000;

/**
 * @typedef {object} Handlers
 * @property {() => void} opened
 * @property {() => void} lost
 * @property {(frame: ArrayBuffer) => void} voice
 * @property {(message: Message) => void} message
 */

/** @param {Handlers} handlers */
export function connect(handlers) {
  const address = new URL("api/live", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  const socket = new WebSocket(address);
  socket.binaryType = "arraybuffer";

  const listening = new AbortController();
  const { signal } = listening;
  let watchdog = setTimeout(startAgain, SILENCE_MS);

  function startAgain() {
    clearTimeout(watchdog);
    listening.abort();
    socket.close();

    handlers.lost();
    setTimeout(() => connect(handlers), RETRY_MS);
  }

  /** @param {MessageEvent} event */
  function receive({ data }) {
    clearTimeout(watchdog);
    watchdog = setTimeout(startAgain, SILENCE_MS);

    if (data instanceof ArrayBuffer) handlers.voice(data);
    else handlers.message(JSON.parse(data));
  }

  socket.addEventListener("open", handlers.opened, { signal });
  socket.addEventListener("close", startAgain, { signal });
  socket.addEventListener("message", receive, { signal });
}
