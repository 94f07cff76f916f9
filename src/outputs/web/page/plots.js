// The spectrum, the waterfall, the constellations and the eye diagram.

import { byId } from "./dom.js";

/** Decibels from the bottom of the spectrum to its top. */
const RANGE = 50;
const EYE_POINTS = 8;
/** Pixels that each frequency on the axis needs. */
const LABEL_WIDTH = 70;

/** @type {(name: string) => string} */
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/**
 * The first of 1, 2, 5, 10, 20, … that is at least `least`.
 * @param {number} least
 * @returns {number}
 */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
}

/**
 * Clears a canvas and sizes it to its place on the screen.
 * @param {string} id
 * @returns {{ pen: CanvasRenderingContext2D, width: number, height: number }}
 */
function sheet(id) {
  const canvas = byId(id, HTMLCanvasElement);
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} name a colour of the page
 * @param {number[][]} points
 * @returns {void}
 */
function line(pen, name, points) {
  pen.strokeStyle = colour(name);
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  pen.stroke();
}

/**
 * @param {string} id
 * @param {number[]} levels each 0 to 1
 * @returns {void}
 */
function scrollWaterfall(id, levels) {
  const canvas = byId(id, HTMLCanvasElement);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const row = new ImageData(levels.length, 1);
  levels.forEach((level, bin) => row.data.set([600 * (level - 0.45), 400 * (level - 0.12), 50 + 420 * Math.min(level, 0.95 - level), 255], 4 * bin));
  pen.drawImage(canvas, 0, 1);
  pen.putImageData(row, 0, 0);
}

/**
 * @param {{ spectrum: string, waterfall: string }} canvases their ids
 * @param {number[]} decibels
 * @param {Radio} band
 * @param {Channel[]} channels
 * @returns {void}
 */
export function drawBand(canvases, decibels, band, channels) {
  const { pen, width, height } = sheet(canvases.spectrum);
  const floor = [...decibels].sort((a, b) => a - b)[decibels.length >> 2] - 8;
  const levels = decibels.map((level) => Math.min(1, Math.max(0, (level - floor) / RANGE)));
  scrollWaterfall(canvases.waterfall, levels);

  const center = band.center ?? 0;
  pen.textAlign = "center";
  /** @type {(hertz: number) => number} */
  const place = (hertz) => (0.5 + (hertz - center) / band.rate) * width;
  const step = roundStep((LABEL_WIDTH / width) * band.rate);
  for (let hertz = step * Math.ceil((center - 0.46 * band.rate) / step); hertz < center + 0.46 * band.rate; hertz += step) {
    line(pen, "line", [[place(hertz), 0], [place(hertz), height - 16]]);
    pen.fillStyle = colour("faint");
    pen.fillText(band.center === null ? `${hertz / 1e3} kHz` : `${hertz / 1e6}`, place(hertz), height - 3);
  }
  const inBand = channels.filter((one) => one.frequency !== null && one.modulation && Math.abs(one.frequency - center) < band.rate / 2);
  for (const channel of inBand) {
    const x = place(Number(channel.frequency));
    const span = Math.max(4, (12500 / band.rate) * width);
    pen.fillStyle = colour(channel.control ? "control" : "good");
    pen.fillText(channel.control ? "control" : inBand.length > 8 ? "▼" : "voice", x, 13);
    pen.globalAlpha = 0.18;
    pen.fillRect(x - span / 2, 17, span, height - 33);
    pen.globalAlpha = 1;
  }
  line(pen, "accent", levels.map((level, bin) => [(bin / levels.length) * width, (1 - level) * (height - 16)]));
}

/**
 * @param {string} id
 * @param {number[]} parts real and imaginary in turn, in hundredths
 * @returns {void}
 */
function drawConstellation(id, parts) {
  const { pen, width, height } = sheet(id);
  const scale = Math.min(width, height) / 330;
  line(pen, "line", [[width / 2, 0], [width / 2, height]]);
  line(pen, "line", [[0, height / 2], [width, height / 2]]);
  pen.fillStyle = colour("accent");
  pen.globalAlpha = 0.6;
  for (let at = 0; at < parts.length; at += 2) {
    pen.fillRect(width / 2 + parts[at] * scale - 1, height / 2 - parts[at + 1] * scale - 1, 2.5, 2.5);
  }
}

/**
 * @param {number[]} degrees
 * @returns {void}
 */
function drawEye(degrees) {
  const { pen, width, height } = sheet("eye");
  /** @type {(angle: number) => number} */
  const y = (angle) => (0.5 - angle / 400) * height;
  [-135, -45, 45, 135].forEach((angle) => line(pen, "line", [[0, y(angle)], [width, y(angle)]]));
  pen.strokeStyle = colour("accent");
  pen.globalAlpha = 0.35;
  for (let start = 0; start + 2 * EYE_POINTS < degrees.length; start += EYE_POINTS) {
    pen.beginPath();
    degrees.slice(start, start + 2 * EYE_POINTS + 1).forEach((angle, step, trace) => {
      const x = (step / (2 * EYE_POINTS)) * width;
      // A phase that wraps round is no line across the eye.
      if (step > 0 && Math.abs(angle - trace[step - 1]) < 180) pen.lineTo(x, y(angle));
      else pen.moveTo(x, y(angle));
    });
    pen.stroke();
  }
}

/**
 * @param {ChannelPlots[]} runs the latest of one channel
 * @returns {void}
 */
export function drawScopes(runs) {
  drawConstellation("before", runs.flatMap((run) => run.before ?? []));
  drawConstellation("after", runs.flatMap((run) => run.after ?? []));
  drawEye(runs.at(-1)?.eye ?? []);
}
