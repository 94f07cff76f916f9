// Calls over time, as bars.

import { element, shape } from "../dom.js";
import { counted, day, timeOfDay } from "../format.js";

const HEIGHT = 20;
/** A step with no calls keeps a sliver, which shows the time axis. */
const SLIVER = 0.6;

/**
 * @param {number[]} counts oldest first
 * @param {(step: number) => string} [describe] what a bar says when it is pointed at
 * @returns {SVGElement}
 */
export function bars(counts, describe) {
  const most = Math.max(1, ...counts);
  const columns = counts.map((count, step) => {
    const height = count ? Math.max(2 * SLIVER, (HEIGHT * count) / most) : SLIVER;
    const place = { x: `${step}`, y: `${HEIGHT - height}`, width: "0.8", height: `${height}` };
    return shape("rect", { ...place, class: count ? "" : "none" }, describe ? shape("title", {}, describe(step)) : null);
  });

  const total = counts.reduce((sum, count) => sum + count, 0);
  const frame = { viewBox: `0 0 ${counts.length} ${HEIGHT}`, preserveAspectRatio: "none" };
  return shape("svg", { ...frame, class: "bars", role: "img", "aria-label": counted(total, "call") }, ...columns);
}

/**
 * An entry's longer activity, with its first and last day.
 * @param {Entry & ActivityTimes} entry
 * @returns {HTMLElement}
 */
export function activityChart({ activity, activity_from_ms: fromMs, activity_step_ms: stepMs }) {
  /** @type {(step: number) => number} */
  const startOf = (step) => fromMs + step * stepMs;
  /** @type {(step: number) => string} */
  const describe = (step) => `${day(startOf(step))} ${timeOfDay(startOf(step))}: ${counted(activity[step], "call")}`;

  const legend = [day(fromMs), `peak ${counted(Math.max(0, ...activity), "call")}`, day(startOf(activity.length) - 1)];
  const caption = element("figcaption", {}, ...legend.map((text) => element("span", {}, text)));
  return element("figure", { class: "activity" }, bars(activity, describe), caption);
}
