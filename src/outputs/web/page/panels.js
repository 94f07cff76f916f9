// The channel table, the systems and the flowgraph.

import { element, empty, show } from "./dom.js";
import { channelKey, compact, hex, megahertz, percent, systemName } from "./format.js";

const MODULATIONS = { c4fm: "C4FM", cqpsk: "CQPSK", lsm: "LSM", h_dqpsk: "H-DQPSK" };

/**
 * @param {Status} status
 * @param {Channel | undefined} selected
 * @returns {void}
 */
export function showChannels({ channels, calls, sites }, selected) {
  /** @type {(channel: Channel) => HTMLElement} */
  const row = (channel) => {
    const uses = calls
      .filter((call) => channelKey(call) === channelKey(channel))
      .map((call) => `${call.slot === null ? "" : `slot ${call.slot} `}${call.encrypted ? "encrypted" : "clear"}`);
    const error = channel.frequency_error;
    const cells = [
      [element("button", { value: channelKey(channel), "aria-pressed": `${channel === selected}` }, channel.frequency === null ? "Input" : megahertz(channel.frequency))],
      [channel.control && element("span", { class: "control" }, "control "), uses.join(", ") || (!channel.control && "idle")],
      [channel.modulation ? `Phase ${channel.phase === "phase2" ? 2 : 1} ${MODULATIONS[channel.modulation]}` : "no signal"],
      [element("meter", { max: "100", low: "25", high: "40", optimum: "100", value: `${channel.quality}`, "aria-hidden": "true" }), `${channel.quality}`],
      [percent(channel.error_rate)],
      [error === null ? "–" : `${error > 0 ? "+" : ""}${error} Hz`],
    ];
    return element("tr", {}, ...cells.map((cell) => element("td", {}, ...cell)));
  };

  const groups = sites.flatMap((site) => {
    const own = channels.filter((channel) => channel.system === site.system);
    const title = element("tr", { class: "system" }, element("th", { scope: "rowgroup", colspan: "6" }, systemName(site)));
    return own.length ? [element("tbody", {}, sites.length > 1 && title, ...own.map(row))] : [];
  });
  const head = ["MHz", "Use", "Signal", "Quality", "Errors", "Offset"].map((title) => element("th", { scope: "col" }, title));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...head)), ...groups);
  show("channels", groups.length ? table : empty("No channel has been found yet."));
}

/**
 * @param {Site} site
 * @returns {Record<string, string>}
 */
function trunkedFacts({ decoded, facts }) {
  return {
    Identity: `WACN ${hex(facts.wacn, 5)}, system ${hex(facts.system, 3)}, NAC ${hex(facts.nac, 3)}`,
    Site: facts.site === null ? "" : `RFSS ${facts.rfss}, site ${facts.site}`,
    Control: [facts.control_channel ?? [], facts.secondary_control_channels].flat().map((hertz) => `${megahertz(hertz)} MHz`).join(", "),
    Decoded: decoded === null ? "" : `${percent(decoded)} of control messages`,
    "Band plan": facts.band_plans.map((plan) => `${plan.band}: ${megahertz(plan.base)} MHz + ${plan.spacing / 1e3} kHz, ${plan.slots > 1 ? "TDMA" : "FDMA"}`).join("\n"),
    Neighbours: facts.neighbours.map((other) => `RFSS ${other.rfss}, site ${other.site}${other.frequency === null ? "" : `, ${megahertz(other.frequency)} MHz`}`).join("\n"),
    Patches: facts.patches.map((patch) => `${patch.supergroup}: ${patch.members.join(", ")}`).join("\n"),
  };
}

/**
 * @param {Site} site
 * @returns {HTMLElement}
 */
function sitePanel(site) {
  const { conventional, facts, missed_calls: missed } = site;
  const isTrunked = facts.wacn !== null || (conventional.length === 0 && facts.nac !== null);
  const rows = isTrunked ? trunkedFacts(site) : { NAC: facts.nac === null ? "" : hex(facts.nac, 3) };
  if (conventional.length) rows.Conventional = conventional.map((hertz) => `${megahertz(hertz)} MHz`).join(", ");
  if (missed) rows.Missed = `${missed} ${missed === 1 ? "call" : "calls"}: ${site.missed_remedy}`;

  const list = Object.entries(rows).flatMap(([title, text]) => [element("dt", {}, title), element("dd", {}, text || "none heard")]);
  const title = element("h3", {}, systemName(site), site.found && element("span", { class: "badge" }, "found"));
  return element("div", { class: "site" }, title, element("dl", {}, ...list));
}

/**
 * @param {Site[]} sites
 * @returns {void}
 */
export function showSites(sites) {
  const isKnown = sites.length > 1 || sites.some(({ facts, conventional }) => facts.nac !== null || facts.wacn !== null || conventional.length);
  show("sites", ...(isKnown ? sites.map(sitePanel) : [empty("No system has announced itself yet.")]));
}

/** @type {{ time: number, blocks: Block[] }[]} */
const recent = [];

/**
 * @param {Block[]} blocks
 * @returns {void}
 */
export function showBlocks(blocks) {
  const time = performance.now() / 1000;
  recent.push({ time, blocks });
  const [oldest] = recent.length > 8 ? recent.splice(0, 1) : recent;
  const items = blocks.map((block, index) => {
    const rate = Math.max(0, block.items - (oldest.blocks[index]?.items ?? 0)) / Math.max(time - oldest.time, 0.1);
    return element(
      "li",
      { class: block.per_carrier ? "per-carrier" : "" },
      element("strong", {}, block.name),
      block.inputs.length > 0 && element("small", {}, `from ${[...new Set(block.inputs)].join(", ")}`),
      element("small", {}, `${compact(rate)} items/s`),
      block.corrected_bits > 0 && element("small", {}, `${compact(block.corrected_bits)} bits corrected`),
    );
  });
  show("blocks", element("ol", {}, ...items));
}
