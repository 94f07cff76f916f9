// The figures at the foot of each node.

import { compact } from "../format.js";
import { itemType } from "./items.js";
import { groupBy } from "./order.js";

export class Figures {
  #outputs;
  #corrected;
  #cpu;
  #hasEnded;

  /** @param {Rates | null} rates */
  constructor(rates) {
    this.#outputs = groupBy(rates?.wires ?? [], ({ site, block }) => (site === null ? block : `${site}/${block}`));
    this.#corrected = new Map(rates?.blocks.map(({ block, corrected_bits: bits }) => [block, bits]));
    this.#cpu = new Map(rates?.cpu.map(({ block, share }) => [block, share]));
    this.#hasEnded = rates?.ended ?? false;
  }

  /**
   * @param {SceneNode} node
   * @returns {string[]} what it gives a second, or after the end in all, and the bits that it has corrected
   */
  of({ blocks, outputs }) {
    const ends = outputs.flatMap((output) => output.ends);
    const ports = ends.flatMap((end) => this.#outputs.get(end.block)?.find(({ port }) => port === end.port) ?? []);
    const given = ports.reduce((sum, port) => sum + (this.#hasEnded ? port.items : port.rate), 0);
    const corrected = blocks.reduce((sum, block) => sum + (this.#corrected.get(block.name) ?? 0), 0);

    // There is no room for both a unit and the corrections.
    const unit = corrected ? "" : ` ${itemType(outputs[0]?.item ?? null).unit}`;
    const flow = ports.length ? `${compact(Math.round(given))}${unit}${this.#hasEnded ? "" : "/s"}` : "";
    return corrected ? [flow, `${compact(corrected)} corrected`] : [flow];
  }

  /**
   * @param {SceneNode} node
   * @returns {string} its blocks' share of the CPU, if that is worth a mention
   */
  cpuOf({ blocks }) {
    const percent = Math.round(100 * blocks.reduce((sum, block) => sum + (this.#cpu.get(block.name) ?? 0), 0));
    return percent > 0 ? `${percent}% CPU` : "";
  }
}
