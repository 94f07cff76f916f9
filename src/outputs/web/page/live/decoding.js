// Each control channel's decode rate over the last day.

import { byId, element, empty, show } from "../dom.js";
import { megahertz, percent, systemName } from "../format.js";
import { clamp } from "../plots/canvas.js";
import { Timeline } from "../plots/timeline.js";
import { Remote } from "../remote.js";

const REFRESH_MS = 10_000;
/** A run that is younger than a day is drawn from its start, but over no fewer minutes than these. */
const LEAST_STEPS = 120;

/** @type {Timeline[]} */
let timelines = [];

/** @param {number} count */
function makeFigures(count) {
  const canvases = Array.from({ length: count }, () => document.createElement("canvas"));
  const figures = canvases.map((canvas, index) => {
    canvas.role = "img";
    canvas.ariaLabel = "Share of control messages decoded, over the last day";
    return element("figure", {}, element("figcaption", { id: `decoding-${index}` }), canvas);
  });

  byId("decoding", HTMLElement).replaceChildren(...figures);
  timelines = canvases.map((canvas) => new Timeline(canvas));
}

/**
 * @param {ControlDay["channels"][number]} channel
 * @returns {string}
 */
function caption({ system, system_name: name, frequency, decoded, rate }) {
  const parts = [systemName({ system, name })];
  if (frequency !== null) parts.push(`${megahertz(frequency)} MHz`);

  const latest = decoded.findLastIndex((share) => share !== null);
  const isCurrent = latest >= decoded.length - 2;
  if (isCurrent) parts.push(percent(decoded[latest]), `${Math.round(rate[latest] ?? 0)}/s`);
  return parts.join(" · ");
}

/** @type {Remote<ControlDay>} */
const remote = new Remote({
  answered({ from_ms: startMs, step_ms: stepMs, channels }) {
    if (channels.length !== timelines.length) makeFigures(channels.length);
    if (!channels.length) show("decoding", empty("No control channel has been followed yet."));

    channels.forEach((channel, index) => {
      show(`decoding-${index}`, caption(channel));

      const first = channel.decoded.findIndex((share) => share !== null);
      const skipped = clamp(first, 0, channel.decoded.length - LEAST_STEPS);
      timelines[index].show({ startMs: startMs + skipped * stepMs, stepMs, shares: channel.decoded.slice(skipped) });
    });
  },
  failed(message) {
    if (!timelines.length) show("decoding", empty(message));
  },
  followsHistory: false,
});

export function showDecoding() {
  if (remote.path) remote.keepFresh(timelines.length ? REFRESH_MS : 0);
  else remote.open("api/control");
}
