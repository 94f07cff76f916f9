// The bits that all decoders correct each second, drawn over the live controls so that a change can be seen to act.

import { byId, show } from "../dom.js";
import { Sheet, keepDrawn, roundStep } from "../plots/canvas.js";

const READINGS = 60;

const canvas = byId("corrections", HTMLCanvasElement);

/** @type {number[]} oldest first */
let readings = [];

function draw() {
  const sheet = new Sheet(canvas);
  const top = roundStep(Math.max(10, ...readings));

  const points = readings.map((reading, index) => {
    const age = readings.length - 1 - index;
    return [sheet.width * (1 - age / (READINGS - 1)), 2 + (sheet.height - 4) * (1 - reading / top)];
  });
  sheet.ink("control", 0.18);
  sheet.area(points, sheet.height);
  sheet.ink("control");
  sheet.pen.lineWidth = 1.5;
  sheet.line(points);
}

/** @param {{ corrected_rate: number }[]} blocks */
export function showCorrections(blocks) {
  const total = blocks.reduce((sum, block) => sum + block.corrected_rate, 0);
  readings = [...readings, total].slice(-READINGS);

  byId("meter", HTMLElement).hidden = false;
  show("corrected", total.toFixed(0));
  draw();
}

keepDrawn(canvas, draw);
