// The way of each wire through the grid. It turns only in the alleys between columns and the gutters between lines,
// where no node stands. Alley N is to the left of column N, and gutter N is above line N.

import { groupBy } from "./order.js";

/**
 * A stretch of a wire along an alley or a gutter.
 * @typedef {object} Stretch
 * @property {number} way the number of the alley or gutter
 * @property {number} low where it begins and ends along that way
 * @property {number} high
 * @property {number} order among its neighbours, such that wires which run side by side do not cross
 * @property {string} net stretches of one net may share a track, as the wires from one output do
 * @property {number} track
 */

/** @typedef {{ link: Link, alleys: Stretch[], gutter: Stretch | null }} Route */

/** @type {(way: number, from: number, to: number, order: number, net: string) => Stretch} */
export const stretch = (way, from, to, order, net) => ({ way, low: Math.min(from, to), high: Math.max(from, to), order, net, track: 0 });

/**
 * Gives stretches that overlap different tracks.
 * @param {Stretch[]} stretches
 * @returns {Map<number, number>} how many tracks each way has
 */
export function layTracks(stretches) {
  const counts = new Map();

  for (const [way, along] of groupBy(stretches, (each) => each.way)) {
    /** @type {Stretch[][]} */
    const tracks = [];
    for (const next of along.sort((a, b) => a.order - b.order)) {
      /** @type {(laid: Stretch) => boolean} */
      const clashes = (laid) => laid.net !== next.net && laid.low <= next.high && next.low <= laid.high;

      next.track = tracks.findLastIndex((track) => track.some(clashes)) + 1;
      tracks[next.track] ??= [];
      tracks[next.track].push(next);
    }
    counts.set(way, tracks.length);
  }
  return counts;
}

/**
 * @param {Link[]} links
 * @param {import("./grid.js").Grid} grid
 * @returns {Route[]}
 */
export function findRoutes(links, { cells }) {
  const taken = new Set([...cells.values()].map(({ line, column }) => `${line} ${column}`));
  /** @type {(end: LinkEnd) => import("./grid.js").Cell} */
  const cellOf = (end) => /** @type {import("./grid.js").Cell} */ (cells.get(end.node));

  /**
   * Takes the cells of a line between two columns for a wire, if they are all empty.
   * @type {(line: number, after: number, before: number) => boolean}
   */
  const claim = (line, after, before) => {
    const between = Array.from({ length: before - after - 1 }, (_, step) => `${line} ${after + 1 + step}`);
    if (between.some((cell) => taken.has(cell))) return false;

    for (const cell of between) taken.add(cell);
    return true;
  };

  return links.map((link) => {
    const from = cellOf(link.from);
    const to = cellOf(link.to);
    const net = `${link.from.index} ${link.from.node}`;

    // Heights are in lines here. A gutter is at a whole number, and a port a little further down.
    const start = from.line + 1 - 1 / (2 + link.from.index);
    const end = to.line + 1 - 1 / (2 + link.to.index);
    const outAlley = from.column + 1;

    if (from.row === to.row && from.column < to.column) {
      const order = end > start ? -start - end / 1e3 : start + end / 1e3;
      /** @type {(alley: number) => Route} */
      const through = (alley) => ({ link, alleys: [stretch(alley, start, end, order, net)], gutter: null });

      if (claim(from.line, from.column, to.column)) return through(to.column);
      if (claim(to.line, from.column, to.column)) return through(outAlley);
    }

    const gutter = gutterBetween(from, to);
    const alleys = [
      stretch(outAlley, start, gutter, gutter > start ? -start : start, net),
      stretch(to.column, gutter, end, end > gutter ? -end : end, net),
    ];
    return { link, alleys, gutter: stretch(gutter, outAlley, to.column, -start, net) };
  });
}

/**
 * @param {import("./grid.js").Cell} from
 * @param {import("./grid.js").Cell} to
 * @returns {number}
 */
function gutterBetween(from, to) {
  if (from.row === to.row) return Math.max(from.line, to.line) + 1;
  return from.line < to.line ? from.row.last + 1 : from.row.first;
}
