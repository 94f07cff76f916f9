// The Talkgroups view.

import { byId, element, empty, show } from "../dom.js";
import { counted, when } from "../format.js";
import { Remote } from "../remote.js";
import { addressOf, queryOf } from "../router.js";
import { Directory, REFRESH_MS } from "./directory.js";

const MOST_MEMBERS = 100;

/**
 * @param {Talkgroup} entry
 * @returns {import("../dom.js").Child} how many radios are affiliated, leading to the list of them
 */
function affiliation({ affiliated, talkgroup, system_name: system }) {
  if (!affiliated) return "–";
  return element("a", { class: "plain", href: addressOf("radios", { system, talkgroup }) }, counted(affiliated, "radio"));
}

/** @type {Directory<Talkgroup>} */
const directory = new Directory({
  view: "talkgroups",
  noun: "talkgroup",
  numberOf: (entry) => entry.talkgroup,
  affiliationTitle: "Affiliated",
  affiliation,
  facts: (entry) => ({ Description: entry.description, Category: entry.category }),
});

/**
 * @param {Unit} radio
 * @returns {HTMLElement}
 */
function member({ unit, name, system_name: system, last_heard_ms: heard }) {
  const link = element("a", { class: "plain", href: addressOf("radios", { chosen: unit, of: system }) }, name ?? `${unit}`);
  return element("li", { "data-key": `${unit}:${system}` }, link, element("small", {}, when(heard)));
}

/** @type {Remote<Listing<Unit>>} */
const members = new Remote({
  answered({ total, rows }) {
    const more = total > rows.length && empty(`and ${counted(total - rows.length, "other")}`);
    show("members", rows.length ? element("ul", {}, ...rows.map(member)) : empty("No radio is known to be affiliated."), more);
  },
  failed: (message) => show("members", empty(message)),
});

/** @type {View} */
export const talkgroupsView = {
  enter(query, isArrival) {
    directory.enter(query, isArrival);
    byId("export", HTMLAnchorElement).href = `api/talkgroups.csv${queryOf({ system: query.get("system") })}`;

    const talkgroup = query.get("chosen");
    const wanted = queryOf({ talkgroup, system: query.get("of"), sort: "number", limit: MOST_MEMBERS });
    members.open(talkgroup ? `api/radios${wanted}` : "");
    if (!talkgroup) show("members", empty("Choose a talkgroup to see who is on it."));
  },

  status() {
    directory.keepFresh();
    members.keepFresh(REFRESH_MS);
  },
};
