// How values read.

import { element } from "./dom.js";

/** @type {(hertz: number | null) => string} */
export const megahertz = (hertz) => (hertz === null ? "–" : (hertz / 1e6).toFixed(5).replace(/0$/, ""));

/** @type {(share: number | null) => string} */
export const percent = (share) => (share === null ? "–" : `${(100 * share).toFixed(1)}%`);

/** @type {(value: number | null, digits: number) => string} */
export const hex = (value, digits) => (value === null ? "–" : value.toString(16).toUpperCase().padStart(digits, "0"));

/** @type {(value: number) => string} */
export const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

/** @type {(call: CallFacts) => string} */
export const callName = (call) => call.talkgroup_tag || `${call.unit_to_unit ? "Unit" : "Talkgroup"} ${call.talkgroup ?? "unknown"}`;

/** @type {(channel: { system: number, frequency: number | null }) => string} */
export const channelKey = ({ system, frequency }) => `${system}:${frequency}`;

/** @type {(site: { system: number, name: string | null }) => string} */
export const systemName = ({ system, name }) => name ?? `System ${system + 1}`;

/**
 * Shows or hides the system's name on each call, which says nothing while there is only one.
 * @param {boolean} wanted
 * @returns {void}
 */
export function nameSystems(wanted) {
  document.body.classList.toggle("several-systems", wanted);
}

/**
 * One call in a list.
 * @param {CallFacts} call
 * @param {{ heard: boolean, when?: string, action: HTMLElement | false }} extras
 * @returns {HTMLElement}
 */
export function callRow(call, { heard, when, action }) {
  const talkers = call.sources.map(({ unit, name }) => name ?? unit).join(", ");
  const details = [
    when,
    call.talkgroup_tag && `talkgroup ${call.talkgroup}`,
    talkers && `from ${talkers}`,
    `${call.seconds.toFixed(1)} s`,
    call.frequency !== null && `${megahertz(call.frequency)} MHz`,
    call.slot !== null && `slot ${call.slot}`,
  ];
  const about = element(
    "div",
    {},
    element("strong", {}, callName(call)),
    Boolean(call.system_name) && element("span", { class: "badge system" }, call.system_name),
    call.emergency && element("span", { class: "badge emergency" }, "Emergency"),
    call.encrypted && element("span", { class: "badge" }, "Encrypted"),
    element("small", {}, details.filter(Boolean).join(" · ")),
  );
  return element("li", { class: heard ? "call heard" : "call" }, about, action);
}
