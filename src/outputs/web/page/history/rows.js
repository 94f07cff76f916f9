// The table of recorded calls.

import { callTitle } from "../call.js";
import { badge, element, table } from "../dom.js";
import { callName, day, megahertz, timeOfDay } from "../format.js";
import { icon } from "../icons.js";
import { isLoaded, playButton } from "../player.js";
import { addressOf } from "../router.js";

const columns = () => ({
  play: element("span", { class: "spoken" }, "Play"),
  time: "Time",
  name: "Talkgroup",
  number: "Number",
  system: "System",
  talkers: "From",
  length: "Length",
  frequency: "MHz",
  keep: element("span", { class: "spoken" }, "Download and link"),
});

/**
 * @param {PastCall} call
 * @returns {(Node | string)[]} each talker, leading to that radio's calls
 */
function talkers({ sources, system_name: system }) {
  return sources.flatMap(({ unit, name }, index) => {
    const link = element("a", { href: addressOf("history", { system, radio: unit }), title: `Radio ${unit}` }, name ?? `${unit}`);
    return index ? [", ", link] : [link];
  });
}

/**
 * @param {PastCall} call
 * @returns {import("../dom.js").Child[]}
 */
function keepLinks(call) {
  const name = callName(call);
  const download = { href: `api/calls/${call.id}/audio?download=1`, download: "", title: "Download", "aria-label": `Download ${name}` };
  const link = { href: addressOf("history", { call: call.id }), title: "Link to this call", "aria-label": `Link to ${name}` };
  return [
    call.audio !== null && element("a", { class: "round", ...download }, icon("download")),
    element("a", { class: "round", ...link }, icon("link")),
  ];
}

/**
 * @param {PastCall[]} calls
 * @param {{ linked: number, deleted: Set<number> }} marks by id
 * @returns {HTMLElement}
 */
export function callTable(calls, { linked, deleted }) {
  const rows = calls.map((call) => {
    const isGone = deleted.has(call.id);
    const cells = {
      play: [!isGone && playButton(call)],
      time: [element("span", { class: "day" }, `${day(call.start_ms)} `), timeOfDay(call.start_ms)],
      name: [element("div", { class: "title" }, ...callTitle(call), isGone && badge("Deleted"))],
      number: [`${call.talkgroup ?? "–"}`],
      system: [call.system_name],
      talkers: talkers(call),
      length: [`${call.seconds.toFixed(1)} s`],
      frequency: [megahertz(call.frequency), call.slot !== null && element("small", {}, ` slot ${call.slot}`)],
      keep: isGone ? [] : keepLinks(call),
    };

    const states = [isLoaded(call) && "heard", call.id === linked && "chosen", isGone && "idle"];
    return { attributes: { "data-key": `${call.id}`, class: states.filter(Boolean).join(" ") }, cells };
  });
  return table(columns(), rows);
}
