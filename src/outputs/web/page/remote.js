// Asking the receiver's API, which docs/api.md describes.

const TIMEOUT_MS = 20_000;
/** The least time between two requests for the same thing, however much news there is. */
const LEAST_AGE_MS = 1000;

/** Counts the times that the receiver has said that its history changed. */
let edition = 0;

export function noteChange() {
  edition += 1;
}

/**
 * @template T
 * @param {string} path
 * @returns {Promise<T>} or an Error whose message is for the reader, and whose cause is any HTTP status
 */
export async function ask(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(() => null);
  if (!response) throw new Error("The receiver does not answer.");
  if (response.ok) return response.json();

  const cause = response.status;
  if (cause === 404) throw new Error("This is not in the history. It may have been deleted.", { cause });
  const reason = (await response.text()).trim() || response.statusText;
  throw new Error(`The receiver says: ${reason}`, { cause });
}

/**
 * An answer that is kept up to date for as long as `keepFresh` is called.
 * @template T
 */
export class Remote {
  path = "";
  #asked = { ms: 0, edition, isPending: false, hasFailed: false };
  #handlers;

  /**
   * @param {object} handlers
   * @param {(value: T, isFirst: boolean) => void} handlers.answered `isFirst` unless it replaces an answer to the same question
   * @param {(message: string) => void} handlers.failed
   * @param {(path: string) => Promise<T>} [handlers.fetch] in place of `ask`
   * @param {boolean} [handlers.followsHistory] false if new calls do not change the answer
   */
  constructor(handlers) {
    this.#handlers = handlers;
  }

  /** @param {string} path what to ask from now on; nothing if it is empty */
  open(path) {
    this.path = path;
    void this.#load(true);
  }

  /** @param {number} mostAgeMs when to ask again even though the history has not changed */
  keepFresh(mostAgeMs = 60_000) {
    const asked = this.#asked;
    const age = performance.now() - asked.ms;
    if (asked.isPending || age < LEAST_AGE_MS) return;

    const isOutdated = asked.edition !== edition && this.#handlers.followsHistory !== false;
    if (asked.hasFailed || isOutdated || age > mostAgeMs) void this.#load(asked.hasFailed);
  }

  /** @param {boolean} isFirst */
  async #load(isFirst) {
    const asked = { ms: performance.now(), edition, isPending: true, hasFailed: false };
    this.#asked = asked;
    if (!this.path) return;

    const { answered, failed, fetch = ask } = this.#handlers;
    /** @type {T | Error} */
    const answer = await fetch(this.path).catch((error) => error);
    if (asked !== this.#asked) return;

    asked.isPending = false;
    if (answer instanceof Error) {
      asked.hasFailed = true;
      failed(answer.message);
    } else {
      answered(answer, isFirst);
    }
  }
}
