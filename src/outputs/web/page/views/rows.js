// The displays of segments, code words and events: lists, with the newest at the top.

import { element } from "../dom.js";
import { counted } from "../format.js";

/** Rows in a list, and rows kept for when its filter is changed. */
const MOST_SHOWN = 60;
const MOST_KEPT = 600;

/**
 * @template R
 * @param {object} list
 * @param {string} list.name
 * @param {string} list.guide
 * @param {(row: R) => HTMLElement} list.draw
 * @param {{ label: string, passes: (row: R) => boolean }} list.filter
 * @returns {Display<RowData<R>>}
 */
function listDisplay({ name, guide, draw, filter }) {
  const body = element("ol", { class: "rows", tabindex: "0", "aria-label": name });
  const box = document.createElement("input");
  box.type = "checkbox";
  /** @type {R[]} */
  let kept = [];
  let skipped = 0;

  /** @param {R[]} rows */
  function add(rows) {
    const shown = box.checked ? rows.filter(filter.passes) : rows;
    body.prepend(...shown.slice(-MOST_SHOWN).reverse().map(draw));
    while (body.childElementCount > MOST_SHOWN) body.lastElementChild?.remove();
  }

  box.addEventListener("change", () => {
    body.replaceChildren();
    add(kept);
  });

  return {
    body,
    guide,
    control: element("label", { class: "sieve" }, box, filter.label),
    take(data) {
      kept = [...kept, ...data.rows].slice(-MOST_KEPT);
      add(data.rows);
      skipped += data.skipped;
      return skipped ? `${skipped.toLocaleString()} left out` : "";
    },
  };
}

/** @type {(seconds: number) => HTMLElement} */
const stamp = (seconds) => element("time", {}, seconds.toFixed(2));

/**
 * A stretch of digits, in which each run that has a mark is set apart.
 * @param {string} digits
 * @param {number} start
 * @param {number} end
 * @param {(place: number) => string} markOf a class, or nothing
 * @returns {(HTMLElement | string)[]}
 */
function marked(digits, start, end, markOf) {
  const runs = [];
  let from = start;
  for (let to = start + 1; to <= end; to += 1) {
    const mark = markOf(from);
    if (to < end && markOf(to) === mark) continue;

    const run = digits.slice(from, to);
    runs.push(mark ? element("mark", { class: mark }, run) : run);
    from = to;
  }
  return runs;
}

/**
 * Digits in their fields. A field is named unless the one before it has the same name.
 * @param {string} digits
 * @param {RowField[]} fields
 * @param {(place: number) => string} markOf
 * @returns {HTMLElement}
 */
function fielded(digits, fields, markOf) {
  const line = element("p", { class: "digits" });
  let done = 0;
  let lastName = "";

  for (const { name, start, length, decoded = false } of fields) {
    const end = Math.min(start + length, digits.length);
    const label = name !== lastName && element("small", {}, name);
    const field = element("span", { class: decoded ? "field decoded" : "field", title: name }, label, ...marked(digits, start, end, markOf));

    line.append(...marked(digits, done, start, markOf), field);
    done = end;
    lastName = name;
  }
  line.append(...marked(digits, done, digits.length, markOf));
  return line;
}

/** A dibit's sureness runs from 0 to 9. */
const LEAST_SURE = 3;

/** @returns {Display<RowData<SegmentRow>>} */
export const segmentsDisplay = () =>
  listDisplay({
    name: "Segments",
    guide: "Dibits, as 0 to 3, cut at each sync word or timeslot. Good is a steady run of frames with few amber dibits, which are guesses.",
    filter: { label: "Starts only", passes: ({ mark }) => mark !== "continuation" },
    draw({ time, text, dibits, sureness, fields }) {
      const digits = fielded(dibits, fields, (place) => (Number(sureness[place]) < LEAST_SURE ? "doubtful" : ""));
      return element("li", {}, stamp(time), element("strong", {}, text), dibits !== "" && digits);
    },
  });

/** @returns {Display<RowData<WordRow>>} */
export const wordsDisplay = () =>
  listDisplay({
    name: "Code words",
    guide: "Bits as received. Green fields are decoded, and red bits were put right. Good is few; a Golay word can lose three, or more if soft.",
    filter: { label: "Corrected only", passes: ({ corrected }) => corrected.length > 0 },
    draw({ time, slot, text, bits, corrected, fields }) {
      const flipped = new Set(corrected);
      const digits = fielded(bits, fields, (place) => (flipped.has(place) ? "corrected" : ""));
      const name = element("strong", {}, slot === null ? text : `${text}, slot ${slot}`);
      const tally = flipped.size > 0 && element("span", { class: "tally" }, `${counted(flipped.size, "bit")} corrected`);
      return element("li", {}, stamp(time), name, tally, bits !== "" && digits);
    },
  });

/** @returns {Display<RowData<EventRow>>} */
export const eventsDisplay = () =>
  listDisplay({
    name: "Events",
    guide: "What the signal says, by seconds from its start. A call brings 50 voice frames a second, and a control channel up to 40 messages.",
    filter: { label: "Hide voice", passes: ({ event }) => event !== "voice" },
    draw: ({ time, event, text }) => element("li", { class: "event" }, stamp(time), element("strong", {}, event), element("span", {}, text)),
  });
