// The list of types to search and add from. The keyboard stays in its search box, so a chain can be typed in one go.

import { byId, element, empty, onPress, show } from "../dom.js";
import { currentPlace } from "./placing.js";
import { plain } from "./prose.js";
import { drawing } from "./stage.js";
import { change, fileType, onChange, types } from "./store.js";
import { typeCard } from "./type-card.js";

/** @typedef {{ heading: string, members: BlockType[] }} Section */

const search = byId("search", HTMLInputElement);
const list = byId("types", HTMLElement);
const card = byId("type-card", HTMLElement);

/** @type {BlockType[]} from the top */
let listed = [];
/** @type {number | null} the row that Enter would add, and whose card is open */
let active = null;
let isSwap = false;

/**
 * How well a type answers a search, from 0 for not at all.
 * @param {BlockType} type
 * @param {string[]} words
 * @returns {number}
 */
function score(type, words) {
  const name = type.name.toLowerCase();
  const phrase = words.join("_");
  if (name === phrase) return 4;
  if (name.startsWith(phrase)) return 3;
  if (words.every((word) => name.includes(word))) return 2;

  const documentation = [name, type.group, type.about, ...type.parameters.map(({ name, about }) => `${name} ${about}`)];
  const text = documentation.join(" ").toLowerCase();
  return words.every((word) => text.includes(word)) ? 1 : 0;
}

/**
 * @param {string} query
 * @param {import("./placing.js").Place} place
 * @returns {Section[]}
 */
function matches(query, place) {
  if (query.endsWith(".toml")) return [{ heading: "Files", members: [fileType(query, "This file's blocks, as one.")] }];

  const words = query.toLowerCase().split(/\s+/);
  const scored = [...types.values()].map((type) => ({ type, points: score(type, words), fit: Number(place.fits(type)) }));
  const found = scored.filter(({ points }) => points > 0);
  found.sort((a, b) => b.points - a.points || b.fit - a.fit);
  return [{ heading: "Found", members: found.map(({ type }) => type) }];
}

/**
 * @param {import("./placing.js").Place} place
 * @returns {Section[]}
 */
function everything(place) {
  /** @type {(type: BlockType) => boolean} */
  const comesFirst = (type) => place.fits(type) && !type.runs_commands;
  const all = [...types.values()];
  const others = all.filter((type) => !comesFirst(type));

  const groups = [...new Set(others.map(({ group }) => group))];
  const sections = groups.map((heading) => ({ heading, members: others.filter(({ group }) => group === heading) }));
  return [{ heading: place.heading, members: all.filter(comesFirst) }, ...sections];
}

/**
 * @param {BlockType} type
 * @param {boolean} fits
 * @returns {HTMLElement}
 */
function option(type, fits) {
  const index = listed.indexOf(type);
  const attributes = {
    id: `type-${index}`,
    role: "option",
    class: fits && !type.runs_commands ? "fits" : "",
    "data-index": `${index}`,
    "aria-selected": `${index === active}`,
    "aria-disabled": `${type.runs_commands}`,
  };
  const about = type.runs_commands ? "Runs a command, so cannot be added here" : plain(type.about);
  return element("div", attributes, element("strong", {}, type.name), element("small", {}, about));
}

function showPalette() {
  const place = currentPlace(isSwap);
  const query = search.value.trim();
  const sections = (query ? matches(query, place) : everything(place)).filter(({ members }) => members.length);
  listed = sections.flatMap(({ members }) => members);

  const groups = sections.map(({ heading, members }) => {
    const options = members.map((type) => option(type, place.fits(type)));
    return element("div", { role: "group", "aria-label": heading }, element("h3", { "aria-hidden": "true" }, heading), ...options);
  });
  show("types", ...groups, !listed.length && empty("No type has those words."));
  show("placing", place.prompt);

  const type = active === null ? undefined : listed[active];
  card.hidden = !type;
  search.setAttribute("aria-activedescendant", type ? `type-${active}` : "");
  if (type) show("type-card", ...typeCard(type));
}

/** @param {number | null} index */
function activate(index) {
  active = index;
  showPalette();
}

/** @param {BlockType | undefined} type */
function choose(type) {
  if (!type || type.runs_commands) return;

  const wasSwap = isSwap;
  void change(() => currentPlace(wasSwap).edits(type));

  search.value = "";
  list.scrollTop = 0;
  activate(null);
  if (wasSwap) drawing.focus();
}

/** @param {{ swap: boolean }} purpose */
export function openPalette({ swap }) {
  search.focus();
  search.select();
  isSwap = swap;
  list.scrollTop = 0;
  showPalette();
}

/** @type {(event: Event) => number | null} */
function rowOf({ target }) {
  const index = target instanceof Element && target.closest("[data-index]")?.getAttribute("data-index");
  return index ? Number(index) : null;
}

search.addEventListener("input", () => {
  list.scrollTop = 0;
  activate(search.value.trim() ? 0 : null);
});

search.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey) return;
  if (event.key === "Enter" && active !== null) choose(listed[active]);
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;

  event.preventDefault();
  const next = (active ?? -1) + (event.key === "ArrowDown" ? 1 : -1);
  activate(Math.max(0, Math.min(next, listed.length - 1)));
  document.getElementById(`type-${active}`)?.scrollIntoView({ block: "nearest" });
});

search.addEventListener("blur", () => {
  isSwap = false;
  activate(null);
});

// A click must not take the keyboard from the search box, which would end a swap.
list.addEventListener("mousedown", (event) => event.preventDefault());
list.addEventListener("click", (event) => choose(listed[rowOf(event) ?? -1]));
list.addEventListener("pointerleave", () => activate(null));
list.addEventListener("pointermove", (event) => {
  if (rowOf(event) !== active) activate(rowOf(event));
});

onPress("starters", (name) => {
  choose(types.get(name));
  search.focus();
});
onChange(showPalette);
