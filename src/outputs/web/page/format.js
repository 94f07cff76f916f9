// How values read.

const clock = new Intl.DateTimeFormat([], { timeStyle: "medium", hourCycle: "h23" });
const calendar = new Intl.DateTimeFormat([], { dateStyle: "medium" });

/** @type {(hertz: number | null) => string} */
export const megahertz = (hertz) => (hertz === null ? "–" : (hertz / 1e6).toFixed(5).replace(/0$/, ""));

/** @type {(share: number | null, decimals?: number) => string} */
export const percent = (share, decimals = 1) => (share === null ? "–" : `${(100 * share).toFixed(decimals)}%`);

/** @type {(value: number, decimals?: number) => string} */
export const signed = (value, decimals = 0) => `${value > 0 ? "+" : ""}${value.toFixed(decimals)}`;

/** @type {(value: number | null, digits: number) => string} */
export const hex = (value, digits) => (value === null ? "–" : value.toString(16).toUpperCase().padStart(digits, "0"));

/** @type {(value: number) => string} */
export const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(ms: number) => string} */
export const timeOfDay = (ms) => clock.format(ms);

/** @type {(ms: number) => string} */
export const day = (ms) => calendar.format(ms);

/**
 * @param {number} seconds
 * @returns {string}
 */
export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

/**
 * @param {number | null} ms
 * @returns {string} the time if it is today, or else the date
 */
export function when(ms) {
  if (ms === null) return "–";
  return day(ms) === day(Date.now()) ? timeOfDay(ms) : day(ms);
}

/** @type {(call: CallFacts) => string} */
export const callName = (call) => call.talkgroup_tag || `${call.unit_to_unit ? "Unit" : "Talkgroup"} ${call.talkgroup ?? "unknown"}`;

/** @type {(channel: { system: number, frequency: number | null }) => string} */
export const channelKey = ({ system, frequency }) => `${system}:${frequency}`;

/** @type {(site: { system: number, name: string | null }) => string} */
export const systemName = ({ system, name }) => name ?? `System ${system + 1}`;
