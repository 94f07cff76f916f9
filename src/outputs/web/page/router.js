// Which view is shown. Its address is the fragment, such as `#/history?talkgroup=101`, so the page is never reloaded.

import { byId } from "./dom.js";

/** @type {Record<string, View>} */
let views = {};
let current = "";

/**
 * The address of a view. Parameters that are null or empty are left out.
 * @param {string} view
 * @param {Query} parameters
 * @returns {string}
 */
export function addressOf(view, parameters = {}) {
  return `#/${view}${queryOf(parameters)}`;
}

/**
 * @param {Query} parameters
 * @returns {string} `?` and those that have a value, or nothing if none has
 */
export function queryOf(parameters) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== null && value !== undefined && value !== "") query.set(name, `${value}`);
  }
  return query.size ? `?${query}` : "";
}

/** @type {() => View} */
export const currentView = () => views[current];

function follow() {
  const [, path = "", query = ""] = location.hash.match(/^#\/([^?]*)\??(.*)$/) ?? [];
  const previous = current;
  current = Object.hasOwn(views, path) ? path : "live";
  if (current !== previous) views[previous]?.leave?.();

  for (const name of Object.keys(views)) {
    const link = byId(`to-${name}`, HTMLAnchorElement);
    link.ariaCurrent = name === current ? "page" : null;
    byId(`${name}-view`, HTMLElement).hidden = name !== current;
    if (name === current) document.title = `${link.textContent} · p25flow`;
  }

  currentView().enter?.(new URLSearchParams(query), current !== previous);
}

/**
 * Goes to an address at once.
 * @param {string} address
 * @param {{ replace?: boolean }} how `replace` leaves no step for Back, as suits a word that is being typed
 */
export function go(address, { replace = false } = {}) {
  if (address === location.hash) return;

  if (replace) history.replaceState(null, "", address);
  else history.pushState(null, "", address);
  follow();
}

/** @param {Record<string, View>} all by name; each has a `#NAME-view` and a link `#to-NAME` */
export function startRouter(all) {
  views = all;
  addEventListener("hashchange", follow);
  follow();
}
