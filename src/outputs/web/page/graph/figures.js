// The figures at the foot of each node.

import { compact } from "../format.js";
import { groupBy } from "./order.js";

/** @type {(rate: number) => string} */
export const perSecond = (rate) => `${compact(rate < 10 ? Math.round(rate * 10) / 10 : Math.round(rate))}/s`;

export class Figures {
  #outputs;
  #corrected;
  #hasEnded;

  /** @param {Rates | null} rates */
  constructor(rates) {
    this.#outputs = groupBy(rates?.wires ?? [], ({ site, block }) => (site === null ? block : `${site}/${block}`));
    this.#corrected = new Map(rates?.blocks.map(({ block, corrected_bits: bits }) => [block, bits]));
    this.#hasEnded = rates?.ended ?? false;
  }

  /**
   * @param {SceneNode} node
   * @returns {string[]} what it gives, and the bits that it has corrected
   */
  of({ id, blocks }) {
    const given = this.#given(this.#outputs.get(id) ?? []);
    const corrected = blocks.reduce((sum, block) => sum + (this.#corrected.get(block.name) ?? 0), 0);
    return corrected ? [given, `${compact(corrected)} corrected`] : [given];
  }

  /**
   * @param {WireRate[]} ports
   * @returns {string} the rate, or after the end the total
   */
  #given(ports) {
    if (!ports.length) return "";
    if (this.#hasEnded) return `${compact(ports.reduce((sum, port) => sum + port.items, 0))} in all`;
    return perSecond(ports.reduce((sum, port) => sum + port.rate, 0));
  }
}
