// A share, from 0 to 1, over some hours.

import { Sheet, keepDrawn } from "./canvas.js";

const HOUR_MS = 3_600_000;
/** Pixels around the plot, and pixels that each time on the axis needs. */
const LEFT = 42;
const TOP = 10;
const RIGHT = 8;
const AXIS = 20;
const LABEL_WIDTH = 62;

const clock = new Intl.DateTimeFormat([], { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });

/** @typedef {{ startMs: number, stepMs: number, shares: (number | null)[] }} Series null where nothing is known */

export class Timeline {
  /** @type {Series | null} */
  #series = null;
  /** @type {number | null} in pixels */
  #cursor = null;
  #canvas;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
    keepDrawn(canvas, () => this.#draw());

    canvas.addEventListener("pointermove", (event) => this.#point(event.offsetX));
    canvas.addEventListener("pointerleave", () => this.#point(null));
  }

  /** @param {Series} series */
  show(series) {
    this.#series = series;
    this.#draw();
  }

  /** @param {number | null} x */
  #point(x) {
    this.#cursor = x;
    this.#draw();
  }

  #draw() {
    const sheet = new Sheet(this.#canvas);
    if (!this.#series?.shares.length || sheet.width <= LEFT + RIGHT) return;

    const { startMs, stepMs, shares } = this.#series;
    const bottom = sheet.height - AXIS;
    const stepWidth = (sheet.width - LEFT - RIGHT) / shares.length;
    /** @type {(share: number) => number} */
    const yOf = (share) => bottom - share * (bottom - TOP);

    for (const share of [0, 0.5, 1]) {
      sheet.ink("line");
      sheet.level(yOf(share), LEFT);
      sheet.ink("faint");
      sheet.text(`${100 * share}%`, LEFT - 5, yOf(share), "right");
    }
    drawHours(sheet, this.#series, stepWidth / stepMs);

    /** @type {number[][][]} unbroken stretches */
    const runs = [];
    shares.forEach((share, step) => {
      if (share === null) return;
      if (step === 0 || shares[step - 1] === null) runs.push([]);
      const x = LEFT + step * stepWidth;
      runs[runs.length - 1].push([x, yOf(share)], [x + stepWidth, yOf(share)]);
    });
    sheet.pen.lineWidth = 1.5;
    sheet.pen.lineCap = "round";
    for (const run of runs) {
      sheet.ink("control", 0.18);
      sheet.area(run, bottom);
      sheet.ink("control");
      sheet.line(run);
    }

    if (this.#cursor === null) return;
    const step = Math.floor((this.#cursor - LEFT) / stepWidth);
    const share = shares[step];
    if (share === undefined) return;
    sheet.ink("text", 0.6);
    sheet.upright(this.#cursor, bottom);
    const value = share === null ? "not receiving" : `${(100 * share).toFixed(1)}%`;
    sheet.reading(`${clock.format(startMs + step * stepMs)}, ${value}`, this.#cursor, bottom / 2);
  }
}

/**
 * Writes whole hours of local time along the bottom.
 * @param {Sheet} sheet
 * @param {Series} series
 * @param {number} pixelsPerMs
 */
function drawHours(sheet, { startMs, stepMs, shares }, pixelsPerMs) {
  const every = [1, 2, 3, 4, 6].find((hours) => hours * HOUR_MS * pixelsPerMs >= LABEL_WIDTH) ?? 12;
  const firstHour = new Date(startMs).setMinutes(60, 0, 0);

  sheet.ink("faint");
  for (let time = firstHour; time < startMs + shares.length * stepMs; time += HOUR_MS) {
    const x = LEFT + (time - startMs) * pixelsPerMs;
    const isShown = new Date(time).getHours() % every === 0 && x < sheet.width - 18;
    if (isShown) sheet.text(clock.format(time), x, sheet.height - AXIS / 2 + 1);
  }
}
