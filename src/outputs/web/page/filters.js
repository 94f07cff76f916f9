// A view's filters: a form whose fields are kept in the address.

import { byId, element, show } from "./dom.js";
import { megahertz } from "./format.js";
import { Remote } from "./remote.js";
import { addressOf, go, queryOf } from "./router.js";

/** The pause in typing after which a search is made. */
const TYPING_MS = 150;

/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

/** @type {(field: Field) => field is HTMLInputElement & { type: "checkbox" }} */
const isCheckbox = (field) => field.type === "checkbox";

/** The form `#VIEW-filters`. Its menus are `#VIEW-system` and, if it has one, `#VIEW-frequency`. */
export class Filters {
  #view;
  #form;
  #kept;
  #query = new URLSearchParams();
  #typing = 0;
  /** @type {Choices} */
  #choices = { systems: [], frequencies: [] };

  /** @type {Remote<Choices>} */
  #remote = new Remote({
    answered: (choices) => {
      this.#choices = choices;
      this.#showChoices();
    },
    // The view's own list tells of a failure.
    failed: () => {},
  });

  /**
   * @param {string} view
   * @param {string[]} kept the parameters of the address that outlast a change of filter
   */
  constructor(view, kept = []) {
    this.#view = view;
    this.#kept = kept;
    this.#form = byId(`${view}-filters`, HTMLFormElement);

    this.#form.addEventListener("submit", (event) => event.preventDefault());
    this.#form.addEventListener("input", ({ target }) => this.#change(/** @type {Field} */ (target)));
  }

  /** @param {URLSearchParams} query the address's */
  enter(query) {
    clearTimeout(this.#typing);
    this.#query = query;
    this.#showChoices();

    for (const field of this.#fields()) {
      const value = query.get(field.name) ?? "";
      if (isCheckbox(field)) field.checked = value !== "";
      else if (field.value !== value) field.value = value;
    }

    const path = `api/filters${queryOf({ system: query.get("system") })}`;
    if (path !== this.#remote.path) this.#remote.open(path);
  }

  keepFresh() {
    this.#remote.keepFresh();
  }

  /** @returns {Record<string, string>} the filters that the address sets */
  values() {
    const pairs = this.#fields().map(({ name }) => [name, this.#query.get(name)?.trim()]);
    return Object.fromEntries(pairs.filter(([, value]) => value));
  }

  /** @returns {Field[]} */
  #fields() {
    return /** @type {Field[]} */ ([...this.#form.querySelectorAll("[name]")]);
  }

  /** @param {Field} changed */
  #change(changed) {
    /** @type {Query} */
    const parameters = {};
    for (const [name, value] of new FormData(this.#form)) parameters[name] = `${value}`;
    for (const name of this.#kept) parameters[name] = this.#query.get(name);
    const address = addressOf(this.#view, parameters);

    // Back undoes a whole entry, not each letter of it.
    const isTyped = changed instanceof HTMLInputElement && !isCheckbox(changed);
    const replace = isTyped && this.#query.has(changed.name);
    const isStillShown = () => this.#form.offsetParent !== null;

    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => isStillShown() && go(address, { replace }), isTyped ? TYPING_MS : 0);
  }

  #showChoices() {
    const systems = this.#choices.systems.flatMap(({ name }) => name || []);
    this.#showMenu("system", systems, (name) => name);
    byId(`${this.#view}-view`, HTMLElement).classList.toggle("several-systems", systems.length > 1);

    const frequencies = this.#choices.frequencies.flatMap(({ frequency }) => frequency ?? []).sort((a, b) => a - b);
    this.#showMenu("frequency", frequencies.map(String), (hertz) => `${megahertz(Number(hertz))} MHz`);
  }

  /**
   * @param {string} name
   * @param {string[]} values
   * @param {(value: string) => string} label
   */
  #showMenu(name, values, label) {
    const menu = this.#fields().find((field) => field.name === name);
    if (!menu) return;

    // What the address asks for is offered even if it has no calls.
    const chosen = this.#query.get(name) ?? "";
    const offered = [...new Set(["", ...values, chosen])];
    const options = offered.map((value) => element("option", { value, "data-key": value }, value ? label(value) : "All"));
    show(menu.id, ...options);
    if (menu.value !== chosen) menu.value = chosen;
  }
}
