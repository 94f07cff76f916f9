// Spectra over time, the newest at the top.

import { Sheet, clamp, keepDrawn } from "./canvas.js";
import { Zoom } from "./zoom.js";

const ROWS = 128;
/** Red, green and blue at even steps from the lowest level to the highest. */
const COLOURS = [[6, 10, 24], [14, 32, 72], [26, 96, 170], [44, 186, 190], [240, 226, 110], [255, 255, 255]];

/**
 * @param {number} strength 0 to 1
 * @returns {number[]} red, green, blue and opacity
 */
function colourOf(strength) {
  const place = strength * (COLOURS.length - 1);
  const below = Math.min(Math.floor(place), COLOURS.length - 2);
  const mixed = COLOURS[below].map((from, part) => from + (COLOURS[below + 1][part] - from) * (place - below));
  return [...mixed, 255];
}

const PALETTE = Array.from({ length: 256 }, (_, step) => colourOf(step / 255));

export class Waterfall {
  /** The whole band, a pixel a bin, so that a zoom also enlarges the past. */
  #past = new OffscreenCanvas(1, ROWS);
  #canvas;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Zoom} zoom a spectrum's, to move with it
   */
  constructor(canvas, zoom = new Zoom()) {
    this.#canvas = canvas;
    this.zoom = zoom;

    zoom.steerFrom(canvas);
    zoom.addEventListener("change", () => this.#draw());
    keepDrawn(canvas, () => this.#draw());
  }

  /**
   * @param {number[]} decibels lowest frequency first
   * @param {{ low: number, high: number }} scale the levels of the darkest and the brightest colour
   */
  add(decibels, { low, high }) {
    const row = new ImageData(decibels.length, 1);
    decibels.forEach((level, bin) => {
      const strength = clamp((level - low) / (high - low), 0, 1);
      row.data.set(PALETTE[Math.round(255 * strength)], 4 * bin);
    });

    if (this.#past.width !== row.width) this.#past.width = row.width;
    const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (this.#past.getContext("2d"));
    pen.drawImage(this.#past, 0, 1);
    pen.putImageData(row, 0, 0);
    this.#draw();
  }

  #draw() {
    const sheet = new Sheet(this.#canvas);
    const { start, span, cursor } = this.zoom;
    const bins = this.#past.width;

    // A bin's frequency is at the middle of its pixel.
    sheet.pen.drawImage(this.#past, start * bins + 0.5, 0, span * bins, ROWS, 0, 0, sheet.width, sheet.height);

    if (cursor === null) return;
    sheet.pen.fillStyle = "#fff9";
    sheet.upright(cursor * sheet.width);
  }
}
