// Named places on a grid of degrees, with a scale bar. North is up.

import { Sheet, decimalsFor, keepDrawn, roundStep, ticks } from "./canvas.js";

const METRES_PER_DEGREE = 111_195;
/** The least that is shown across, in degrees of latitude, so that one place has surroundings. */
const LEAST_SPAN = 0.005;
/** The share of the canvas that the places spread over. */
const FILL = 0.66;
/** The height of a name, in pixels. */
const LINE = 13;

/** @typedef {{ latitude: number, longitude: number, label: string, chosen?: boolean }} Place */

/** Fits places to a sheet, with a metre as long across as it is up. */
class Projection {
  /**
   * @param {Sheet} sheet
   * @param {Place[]} places
   */
  constructor(sheet, places) {
    this.sheet = sheet;
    // Longitudes count from the first place's, so that neighbours across the date line stay together.
    this.meridian = places[0].longitude;
    const norths = places.map((place) => place.latitude);
    const easts = places.map((place) => this.unwrap(place.longitude));

    this.latitude = (Math.min(...norths) + Math.max(...norths)) / 2;
    this.longitude = (Math.min(...easts) + Math.max(...easts)) / 2;
    const narrowing = Math.max(0.01, Math.cos((this.latitude * Math.PI) / 180));

    const tall = Math.max(LEAST_SPAN, Math.max(...norths) - Math.min(...norths));
    const wide = Math.max(LEAST_SPAN, (Math.max(...easts) - Math.min(...easts)) * narrowing);
    /** Pixels in a degree. */
    this.up = FILL * Math.min(sheet.height / tall, sheet.width / wide);
    this.across = this.up * narrowing;
  }

  /** @type {(longitude: number) => number} */
  unwrap = (longitude) => longitude - 360 * Math.round((longitude - this.meridian) / 360);

  /** @type {(longitude: number) => number} */
  xOf = (longitude) => this.sheet.width / 2 + (longitude - this.longitude) * this.across;

  /** @type {(latitude: number) => number} */
  yOf = (latitude) => this.sheet.height / 2 - (latitude - this.latitude) * this.up;
}

/** @type {(degrees: number, step: number, sides: string) => string} */
const bearing = (degrees, step, sides) => `${Math.abs(degrees).toFixed(decimalsFor(step))}°${sides[degrees < 0 ? 1 : 0]}`;

/** @param {Projection} map */
function drawGrid({ sheet, latitude, longitude, up, across, xOf, yOf }) {
  const northStep = roundStep(60 / up);
  const northReach = (sheet.height / 2 - 16) / up;
  for (const north of ticks(Math.max(-90, latitude - northReach), Math.min(90, latitude + northReach), northStep)) {
    sheet.ink("line");
    sheet.level(yOf(north));
    sheet.ink("faint");
    sheet.text(bearing(north, northStep, "NS"), 5, yOf(north) - 7, "left");
  }

  const eastStep = roundStep(66 / across);
  const eastReach = (sheet.width / 2 - 30) / across;
  for (const east of ticks(longitude - eastReach, longitude + eastReach, eastStep)) {
    sheet.ink("line");
    sheet.upright(xOf(east), sheet.height - 18);
    sheet.ink("faint");
    sheet.text(bearing(east - 360 * Math.round(east / 360), eastStep, "EW"), xOf(east), sheet.height - 9);
  }
}

/** @param {Projection} map */
function drawScaleBar({ sheet, up }) {
  const metresPerPixel = METRES_PER_DEGREE / up;
  const metres = roundStep(45 * metresPerPixel);
  const right = sheet.width - 12;
  const left = right - metres / metresPerPixel;

  sheet.ink("text");
  sheet.line([[left, 21], [left, 26], [right, 26], [right, 21]]);
  sheet.text(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, (left + right) / 2, 15);
}

/**
 * A name goes above its place, or else below it, and is left out if both would cover an earlier one.
 * @param {Projection} map
 * @param {Place[]} places
 */
function drawPlaces({ sheet, xOf, yOf, unwrap }, places) {
  /** @type {{ x: number, y: number, reach: number }[]} */
  const written = [];
  const chosenFirst = [...places].sort((a, b) => Number(b.chosen ?? false) - Number(a.chosen ?? false));

  for (const place of chosenFirst) {
    const x = xOf(unwrap(place.longitude));
    const y = yOf(place.latitude);
    sheet.ink(place.chosen ? "control" : "accent");
    sheet.pen.beginPath();
    sheet.pen.arc(x, y, place.chosen ? 6 : 4, 0, 2 * Math.PI);
    sheet.pen.fill();

    const reach = sheet.pen.measureText(place.label).width / 2 + 2;
    const inLine = written.filter((other) => Math.abs(other.x - x) < other.reach + reach);
    const free = [y - LINE, y + LINE].find((height) => inLine.every((other) => Math.abs(other.y - height) >= LINE));
    if (free === undefined) continue;

    written.push({ x, y: free, reach });
    sheet.ink("text");
    sheet.text(place.label, x, free);
  }
}

export class Positions {
  /** @type {Place[]} */
  #places = [];
  #canvas;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.#canvas = canvas;
    keepDrawn(canvas, () => this.show(this.#places));
  }

  /** @param {Place[]} places */
  show(places) {
    this.#places = places;
    const sheet = new Sheet(this.#canvas);
    if (!places.length || !sheet.width || !sheet.height) return;

    const map = new Projection(sheet, places);
    drawGrid(map);
    drawScaleBar(map);
    drawPlaces(map, places);
  }
}
