// The choice among a site's carriers.

import { element } from "../dom.js";
import { megahertz } from "../format.js";

/** Of carriers that have closed, this many stay on offer. */
const MOST_KEPT = 100;

/** @type {(carrier: Carrier) => string} */
export const carrierKey = ({ site, system, frequency }) => JSON.stringify([site, system, frequency]);

/** @type {(carrier: Carrier) => string} */
export const carrierName = ({ frequency }) => `${megahertz(frequency)} MHz`;

export class CarrierChoice {
  #list = document.createElement("select");
  label = element("label", { class: "carrier", hidden: "" }, "Carrier", this.#list);

  /** @type {Map<string, { carrier: Carrier, option: HTMLOptionElement }>} */
  #known = new Map();

  /** @returns {Carrier | null} */
  get chosen() {
    return this.#known.get(this.#list.value)?.carrier ?? null;
  }

  /**
   * A voice carrier is open only during its calls, so it stays in the list between them.
   * @param {Carrier[]} open
   */
  offer(open) {
    const openKeys = new Set(open.map(carrierKey));
    for (const carrier of open) {
      const key = carrierKey(carrier);
      if (!this.#known.has(key)) this.#known.set(key, { carrier, option: this.#list.appendChild(new Option("", key)) });
    }

    const hasSeveralSystems = new Set([...this.#known.values()].map(({ carrier }) => carrier.system)).size > 1;
    for (const [key, { carrier, option }] of this.#known) {
      const system = hasSeveralSystems ? `${carrier.system_name ?? `System ${carrier.system + 1}`}, ` : "";
      const text = `${system}${carrierName(carrier)}${openKeys.has(key) ? "" : ", idle"}`;
      if (option.text !== text) option.text = text;

      if (this.#known.size <= MOST_KEPT || openKeys.has(key) || option.selected) continue;
      option.remove();
      this.#known.delete(key);
    }
  }

  /** @param {boolean} isNeeded */
  showIf(isNeeded) {
    this.label.hidden = !isNeeded || !this.#known.size;
  }
}
