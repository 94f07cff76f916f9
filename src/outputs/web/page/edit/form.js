// A panel of fields: sends what is entered, and shows new values without disturbing what is being typed or dragged.

import { byId, show } from "../dom.js";
import { commit, findField, preview } from "./fields.js";

/** @type {(control: Element) => Field | undefined} */
function fieldAround(control) {
  const row = control.closest(".setting");
  if (!(row instanceof HTMLElement)) return undefined;
  return findField(row.dataset.block ?? null, row.dataset.parameter ?? "");
}

/**
 * @param {HTMLInputElement | HTMLSelectElement} control
 * @param {Field} field
 * @returns {Entered}
 */
function enteredIn(control, { parameter, reach }) {
  if (control instanceof HTMLInputElement && control.type === "checkbox") return { value: control.checked };
  if (control.type === "range") return { value: Number(control.value) };
  if (control.value === "") return {};
  if (["text", "path", "choice"].includes(parameter.kind)) return { value: control.value };

  // A run takes no TOML.
  const number = Number(control.value);
  return reach === "run" && Number.isFinite(number) ? { value: number } : { toml: control.value };
}

/** @type {(target: EventTarget | null) => target is HTMLInputElement | HTMLSelectElement} */
const isControl = (target) => target instanceof HTMLInputElement || target instanceof HTMLSelectElement;

export class Form {
  #host;
  /** @type {Map<Element, Event>} rows that are ahead of the file, each with its latest input */
  #ahead = new Map();
  /** @type {HTMLInputElement | null} a slider that a key is moving */
  #sliding = null;
  #isKeyDown = false;

  /** @param {string} id */
  constructor(id) {
    this.#host = byId(id, HTMLElement);
    this.#host.addEventListener("input", (event) => this.#follow(event));
    this.#host.addEventListener("change", ({ target }) => this.#finish(target));
    this.#host.addEventListener("click", ({ target }) => this.#press(target));
    this.#host.addEventListener("keydown", (event) => this.#keyDown(event));
    this.#host.addEventListener("keyup", () => this.#keyUp());
    this.#host.addEventListener("focusout", () => this.#keyUp());
  }

  /** @param {...import("../dom.js").Child} content */
  show(...content) {
    show(this.#host.id, ...content);
    this.#refresh();
  }

  /** A control that has once been touched no longer follows its attributes by itself. */
  #refresh() {
    for (const control of this.#host.querySelectorAll("input, select")) {
      const row = control.closest(".setting") ?? control;
      if (this.#ahead.has(row) && row.contains(document.activeElement)) continue;
      this.#ahead.delete(row);

      if (control instanceof HTMLSelectElement) {
        control.selectedIndex = [...control.options].findIndex((option) => option.defaultSelected);
      } else if (control instanceof HTMLInputElement) {
        control.checked = control.defaultChecked;
        if (control.type !== "checkbox" && control.value !== control.defaultValue) control.value = control.defaultValue;
      }
    }
  }

  /** @param {Event} event */
  #follow(event) {
    const control = event.target;
    if (!isControl(control)) return;
    const row = control.closest(".setting") ?? control;
    this.#ahead.set(row, event);

    const field = control.type === "range" && fieldAround(control);
    if (!field) return;

    const box = row.querySelector("input[type=text]");
    if (isControl(box)) box.value = control.value;
    preview(field, Number(control.value));
  }

  /** @param {EventTarget | null} control */
  async #finish(control) {
    if (!isControl(control)) return;
    // A held arrow key is one drag, and so one step to undo.
    if (this.#isKeyDown && control instanceof HTMLInputElement && control.type === "range") {
      this.#sliding = control;
      return;
    }

    const row = control.closest(".setting") ?? control;
    const latest = this.#ahead.get(row);
    const field = fieldAround(control);
    if (!field) return;
    await commit(field, enteredIn(control, field));

    if (this.#ahead.get(row) === latest) this.#ahead.delete(row);
    this.#refresh();
  }

  /** @param {EventTarget | null} target */
  #press(target) {
    const field = target instanceof HTMLButtonElement && fieldAround(target);
    if (field) void commit(field, target.matches(".clear") ? {} : { value: target.value });
  }

  /** @param {KeyboardEvent} event */
  #keyDown({ key, target }) {
    this.#isKeyDown = true;
    if (key === "Escape" && target instanceof HTMLInputElement && target.type === "text") target.value = target.defaultValue;
  }

  #keyUp() {
    const slider = this.#sliding;
    this.#isKeyDown = false;
    this.#sliding = null;
    void this.#finish(slider);
  }
}
