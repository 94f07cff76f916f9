// Level against frequency, with a decibel scale, marked channels and a cursor.

import { Sheet, clamp, decimalsFor, keepDrawn, roundStep, ticks } from "./canvas.js";
import { Zoom } from "./zoom.js";

/** Pixels under the plot for the frequencies, and pixels that each of them needs. */
const AXIS = 20;
const LABEL_WIDTH = 75;
const LEAST_RANGE_DB = 50;

/** @typedef {{ frequency: number, width: number, label: string, colour: string }} Mark */
/** @typedef {{ low: number, high: number }} Scale in decibels */

/**
 * @typedef {object} Band
 * @property {number[]} decibels lowest frequency first
 * @property {number} rate
 * @property {number | null} center without one, frequencies are shown as offsets
 * @property {Mark[]} [marks]
 */

export class Spectrum {
  /** @type {Scale} */
  scale = { low: Infinity, high: -Infinity };
  /** @type {Band | null} */
  #band = null;
  #canvas;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas, zoom = new Zoom()) {
    this.#canvas = canvas;
    this.zoom = zoom;

    zoom.steerFrom(canvas);
    zoom.addEventListener("change", () => this.#draw());
    keepDrawn(canvas, () => this.#draw());
  }

  /** @param {Band} band */
  show(band) {
    this.#band = band;
    this.#fitScale(band.decibels);
    this.#draw();
  }

  /** @returns {string} the frequency and level under the cursor, if there is one */
  reading() {
    if (!this.#band || this.zoom.cursor === null) return "";

    const { decibels, rate, center } = this.#band;
    const place = this.zoom.placeAt(this.zoom.cursor);
    const bin = Math.min(Math.round(place * decibels.length), decibels.length - 1);
    const offset = (place - 0.5) * rate;
    const frequency = center === null ? `${(offset / 1e3).toFixed(2)} kHz` : `${((center + offset) / 1e6).toFixed(4)} MHz`;
    return `${frequency}, ${Math.round(decibels[bin])} dB`;
  }

  /**
   * Moves the scale only when the signal leaves it, so that it does not twitch as carriers come and go.
   * @param {number[]} decibels
   */
  #fitScale(decibels) {
    const sorted = [...decibels].sort((a, b) => a - b);
    const noise = sorted[sorted.length >> 2];
    const peak = sorted[sorted.length - 1];

    const margin = noise - this.scale.low;
    if (margin < 4 || margin > 20) {
      const low = 5 * Math.round((noise - 10) / 5);
      this.scale = { low, high: low + LEAST_RANGE_DB };
    }
    this.scale.high = Math.max(this.scale.high, 10 * Math.ceil((peak + 6) / 10));
  }

  #draw() {
    const sheet = new Sheet(this.#canvas);
    const band = this.#band;
    if (!band || !sheet.width || sheet.height <= AXIS) return;

    this.#drawFrequencies(sheet, band);
    this.#drawMarks(sheet, band);
    this.#drawLevels(sheet, band);

    if (this.zoom.cursor === null) return;
    const x = this.zoom.cursor * sheet.width;
    sheet.ink("text", 0.6);
    sheet.upright(x, sheet.height - AXIS);
    sheet.reading(this.reading(), x, 32);
  }

  /** @type {(sheet: Sheet, band: Band, hertz: number) => number} */
  #xOf = (sheet, { center, rate }, hertz) => this.zoom.shareAt(0.5 + (hertz - (center ?? 0)) / rate) * sheet.width;

  /**
   * @param {Sheet} sheet
   * @param {Band} band
   */
  #drawFrequencies(sheet, band) {
    const width = this.zoom.span * band.rate;
    const lowest = (band.center ?? 0) + (this.zoom.start - 0.5) * band.rate;
    const step = roundStep((LABEL_WIDTH / sheet.width) * width);
    const unit = band.center === null ? 1e3 : 1e6;

    for (const hertz of ticks(lowest, lowest + width, step)) {
      const x = this.#xOf(sheet, band, hertz);
      sheet.ink("line", 0.7);
      sheet.upright(x, sheet.height - AXIS);

      sheet.ink("faint");
      const hasRoom = x > 26 && x < sheet.width - 58;
      if (hasRoom) sheet.text((hertz / unit).toFixed(decimalsFor(step / unit)), x, sheet.height - AXIS / 2);
    }

    sheet.ink("faint");
    sheet.text(band.center === null ? "kHz" : "MHz", sheet.width - 5, sheet.height - AXIS / 2, "right");
  }

  /**
   * @param {Sheet} sheet
   * @param {Band} band
   */
  #drawMarks(sheet, band) {
    const marks = [...(band.marks ?? [])].sort((a, b) => a.frequency - b.frequency);
    let writtenTo = -Infinity;

    for (const mark of marks) {
      const x = this.#xOf(sheet, band, mark.frequency);
      const width = Math.max(4, (mark.width / band.rate / this.zoom.span) * sheet.width);
      sheet.ink(mark.colour, 0.16);
      sheet.pen.fillRect(x - width / 2, 19, width, sheet.height - AXIS - 19);

      const reach = sheet.pen.measureText(mark.label).width / 2 + 3;
      if (x - reach < writtenTo) continue;
      sheet.ink(mark.colour);
      sheet.text(mark.label, x, 11);
      writtenTo = x + reach;
    }
  }

  /**
   * @param {Sheet} sheet
   * @param {Band} band
   */
  #drawLevels(sheet, { decibels }) {
    const { low, high } = this.scale;
    const bottom = sheet.height - AXIS;
    /** @type {(level: number) => number} */
    const yOf = (level) => clamp((high - level) / (high - low), 0, 1) * bottom;

    const levels = ticks(low + 1, high - 5, roundStep((24 * (high - low)) / bottom));
    sheet.ink("line", 0.7);
    for (const level of levels) sheet.level(yOf(level), 48);

    const points = decibels.map((level, bin) => [this.zoom.shareAt(bin / decibels.length) * sheet.width, yOf(level)]);
    sheet.ink("accent", 0.14);
    sheet.area(points, bottom);
    sheet.ink("accent");
    sheet.line(points);

    for (const level of levels) {
      sheet.ink("plot");
      sheet.pen.fillRect(0, yOf(level) - 7, 48, 14);
      sheet.ink("faint");
      sheet.text(`${level} dB`, 45, yOf(level) + 1, "right");
    }
  }
}
