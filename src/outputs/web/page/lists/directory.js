// What the Talkgroups and Radios views share: a page of a sorted list, in which one entry can be chosen.

import { byId, element, empty, onPress, show, table } from "../dom.js";
import { Filters } from "../filters.js";
import { counted, duration, percent, when } from "../format.js";
import { Remote } from "../remote.js";
import { addressOf, go, queryOf } from "../router.js";
import { activityChart, bars } from "./activity.js";

const PAGE = 50;
/** Affiliations and positions change with no new call, so these lists are also asked for by the clock. */
export const REFRESH_MS = 5000;
/** The API's name for the order of each column that has one. */
const SORTS = new Map([["name", "name"], ["number", "number"], ["calls", "calls"], ["airtime", "seconds"], ["encrypted", "encrypted"], ["last", "last_heard"]]);
/** A week, in steps of two hours. */
const LONG_ACTIVITY = { steps: 84, hours: 2 };

/** @typedef {import("../dom.js").Child} Child */

/**
 * @template T
 * @typedef {object} Kind
 * @property {"talkgroups" | "radios"} view also its route, and the start of its elements' ids
 * @property {"talkgroup" | "radio"} noun also History's filter
 * @property {(entry: T) => number} numberOf
 * @property {string} affiliationTitle
 * @property {(entry: T) => Child} affiliation
 * @property {(entry: T) => Record<string, Child>} facts more about the chosen entry, by title
 */

/** @template {Entry} T */
export class Directory {
  #kind;
  #filters;
  #query = new URLSearchParams();
  /** @type {T[]} in the order of the first answer, so that they keep their places */
  #rows = [];
  /** @type {Listing<T>} */
  #latest = { total: 0, rows: [] };

