// The Radios view, with the plot of their positions.

import { byId, element, show } from "../dom.js";
import { counted, when } from "../format.js";
import { Positions } from "../plots/positions.js";
import { Remote } from "../remote.js";
import { addressOf, queryOf } from "../router.js";
import { Directory, REFRESH_MS } from "./directory.js";

const plot = new Positions(byId("positions", HTMLCanvasElement));
let query = new URLSearchParams();

/**
 * @param {Unit} radio
 * @returns {import("../dom.js").Child} its talkgroup, leading there
 */
function affiliation({ talkgroup, talkgroup_name: name, system_name: system }) {
  if (talkgroup === null) return "–";
  return element("a", { class: "plain", href: addressOf("talkgroups", { chosen: talkgroup, of: system }) }, name ?? `${talkgroup}`);
}

/** @type {(position: Position) => string} */
const placeText = ({ latitude, longitude, time_ms: time }) => `${latitude.toFixed(5)}, ${longitude.toFixed(5)}\n${when(time)}`;

/** @type {Directory<Unit>} */
const directory = new Directory({
  view: "radios",
  noun: "radio",
  numberOf: (entry) => entry.unit,
  affiliationTitle: "Talkgroup",
  affiliation,
  facts: (entry) => ({
    Alias: entry.alias !== entry.name && entry.alias,
    Talkgroup: affiliation(entry),
    Position: entry.position && placeText(entry.position),
  }),
});

/** @type {Remote<UnitPosition[]>} */
const positions = new Remote({
  answered(all) {
    const talkgroup = query.get("talkgroup");
    const wanted = all.filter((radio) => !talkgroup || radio.talkgroup === Number(talkgroup));

    const places = wanted.map(({ latitude, longitude, unit, name, system_name: system }) => {
      const chosen = `${unit}` === query.get("chosen") && (system ?? "") === (query.get("of") ?? "");
      return { latitude, longitude, label: (name ?? `${unit}`).slice(0, 24), chosen };
    });
    plot.show(places);
    show("positions-count", places.length ? counted(places.length, "radio") : "");
    show("positions-note", places.length ? "" : "No radio has sent its position.");
  },

  failed(message) {
    plot.show([]);
    show("positions-note", message);
  },
  followsHistory: false,
});

/** @type {View} */
export const radiosView = {
  enter(address, isArrival) {
    query = address;
    directory.enter(query, isArrival);
    positions.open(`api/positions${queryOf({ system: query.get("system") })}`);
  },

  status() {
    directory.keepFresh();
    positions.keepFresh(REFRESH_MS);
  },
};
