// Symbols as points in the complex plane.

import { Sheet, keepDrawn } from "./canvas.js";

/** The magnitude at the nearest edge, where that of a clean symbol is 1. */
const REACH = 1.65;

export class Constellation {
  /** @type {number[]} */
  #parts = [];
  #canvas;
  #unit;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {number} unit the magnitude of a clean symbol
   */
  constructor(canvas, unit = 1) {
    this.#canvas = canvas;
    this.#unit = unit;
    keepDrawn(canvas, () => this.show(this.#parts));
  }

  /** @param {number[]} parts real and imaginary in turn */
  show(parts) {
    this.#parts = parts;
    const sheet = new Sheet(this.#canvas);
    const middleX = sheet.width / 2;
    const middleY = sheet.height / 2;
    const radius = Math.min(middleX, middleY) / REACH;

    sheet.ink("line");
    sheet.upright(middleX);
    sheet.level(middleY);
    sheet.pen.arc(middleX, middleY, radius, 0, 2 * Math.PI);
    sheet.pen.stroke();

    sheet.ink("accent", 0.6);
    const scale = radius / this.#unit;
    for (let at = 0; at < parts.length; at += 2) {
      sheet.pen.fillRect(middleX + parts[at] * scale - 1, middleY - parts[at + 1] * scale - 1, 2.5, 2.5);
    }
  }
}