  /** @type {Remote<Listing<T>>} */
  #list = new Remote({
    answered: (listing, isFirst) => this.#take(listing, isFirst),
    failed: (message) => show(this.#kind.view, empty(message)),
  });

  /** @type {Remote<T & ActivityTimes>} */
  #detail = new Remote({
    answered: (entry) => this.#showDetail(entry),
    failed: (message) => show(`${this.#kind.view}-detail`, empty(message)),
  });

  /** @param {Kind<T>} kind */
  constructor(kind) {
    this.#kind = kind;
    this.#filters = new Filters(kind.view, ["sort", "order", "chosen", "of"]);

    onPress(kind.view, (sort) => this.#sortBy(sort));
    onPress(`${kind.view}-news`, () => this.#take(this.#latest, true));
    onPress(`${kind.view}-previous`, () => go(this.#address({ offset: Math.max(0, this.#offset() - PAGE) || null })));
    onPress(`${kind.view}-next`, () => go(this.#address({ offset: this.#offset() + PAGE })));
  }

  /**
   * @param {URLSearchParams} query the address's
   * @param {boolean} isArrival
   */
  enter(query, isArrival) {
    const { view, noun } = this.#kind;
    this.#query = query;
    this.#filters.enter(query);

    const page = { ...this.#filters.values(), ...this.#order(), offset: this.#offset(), limit: PAGE };
    const path = `api/${view}${queryOf(page)}`;
    if (isArrival || path !== this.#list.path) this.#list.open(path);
    else this.#render();

    const chosen = query.get("chosen");
    const about = queryOf({ system: query.get("of"), ...LONG_ACTIVITY });
    this.#detail.open(chosen ? `api/${view}/${Number(chosen)}${about}` : "");
    if (!chosen) show(`${view}-detail`, empty(`Choose a ${noun} to see its week.`));
  }

  keepFresh() {
    this.#filters.keepFresh();
    this.#list.keepFresh(REFRESH_MS);
    this.#detail.keepFresh(REFRESH_MS);
  }

  /** @type {(entry: T) => string} */
  #keyOf = (entry) => `${this.#kind.numberOf(entry)}:${entry.system_name ?? ""}`;

  /** @type {(entry: T) => string} */
  #callsAddress = (entry) => addressOf("history", { system: entry.system_name, [this.#kind.noun]: this.#kind.numberOf(entry) });

  /** @type {(changes: Query) => string} */
  #address = (changes) => addressOf(this.#kind.view, { ...Object.fromEntries(this.#query), ...changes });

  #offset = () => Number(this.#query.get("offset")) || 0;

  #order(sort = this.#query.get("sort") ?? "last_heard", given = this.#query.get("order")) {
    const natural = sort === "name" || sort === "number" ? "asc" : "desc";
    return { sort, order: given ?? natural };
  }

  /** @param {string} sort */
  #sortBy(sort) {
    const now = this.#order();
    const reversed = now.order === "asc" ? "desc" : "asc";
    go(this.#address({ ...this.#order(sort, sort === now.sort ? reversed : null), offset: null }));
  }

  /**
   * @param {Listing<T>} listing
   * @param {boolean} mayMove otherwise rows are brought up to date where they are, and new ones go at the end
   */
  #take(listing, mayMove) {
    this.#latest = listing;
    if (mayMove) {
      this.#rows = [];
      byId(this.#kind.view, HTMLElement).scrollTop = 0;
    }

    const merged = new Map([...this.#rows, ...listing.rows].map((entry) => [this.#keyOf(entry), entry]));
    this.#rows = [...merged.values()].slice(0, PAGE);
    this.#render();
  }

  #render() {
    const { view, noun } = this.#kind;
    const rows = this.#rows.map((entry) => this.#row(entry));
    const isFiltered = Object.keys(this.#filters.values()).length > 0;
    const nothing = isFiltered ? `No ${noun} matches.` : `No ${noun} has been heard yet.`;
    show(view, rows.length ? table(this.#columns(), rows) : empty(nothing));

    const { total } = this.#latest;
    const range = total > PAGE && rows.length ? `${this.#offset() + 1}–${this.#offset() + rows.length} of ` : "";
    show(`${view}-count`, range + counted(total, noun));

    /** @type {(name: string) => HTMLButtonElement} */
    const button = (name) => byId(`${view}-${name}`, HTMLButtonElement);
    button("news").hidden = this.#rows.map(this.#keyOf).join() === this.#latest.rows.map(this.#keyOf).join();
    button("previous").disabled = this.#offset() === 0;
    button("next").disabled = this.#offset() + PAGE >= total;
  }

  /** @returns {Record<string, Child>} */
  #columns() {
    const titles = {
      number: "Number",
      name: "Name",
      system: "System",
      day: "24 hours",
      calls: "Calls",
      airtime: "Airtime",
      encrypted: "Encrypted",
      affiliation: this.#kind.affiliationTitle,
      last: "Last heard",
    };

    const now = this.#order();
    const headings = Object.entries(titles).map(([column, title]) => {
      const sort = SORTS.get(column);
      if (!sort) return [column, title];

      const arrow = sort === now.sort && (now.order === "asc" ? " ↑" : " ↓");
      return [column, element("button", { class: arrow ? "sort current" : "sort", value: sort }, title, arrow)];
    });
    return Object.fromEntries(headings);
  }

  /** @param {T} entry */
  #row(entry) {
    const number = this.#kind.numberOf(entry);
    const href = this.#address({ chosen: number, of: entry.system_name });
    const name = entry.name ? element("strong", { title: entry.name }, entry.name) : element("small", {}, "unnamed");
    const calls = { href: this.#callsAddress(entry), class: "plain", "aria-label": `${counted(entry.calls, "call")} of ${entry.name ?? number}` };

    const cells = {
      number: [`${number}`],
      name: [element("a", { href }, name)],
      system: [entry.system_name],
      day: [bars(entry.activity)],
      calls: [element("a", calls, entry.calls.toLocaleString())],
      airtime: [duration(entry.seconds)],
      encrypted: [percent(entry.encrypted_share, 0)],
      affiliation: [this.#kind.affiliation(entry)],
      last: [when(entry.last_heard_ms)],
    };

    const key = this.#keyOf(entry);
    const isChosen = key === `${this.#query.get("chosen")}:${this.#query.get("of") ?? ""}`;
    return { attributes: { "data-key": key, class: isChosen ? "chosen" : "" }, cells };
  }

  /** @param {T & ActivityTimes} entry */
  #showDetail(entry) {
    const number = this.#kind.numberOf(entry);
    const facts = {
      Number: entry.system_name ? `${number} on ${entry.system_name}` : `${number}`,
      Calls: `${entry.calls.toLocaleString()}, ${duration(entry.seconds)} in all`,
      Encrypted: percent(entry.encrypted_share, 0),
      "Last heard": when(entry.last_heard_ms),
      ...this.#kind.facts(entry),
    };
    const known = Object.entries(facts).filter(([, value]) => value);
    const lines = known.flatMap(([title, value]) => [element("dt", {}, title), element("dd", {}, value)]);

    const title = element("h2", {}, entry.name ?? `Unnamed ${this.#kind.noun}`);
    const link = element("a", { class: "button small", href: this.#callsAddress(entry) }, "Its calls");
    const heading = element("div", { class: "heading" }, title, link);
    show(`${this.#kind.view}-detail`, heading, activityChart(entry), element("dl", {}, ...lines));
  }
}
