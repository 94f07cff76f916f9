// Plots of values against time.

import { Sheet, keepDrawn } from "../plots/canvas.js";

const COLOURS = ["accent", "control"];
/** Pixels that a value needs to be told from the next. */
const LEAST_STEP = 2.5;

/** One or two traces about a zero line, scaled to their peak. */
export class Waveform {
  /** @type {number[][]} */
  #traces = [];
  #peak = 0;
  #canvas;
  #isStepped;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{ isStepped?: boolean }} style steps suit values that are held, such as bits
   */
  constructor(canvas, { isStepped = false } = {}) {
    this.#canvas = canvas;
    this.#isStepped = isStepped;
    keepDrawn(canvas, () => this.#draw());
  }

  /** @param {number[][]} traces */
  show(traces) {
    this.#traces = traces;

    // The scale sinks slowly, so that a fade looks like one.
    this.#peak = Math.max(0.95 * this.#peak, ...traces.flat().map(Math.abs));
    this.#draw();
  }

  #draw() {
    const sheet = new Sheet(this.#canvas);
    const middle = sheet.height / 2;
    const scale = (0.88 * middle) / (this.#peak || 1);
    const room = Math.ceil(sheet.width / (this.#isStepped ? 5 : LEAST_STEP));

    sheet.ink("line");
    sheet.level(middle);

    this.#traces.forEach((trace, index) => {
      const shown = trace.slice(-room);
      const step = sheet.width / shown.length;
      const points = shown.map((value, at) => [at * step, middle - value * scale]);

      sheet.ink(COLOURS[index], 0.9);
      sheet.line(this.#isStepped ? points.flatMap(([x, y]) => [[x, y], [x + step, y]]) : points);
    });
  }
}

/** The dibits from the highest phase step to the lowest, as in the eye. */
const DIBITS = [1, 0, 2, 3];
const LABELS = 24;
const SYMBOL_WIDTH = 7;
/** A symbol whose likeliest dibit has fewer percent than this is in doubt. */
const SURE = 90;

/** @type {(dibit: number) => string} */
export const dibitName = (dibit) => dibit.toString(2).padStart(2, "0");

/** A column for each symbol, in which each of the four dibits has a bar as tall as it is likely. */
export class Likelihoods {
  /** @type {number[][]} */
  #percents = [];
  #canvas;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
    keepDrawn(canvas, () => this.show(this.#percents));
  }

  /** @param {number[][]} percents four for each symbol */
  show(percents) {
    this.#percents = percents;
    const sheet = new Sheet(this.#canvas);
    const pitch = sheet.height / DIBITS.length;

    DIBITS.forEach((dibit, row) => {
      sheet.ink("line");
      sheet.level((row + 1) * pitch - 2, LABELS);
      sheet.ink("faint");
      sheet.text(dibitName(dibit), LABELS / 2, (row + 0.5) * pitch + 1);
    });

    const shown = percents.slice(-Math.ceil(sheet.width / SYMBOL_WIDTH));
    const step = (sheet.width - LABELS) / shown.length;
    shown.forEach((four, column) => {
      sheet.ink(Math.max(...four) < SURE ? "control" : "accent", 0.85);
      DIBITS.forEach((dibit, row) => {
        const height = (0.75 * pitch * four[dibit]) / 100;
        sheet.pen.fillRect(LABELS + column * step, (row + 1) * pitch - 2 - height, step - 2, height);
      });
    });
  }
}
