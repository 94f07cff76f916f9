// The phase change of many symbols, drawn over each other two symbols wide.

import { Sheet, keepDrawn } from "./canvas.js";

/** The phase steps of P25's four symbols, in degrees. */
const STEPS = [-135, -45, 45, 135];
const RANGE = 400;

export class Eye {
  /** @type {number[]} */
  #degrees = [];
  #canvas;
  #pointsPerSymbol;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas, pointsPerSymbol = 8) {
    this.#canvas = canvas;
    this.#pointsPerSymbol = pointsPerSymbol;
    keepDrawn(canvas, () => this.show(this.#degrees));
  }

  /** @param {number[]} degrees */
  show(degrees) {
    this.#degrees = degrees;
    const sheet = new Sheet(this.#canvas);
    /** @type {(angle: number) => number} */
    const yOf = (angle) => (0.5 - angle / RANGE) * sheet.height;

    sheet.ink("line");
    for (const angle of STEPS) sheet.level(yOf(angle));

    sheet.ink("accent", 0.35);
    const length = 2 * this.#pointsPerSymbol;
    for (let start = 0; start + length < degrees.length; start += this.#pointsPerSymbol) {
      const trace = degrees.slice(start, start + length + 1);

      sheet.pen.beginPath();
      trace.forEach((angle, step) => {
        const x = (step / length) * sheet.width;
        // A phase that wraps round is no line across the eye.
        const isJoined = step > 0 && Math.abs(angle - trace[step - 1]) < 180;
        if (isJoined) sheet.pen.lineTo(x, yOf(angle));
        else sheet.pen.moveTo(x, yOf(angle));
      });
      sheet.pen.stroke();
    }
  }
}
