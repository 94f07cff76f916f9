// A spectrum with more bins than the live one, asked for only while someone has zoomed in.

import { ask } from "../remote.js";

/** The weight of each new transform in the average. */
const WEIGHT = 0.25;
/** An average older than this is of another moment. */
const STALE_MS = 1500;

export class FineSpectrum {
  /** @type {number[]} */
  #powers = [];
  #takenMs = -Infinity;
  #isAsking = false;
  #radio;

  /** @param {number} radio */
  constructor(radio) {
    this.#radio = radio;
  }

  /**
   * Asks for another transform, and gives the average so far.
   * @param {number} coarseBins levels are those of a spectrum with this many bins, so that zooming does not change them
   * @returns {number[] | null} decibels
   */
  next(coarseBins) {
    if (!this.#isAsking) void this.#take();
    if (this.#isStale()) return null;

    const gain = this.#powers.length / coarseBins;
    return this.#powers.map((power) => 10 * Math.log10(gain * power));
  }

  #isStale() {
    return performance.now() - this.#takenMs > STALE_MS;
  }

  async #take() {
    this.#isAsking = true;
    /** @type {{ levels: number[] | null } | null} */
    const answer = await ask(`api/spectrum?radio=${this.#radio}`).catch(() => null);
    this.#isAsking = false;
    if (!answer?.levels) return;

    const fresh = answer.levels.map((level) => 10 ** (level / 10));
    const before = this.#isStale() ? fresh : this.#powers;
    this.#powers = fresh.map((power, bin) => before[bin] + WEIGHT * (power - before[bin]));
    this.#takenMs = performance.now();
  }
}
