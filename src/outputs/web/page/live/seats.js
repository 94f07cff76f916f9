// Rows that keep their places while what they show comes and goes.

/** Beyond this many rows, an idle one is given away even while the list is in use. */
const MOST_SEATS = 200;
/** Rows at the end that have been idle for this long, and are no longer kept, are dropped. */
const DROPPED_MS = 60_000;

/**
 * @template T
 * @typedef {{ key: string, item: T, present: boolean, seenMs: number }} Seat
 */

/**
 * What has gone keeps its seat, and has it again when it returns. A newcomer takes a seat that has long been idle, or
 * else a new one at the end.
 * @template T
 */
export class Seats {
  /** @type {Seat<T>[]} */
  all = [];
  #keyOf;
  #keptMs;

  /**
   * @param {(item: T) => string} keyOf
   * @param {number} keptMs how long an idle seat is kept for its owner
   */
  constructor(keyOf, keptMs) {
    this.#keyOf = keyOf;
    this.#keptMs = keptMs;
  }

  /**
   * @param {T[]} items those present now
   * @param {boolean} inUse whether someone may be about to press a row, which must then stay what it is
   */
  update(items, inUse) {
    const now = performance.now();
    const waiting = new Map(items.map((item) => [this.#keyOf(item), item]));

    for (const seat of this.all) {
      const item = waiting.get(seat.key);
      seat.present = item !== undefined;
      if (item === undefined) continue;

      seat.item = item;
      seat.seenMs = now;
      waiting.delete(seat.key);
    }

    /** @type {(seat: Seat<T>) => boolean} */
    const isFree = (seat) => {
      if (seat.present) return false;
      return this.all.length >= MOST_SEATS || (!inUse && now - seat.seenMs > this.#keptMs);
    };
    for (const [key, item] of waiting) {
      const free = this.all.findIndex(isFree);
      this.all[free < 0 ? this.all.length : free] = { key, item, present: true, seenMs: now };
    }

    if (inUse) return;
    const lastWanted = this.all.findLastIndex((seat) => !isFree(seat) || now - seat.seenMs < DROPPED_MS);
    this.all.length = lastWanted + 1;
  }
}
