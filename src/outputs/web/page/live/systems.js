// What each system has said of itself.

import { badge, element, empty, show } from "../dom.js";
import { counted, hex, megahertz, percent, systemName } from "../format.js";

/** @type {(frequencies: number[]) => string} */
const listed = (frequencies) => frequencies.map((hertz) => `${megahertz(hertz)} MHz`).join(", ");

/** @type {(plan: BandPlan) => string} */
const planLine = ({ band, base, spacing, slots }) =>
  `${band}: ${megahertz(base)} MHz + ${spacing / 1e3} kHz, ${slots > 1 ? "TDMA" : "FDMA"}`;

/** @type {(neighbour: Neighbour) => string} */
const neighbourLine = ({ rfss, site, frequency }) =>
  `RFSS ${rfss}, site ${site}${frequency === null ? "" : `, ${listed([frequency])}`}`;

/**
 * @param {Site} site
 * @returns {Record<string, string>}
 */
function trunkedFacts({ decoded, facts }) {
  const primary = facts.control_channel === null ? [] : [facts.control_channel];
  return {
    Identity: `WACN ${hex(facts.wacn, 5)}, system ${hex(facts.system, 3)}, NAC ${hex(facts.nac, 3)}`,
    Site: facts.site === null ? "" : `RFSS ${facts.rfss}, site ${facts.site}`,
    Control: listed([...primary, ...facts.secondary_control_channels]),
    Decoded: decoded === null ? "" : `${percent(decoded)} of control messages`,
    "Band plan": facts.band_plans.map(planLine).join("\n"),
    Neighbours: facts.neighbours.map(neighbourLine).join("\n"),
    Patches: facts.patches.map(({ supergroup, members }) => `${supergroup}: ${members.join(", ")}`).join("\n"),
  };
}

/**
 * @param {Site} site
 * @returns {HTMLElement}
 */
function describe(site) {
  const { conventional, facts } = site;
  const isTrunked = facts.wacn !== null || (conventional.length === 0 && facts.nac !== null);

  const rows = isTrunked ? trunkedFacts(site) : { NAC: facts.nac === null ? "" : hex(facts.nac, 3) };
  if (conventional.length) rows.Conventional = listed(conventional);
  if (site.missed_calls) rows.Missed = `${counted(site.missed_calls, "call")}: ${site.missed_remedy}`;

  const list = Object.entries(rows).flatMap(([title, text]) => [element("dt", {}, title), element("dd", {}, text || "none heard")]);
  const title = element("h3", {}, systemName(site), site.found && badge("found"));
  return element("div", { class: "site" }, title, element("dl", {}, ...list));
}

/** @type {(site: Site) => boolean} */
const isKnown = ({ facts, conventional }) => facts.nac !== null || facts.wacn !== null || conventional.length > 0;

/** @param {Site[]} sites */
export function showSystems(sites) {
  if (sites.length > 1 || sites.some(isKnown)) show("sites", ...sites.map(describe));
  else show("sites", empty("No system has announced itself yet."));
}
