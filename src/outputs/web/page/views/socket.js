// The socket on which wires are watched. When it is lost it is opened again, and told again what is wanted.

const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 2000;
/** Rates come twice a second, so this much silence means a dead link. */
const SILENCE_MS = 15_000;

export class WireSocket {
  /** @type {WebSocket | null} */
  #socket = null;
  #listening = new AbortController();
  #timer = 0;
  #retryMs = FIRST_RETRY_MS;
  #isWanted = false;

  /** @type {Map<number, string>} each request, by its id */
  #wanted = new Map();
  /** @type {Map<number, string>} */
  #sent = new Map();
  #handlers;

  /** @param {{ opened: () => void, lost: () => void, message: (message: WireMessage) => void }} handlers */
  constructor(handlers) {
    this.#handlers = handlers;
  }

  /** @param {boolean} isWanted */
  keepOpen(isWanted) {
    if (isWanted === this.#isWanted) return;

    this.#isWanted = isWanted;
    if (isWanted) this.#open();
    else this.#close();
  }

  /** @param {Map<number, Watch>} watches all that are wanted from now on, by id */
  watch(watches) {
    this.#wanted = new Map([...watches].map(([id, watch]) => [id, JSON.stringify({ type: "watch", id, ...watch })]));
    this.#tell();
  }

  #tell() {
    const socket = this.#socket;
    if (socket?.readyState !== WebSocket.OPEN) return;

    for (const id of this.#sent.keys()) {
      if (!this.#wanted.has(id)) socket.send(JSON.stringify({ type: "unwatch", id }));
    }
    for (const [id, request] of this.#wanted) {
      if (this.#sent.get(id) !== request) socket.send(request);
    }
    this.#sent = this.#wanted;
  }

  #open() {
    const address = new URL("api/wires", location.href);
    address.protocol = address.protocol.replace("http", "ws");
    this.#socket = new WebSocket(address);
    this.#sent = new Map();
    this.#listening = new AbortController();

    const { signal } = this.#listening;
    this.#socket.addEventListener("open", () => this.#begin(), { signal });
    this.#socket.addEventListener("close", () => this.#retry(), { signal });
    this.#socket.addEventListener("message", ({ data }) => this.#receive(data), { signal });
    this.#expectWord();
  }

  #begin() {
    this.#retryMs = FIRST_RETRY_MS;
    this.#tell();
    this.#handlers.opened();
  }

  /** @param {string} text */
  #receive(text) {
    this.#expectWord();
    this.#handlers.message(JSON.parse(text));
  }

  #expectWord() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#retry(), SILENCE_MS);
  }

  #retry() {
    this.#close();
    this.#handlers.lost();
    this.#timer = setTimeout(() => this.#open(), this.#retryMs);
    this.#retryMs = Math.min(2 * this.#retryMs, LAST_RETRY_MS);
  }

  #close() {
    clearTimeout(this.#timer);
    this.#listening.abort();
    this.#socket?.close();
    this.#socket = null;
  }
}
