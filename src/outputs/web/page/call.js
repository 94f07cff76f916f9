// How a call looks in a list.

import { badge, element } from "./dom.js";
import { callName, megahertz } from "./format.js";
import { addressOf } from "./router.js";

/**
 * A call's name, which leads to its talkgroup's history, and its badges.
 * @param {CallFacts} call
 * @returns {import("./dom.js").Child[]}
 */
export function callTitle(call) {
  const filter = call.unit_to_unit ? "radio" : "talkgroup";
  const href = addressOf("history", { system: call.system_name, [filter]: call.talkgroup });
  return [
    element("a", { href, title: callName(call) }, element("strong", {}, callName(call))),
    call.emergency && badge("Emergency", "emergency"),
    call.encrypted && badge("Encrypted"),
  ];
}

/**
 * A call on two lines, whose height never changes.
 * @param {CallFacts} call
 * @param {{ key: string, state: string, when?: string, action: HTMLElement | false }} extras
 * @returns {HTMLElement}
 */
export function callCard(call, { key, state, when, action }) {
  const talkers = call.sources.map(({ unit, name }) => name ?? unit).join(", ");
  const facts = [
    when,
    `${call.seconds.toFixed(1)} s`,
    talkers && `from ${talkers}`,
    call.frequency !== null && `${megahertz(call.frequency)} MHz`,
    call.slot !== null && `slot ${call.slot}`,
  ];
  const details = facts.filter(Boolean).join(" · ");

  const system = call.system_name ? badge(call.system_name, "system") : null;
  const title = element("div", { class: "title" }, ...callTitle(call), system);
  const about = element("div", { class: "about" }, title, element("small", { title: details }, details));
  return element("li", { class: `call ${state}`, "data-key": key }, about, action);
}
