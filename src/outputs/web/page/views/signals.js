// The displays of samples, symbols and plain values.

import { element } from "../dom.js";
import { percent, signed } from "../format.js";
import { Constellation } from "../plots/constellation.js";
import { Eye } from "../plots/eye.js";
import { Spectrum } from "../plots/spectrum.js";
import { Waterfall } from "../plots/waterfall.js";
import { Likelihoods, Waveform, dibitName } from "./traces.js";

/** The points of a constellation come in hundredths. */
const POINT_UNIT = 100;
const MOST_POINTS = 1024;
/** The levels that the dibits 00, 01, 10 and 11 are sent as. */
const LEVELS = [1, 3, -1, -3];

/**
 * A canvas with its name in a corner.
 * @param {string} kind
 * @param {string} name
 */
function plot(kind, name) {
  const canvas = document.createElement("canvas");
  canvas.className = kind;
  canvas.role = "img";
  canvas.ariaLabel = name;

  const caption = element("figcaption", { "aria-hidden": "true" }, name);
  return { canvas, figure: element("figure", { class: `${kind}-plot` }, canvas, caption) };
}

/** @type {(kind: string, ...plots: { figure: HTMLElement }[]) => HTMLElement} */
const arranged = (kind, ...plots) => element("div", { class: `plots ${kind}` }, ...plots.map(({ figure }) => figure));

/** @returns {Display<SampleData>} */
export function samplesDisplay() {
  const plots = [plot("spectrum", "Spectrum"), plot("waterfall", "Waterfall"), plot("waveform", "I and Q")];
  const spectrum = new Spectrum(plots[0].canvas);
  const waterfall = new Waterfall(plots[1].canvas, spectrum.zoom);
  const waveform = new Waveform(plots[2].canvas);
  plots[0].canvas.tabIndex = 0;

  return {
    body: arranged("samples", ...plots),
    guide: "Power by frequency, its past, and the wave itself. A P25 carrier is a hump about 8 kHz wide; good is well clear of the noise.",
    take({ rate, center, spectrum: decibels, waveform: parts }) {
      if (decibels.length) {
        spectrum.show({ decibels, rate, center });
        waterfall.add(decibels, spectrum.scale);
      }
      waveform.show([0, 1].map((part) => parts.filter((_, at) => at % 2 === part)));
    },
  };
}

/** @returns {Display<SymbolData>} */
export function symbolsDisplay() {
  const plots = [plot("constellation", "Constellation"), plot("eye", "Eye"), plot("likelihoods", "Likelihoods")];
  const constellation = new Constellation(plots[0].canvas, POINT_UNIT);
  const eye = new Eye(plots[1].canvas);
  const likelihoods = new Likelihoods(plots[2].canvas);
  /** @type {number[]} */
  let points = [];

  return {
    body: arranged("symbols", ...plots),
    guide: "A symbol turns the phase ±45° or ±135°. Good is four tight clusters, an open eye, and one full bar a symbol; amber is doubt.",
    take(data) {
      // The last symbols stay when the signal goes.
      if (!data.points.length) return "no lock";

      points = [...points, ...data.points].slice(-2 * MOST_POINTS);
      constellation.show(points);
      if (data.eye.length) eye.show(data.eye);
      likelihoods.show(data.likelihoods);

      const facts = [];
      if (data.modulation !== null) facts.push(data.modulation.toUpperCase().replace("_", "-"));
      if (data.snr_db !== null) facts.push(`${data.snr_db.toFixed(0)} dB`);
      if (data.frequency_error !== null) facts.push(`${signed(data.frequency_error)} Hz`);
      return facts.join(" · ");
    },
  };
}

/** @returns {Display<ValueData>} */
export function floatsDisplay() {
  const plots = [plot("spectrum", "Spectrum"), plot("waveform", "Waveform")];
  const spectrum = new Spectrum(plots[0].canvas);
  const waveform = new Waveform(plots[1].canvas);

  return {
    body: arranged("values", ...plots),
    guide: "A real signal, whose spectrum is the same on both sides of zero. A vowel is a comb of harmonics, and a wave that repeats.",
    take({ rate, values, spectrum: half = [] }) {
      if (rate && half.length) spectrum.show({ decibels: [...half.toReversed(), ...half], rate, center: null });
      waveform.show([values]);
    },
  };
}

/**
 * @param {string} name
 * @param {string} guide
 * @param {(value: number) => number} levelOf
 * @returns {Display<ValueData>}
 */
function stepsDisplay(name, guide, levelOf) {
  const steps = plot("waveform", name);
  const waveform = new Waveform(steps.canvas, { isStepped: true });

  return {
    body: arranged("values", steps),
    guide,
    take({ values, histogram = [] }) {
      waveform.show([values.map(levelOf)]);
      const shares = histogram.map((count, dibit) => `${dibitName(dibit)}: ${percent(count / (values.length || 1), 0)}`);
      return shares.join(", ");
    },
  };
}

export const dibitsDisplay = () =>
  stepsDisplay("Levels", "From the top, 01, 00, 10 and 11 are sent as +3, +1, −1 and −3. Voice uses all four; a sync word only the outer two.", (dibit) => LEVELS[dibit]);

export const bitsDisplay = () => stepsDisplay("Bits", "Ones are above the line, and zeros below.", (bit) => 2 * bit - 1);

export const softBitsDisplay = () =>
  stepsDisplay("Soft bits", "Above the line a bit is likelier a one. Good is far from the line; near it, the bit is a guess.", (value) => value);

/** @returns {Display<WireData>} */
export function countDisplay() {
  const count = element("p", { class: "count" });
  return {
    body: count,
    guide: "Items of this type have no view, so they are only counted.",
    take({ items }) {
      count.textContent = items.toLocaleString();
    },
  };
}
