// The Flowgraph view: a card for each block.

import { element, empty, show } from "./dom.js";
import { compact } from "./format.js";

/** Statuses over which a rate is taken. */
const AVERAGED = 8;

/** @type {{ seconds: number, blocks: Block[] }[]} */
let recent = [];

/**
 * @param {Block} block
 * @param {number} rate items a second
 * @returns {HTMLElement}
 */
function card(block, rate) {
  const inputs = [...new Set(block.inputs)].join(", ");
  return element(
    "li",
    { class: block.per_carrier ? "per-carrier" : "" },
    element("strong", {}, block.name),
    inputs !== "" && element("small", {}, `from ${inputs}`),
    element("small", {}, `${compact(rate)} items/s`),
    block.corrected_bits > 0 && element("small", {}, `${compact(block.corrected_bits)} bits corrected`),
  );
}

/** @type {View} */
export const flowgraphView = {
  enter() {
    recent = [];
  },

  status({ blocks }) {
    const seconds = performance.now() / 1000;
    recent = [...recent.slice(-AVERAGED), { seconds, blocks }];
    const [oldest] = recent;
    const elapsed = Math.max(seconds - oldest.seconds, 0.1);

    const cards = blocks.map((block, index) => {
      const items = block.items - (oldest.blocks[index]?.items ?? 0);
      return card(block, Math.max(0, items) / elapsed);
    });
    show("blocks", cards.length ? element("ol", {}, ...cards) : empty("No flowgraph is running."));
  },
};
