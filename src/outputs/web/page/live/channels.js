// The table of carriers, and the constellations and eye of the one that is chosen.

import { byId, element, empty, isInUse, onPress, show, table } from "../dom.js";
import { callName, channelKey, megahertz, percent, signed, systemName } from "../format.js";
import { Constellation } from "../plots/constellation.js";
import { Eye } from "../plots/eye.js";
import { Seats } from "./seats.js";

const MODULATIONS = { c4fm: "C4FM", cqpsk: "CQPSK", lsm: "LSM", h_dqpsk: "H-DQPSK" };
const COLUMNS = { carrier: "MHz", system: "System", use: "Use", signal: "Signal", quality: "Quality", errors: "Errors", offset: "Offset" };
const KEPT_MS = 600_000;
/** Runs of symbols in a constellation. */
const RUNS = 3;
/** A control channel that a search found is plotted under the frequency first guessed for it, within this many hertz. */
const SEARCH_REACH = 300_000;

const before = new Constellation(byId("before", HTMLCanvasElement), 100);
const after = new Constellation(byId("after", HTMLCanvasElement), 100);
const eye = new Eye(byId("eye", HTMLCanvasElement));

/** @type {Seats<Channel>} */
const seats = new Seats((channel) => channelKey(channel), KEPT_MS);
let chosenKey = "";
/** @type {ChannelPlots[]} */
let runs = [];
/** @type {Status | null} */
let latest = null;

/** The seat that was chosen, or else a control channel's, or else any with a signal. */
function chosen() {
  const present = seats.all.filter((seat) => seat.present);
  return seats.all.find((seat) => seat.key === chosenKey) ?? present.find((seat) => seat.item.control) ?? present.at(0);
}

/**
 * @param {Channel} channel
 * @param {OpenCall[]} calls
 * @returns {import("../dom.js").Child[]}
 */
function useOf(channel, calls) {
  const names = calls.filter((call) => channelKey(call) === channelKey(channel)).map(callName);
  if (!channel.control) return [names.join(", ") || "idle"];
  return [element("span", { class: "control" }, "control "), names.join(", ")];
}

/**
 * @param {import("./seats.js").Seat<Channel>} seat
 * @param {Status} status
 */
function row(seat, { calls, sites }) {
  const { key, item: channel, present } = seat;
  const frequency = channel.frequency === null ? "Input" : megahertz(channel.frequency);
  const site = sites.find((site) => site.system === channel.system);
  const phase = channel.phase === "phase2" ? 2 : 1;
  const quality = present ? channel.quality : 0;
  const meter = element("meter", { max: "100", low: "25", high: "40", optimum: "100", value: `${quality}`, "aria-hidden": "true" });

  const cells = {
    carrier: [element("button", { class: "small", value: key, "aria-pressed": `${seat === chosen()}` }, frequency)],
    system: [site ? systemName(site) : ""],
    use: useOf(channel, calls),
    signal: [present && channel.modulation ? `Phase ${phase} ${MODULATIONS[channel.modulation]}` : "no signal"],
    quality: [meter, present ? `${quality}` : "–"],
    errors: [percent(present ? channel.error_rate : null)],
    offset: [present && channel.frequency_error !== null ? `${signed(channel.frequency_error)} Hz` : "–"],
  };
  return { attributes: { "data-key": key, class: present ? "" : "idle" }, cells };
}

/** @param {Status} status */
export function showChannels(status) {
  latest = status;
  seats.update(status.channels, isInUse(byId("channels", HTMLElement)));

  const rows = seats.all.map((seat) => row(seat, status));
  const reason = status.ended ? "No channel is open: the input has ended." : "No channel has been found yet.";
  show("channels", rows.length ? table(COLUMNS, rows) : empty(reason));
}

/**
 * The frequency to plot when no channel is listed. A site's are not once its input has ended.
 * @param {ChannelPlots[]} plots
 */
function unlisted(plots) {
  if (!latest?.ended) return null;
  return latest.sites.at(0)?.facts.control_channel ?? plots.at(0)?.frequency;
}

/** @param {ChannelPlots[]} plots */
export function drawScopes(plots) {
  const seat = chosen();
  const wanted = seat?.item.frequency ?? unlisted(plots) ?? 0;
  const reach = (seat ? seat.item.control : latest?.ended) ? SEARCH_REACH : 1;
  /** @type {(run: ChannelPlots) => number} */
  const distance = (run) => (run.frequency === null ? 0 : Math.abs(run.frequency - wanted));

  const [nearest] = plots.filter((run) => distance(run) < reach).sort((a, b) => distance(a) - distance(b));
  if (nearest) runs = [...runs.filter((run) => run.frequency === nearest.frequency), nearest].slice(-RUNS);
  else if (!seat?.present || !seat.item.modulation) runs = [];

  before.show(runs.flatMap((run) => run.before ?? []));
  after.show(runs.flatMap((run) => run.after ?? []));
  eye.show(runs.at(-1)?.eye ?? []);
}

onPress("channels", (key) => {
  chosenKey = key;
  if (latest) showChannels(latest);
});
