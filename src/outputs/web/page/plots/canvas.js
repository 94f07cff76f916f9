// What all plots share. Nothing in this folder knows of the dashboard: a plot takes a canvas and data.

/** A canvas, cleared and sized to its place on the screen, with a pen that draws in the colours of theme.css. */
export class Sheet {
  #style;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.#style = getComputedStyle(canvas);

    // Setting a size allocates anew, even if it is the same.
    const across = Math.round(this.width * devicePixelRatio);
    const down = Math.round(this.height * devicePixelRatio);
    if (canvas.width !== across) canvas.width = across;
    if (canvas.height !== down) canvas.height = down;

    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.reset();
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "11px system-ui, sans-serif";
    this.pen.lineJoin = "round";
    this.pen.textBaseline = "middle";
  }

  /**
   * Takes up a colour for what is drawn next.
   * @param {string} colour the name of one of the theme's
   * @param {number} opacity
   */
  ink(colour, opacity = 1) {
    const value = this.#style.getPropertyValue(`--${colour}`);
    this.pen.fillStyle = value;
    this.pen.strokeStyle = value;
    this.pen.globalAlpha = opacity;
  }

  /** @param {number[][]} points each an x and a y */
  line(points) {
    this.#trace(points);
    this.pen.stroke();
  }

  /**
   * Fills between a line and the height `base`.
   * @param {number[][]} points
   * @param {number} base
   */
  area(points, base) {
    if (!points.length) return;

    const [left] = points[0];
    const [right] = points[points.length - 1];
    this.#trace([[left, base], ...points, [right, base]]);
    this.pen.fill();
  }

  /**
   * A sharp line from side to side.
   * @param {number} y
   */
  level(y, left = 0) {
    this.pen.fillRect(left, Math.round(y), this.width - left, 1);
  }

  /**
   * A sharp line down from the top.
   * @param {number} x
   */
  upright(x, bottom = this.height) {
    this.pen.fillRect(Math.round(x), 0, 1, bottom);
  }

  /**
   * @param {string} words
   * @param {number} x
   * @param {number} y
   * @param {CanvasTextAlign} align
   */
  text(words, x, y, align = "center") {
    this.pen.textAlign = align;
    this.pen.fillText(words, x, y);
  }

  /**
   * A cursor's reading, on a plate beside `x` that stays within the canvas.
   * @param {string} words
   * @param {number} x
   * @param {number} y
   */
  reading(words, x, y) {
    const width = this.pen.measureText(words).width + 14;
    const left = x + 8 + width < this.width ? x + 8 : Math.max(0, x - 8 - width);

    this.ink("text");
    this.pen.beginPath();
    this.pen.roundRect(left, y - 10, width, 20, 5);
    this.pen.fill();

    this.ink("card");
    this.text(words, left + 7, y + 1, "left");
  }

  /** @param {number[][]} points */
  #trace(points) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(x, y);
  }
}

/**
 * Calls `draw` whenever the canvas changes its size or the theme changes.
 * @param {HTMLCanvasElement} canvas
 * @param {() => void} draw
 */
export function keepDrawn(canvas, draw) {
  new ResizeObserver(draw).observe(canvas);
  // theme.css gives a canvas's colour a transition. Unlike a listener on a media query, this goes when the canvas does.
  canvas.addEventListener("transitionend", draw);
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

/**
 * The first of 1, 2, 5, 10, 20, … that is at least `least`.
 * @param {number} least
 * @returns {number}
 */
export function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  const factor = [1, 2, 5].find((factor) => factor * decade >= least) ?? 10;
  return factor * decade;
}

/**
 * The multiples of `step` from `low` to `high`.
 * @param {number} low
 * @param {number} high
 * @param {number} step
 * @returns {number[]}
 */
export function ticks(low, high, step) {
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

/**
 * The decimals that tell ticks apart.
 * @type {(step: number) => number}
 */
export const decimalsFor = (step) => Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
