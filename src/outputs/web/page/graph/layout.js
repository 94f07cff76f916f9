// Where everything of a scene lies, in pixels. It needs no browser.

import { Grid } from "./grid.js";
import { groupBy } from "./order.js";
import { findRoutes, layTracks, stretch } from "./routes.js";

const NODE = { width: 148, height: 86 };
/** The first port's distance from a node's top, and that between ports. */
const PORT = { first: 17, step: 20 };
const ALLEY = 32;
const GUTTER = 22;
const TRACK = 8;
/** A frame's room for its title, its room below its last line, and its distance from the frame around it. */
const FRAME = { title: 36, foot: 10, inset: 6 };
/** The room for the text of a wire's problem. */
const NOTE = { width: 400, height: 54 };

/** @type {(index: number) => number} */
export const portHeight = (index) => PORT.first + index * PORT.step;

/** @type {(columns: number) => number} */
export const widthFor = (columns) => columns * (NODE.width + ALLEY) + ALLEY + 2 * FRAME.inset;

/** @type {(width: number) => number} */
export const columnsIn = (width) => Math.max(1, Math.floor((width - widthFor(0)) / (NODE.width + ALLEY)));

/** @type {(node: SceneNode) => number} */
function heightOf({ inputs, outputs }) {
  const ports = Math.max(inputs.length, outputs.length);
  return Math.max(NODE.height, portHeight(ports - 1) + PORT.first);
}

/**
 * @param {Map<number, number>} tracks of each alley
 * @param {number} columns
 * @param {number} margin
 */
function measureAcross(tracks, columns, margin) {
  const alleys = [];
  let x = margin;
  for (let alley = 0; alley <= columns; alley += 1) {
    const spread = Math.max(0, (tracks.get(alley) ?? 0) - 1) * TRACK;
    const width = Math.max(ALLEY, spread + ALLEY - TRACK);
    alleys.push({ firstTrack: x + (width - spread) / 2, end: x + width });
    x += width + NODE.width;
  }
  return { alleys, width: alleys[columns].end + margin };
}

/**
 * From its top, a gutter holds notes, the ends of frames, tracks, and the titles of frames.
 * @param {Grid} grid
 * @param {number[]} heights of the lines
 * @param {Map<number, number>} tracks of each gutter
 * @param {Map<number, number>} notes how many lie above each other in each gutter
 */
function measureDown(grid, heights, tracks, notes) {
  const opening = groupBy(grid.sections, (section) => section.first);
  const closing = groupBy(grid.sections.toReversed(), (section) => section.last + 1);
  /** @type {Map<string, { y: number, height: number }>} */
  const frames = new Map();
  const gutters = [];

  let y = 0;
  for (let gutter = 0; gutter <= grid.lines; gutter += 1) {
    const top = y;
    y += (notes.get(gutter) ?? 0) * NOTE.height;

    for (const { id } of closing.get(gutter) ?? []) {
      y += FRAME.foot;
      const frame = frames.get(id);
      if (frame) frame.height = y - frame.y;
    }

    const firstTrack = y + (GUTTER + TRACK) / 2;
    y += GUTTER + (tracks.get(gutter) ?? 0) * TRACK;
    if (!tracks.has(gutter)) y -= TRACK;

    for (const { id } of opening.get(gutter) ?? []) {
      frames.set(id, { y, height: 0 });
      y += FRAME.title;
    }

    gutters.push({ top, firstTrack, end: y });
    y += heights[gutter] ?? 0;
  }
  return { gutters, frames, height: y };
}

/**
 * @param {Point[]} points
 * @returns {Point} the middle of the longest stretch
 */
function middleOf(points) {
  const stretches = points.slice(1).map((to, index) => ({ from: points[index], to }));
  /** @type {(each: { from: Point, to: Point }) => number} */
  const lengthOf = ({ from, to }) => Math.abs(to.x - from.x) + Math.abs(to.y - from.y);

  const { from, to } = stretches.reduce((best, each) => (lengthOf(each) > lengthOf(best) ? each : best));
  return { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
}

/**
 * @param {Scene} scene
 * @param {number} mostColumns
 * @returns {Layout}
 */
export function layOut(scene, mostColumns) {
  const grid = new Grid(scene, mostColumns);
  /** @type {(id: string) => import("./grid.js").Cell} */
  const cellOf = (id) => /** @type {import("./grid.js").Cell} */ (grid.cells.get(id));

  const routes = findRoutes(scene.links, grid);
  const alleyTracks = layTracks(routes.flatMap((route) => route.alleys));
  const gutterTracks = layTracks(routes.flatMap((route) => route.gutter ?? []));

  const depth = grid.sections.reduce((deepest, section) => Math.max(deepest, section.depth), 0);
  const { alleys, width } = measureAcross(alleyTracks, mostColumns, (depth + 1) * FRAME.inset);

  // A note lies below the node that its wire leads to.
  const noteWidth = Math.min(NOTE.width, width - 2 * FRAME.inset);
  const notes = scene.links.filter((link) => link.problems.length).map(({ id, to }) => {
    const { line, column } = cellOf(to.node);
    const left = Math.max(FRAME.inset, Math.min(alleys[column].end - ALLEY, width - FRAME.inset - noteWidth));
    return stretch(line + 1, left, left + noteWidth, left, id);
  });

  const heights = Array.from({ length: grid.lines }, () => 0);
  for (const node of scene.nodes) {
    const { line } = cellOf(node.id);
    heights[line] = Math.max(heights[line], heightOf(node));
  }
  const { gutters, frames, height } = measureDown(grid, heights, gutterTracks, layTracks(notes));

  /** @type {(id: string) => Point} */
  const cornerOf = (id) => ({ x: alleys[cellOf(id).column].end, y: gutters[cellOf(id).line].end });

  /** @type {(route: import("./routes.js").Route) => Point[]} */
  const pointsOf = ({ link: { from, to }, alleys: stretches, gutter }) => {
    const start = { x: cornerOf(from.node).x + NODE.width, y: cornerOf(from.node).y + portHeight(from.index) };
    const end = { x: cornerOf(to.node).x, y: cornerOf(to.node).y + portHeight(to.index) };
    const [first, second] = stretches.map(({ way, track }) => alleys[way].firstTrack + track * TRACK);

    if (!gutter && start.y === end.y) return [start, end];
    if (!gutter) return [start, { x: first, y: start.y }, { x: first, y: end.y }, end];

    const y = gutters[gutter.way].firstTrack + gutter.track * TRACK;
    return [start, { x: first, y: start.y }, { x: first, y }, { x: second, y }, { x: second, y: end.y }, end];
  };

  /** @type {Layout} */
  const layout = { width, height, order: grid.order, boxes: new Map(), paths: new Map(), notes: new Map() };
  for (const node of scene.nodes) {
    layout.boxes.set(node.id, { ...cornerOf(node.id), width: NODE.width, height: heightOf(node) });
  }
  for (const { id, depth } of grid.sections) {
    const x = (depth + 1) * FRAME.inset;
    layout.boxes.set(id, { x, y: 0, width: width - 2 * x, height: 0, ...frames.get(id) });
  }
  for (const route of routes) {
    const points = pointsOf(route);
    layout.paths.set(route.link.id, { points, middle: middleOf(points) });
  }
  for (const { net, way, low, track } of notes) {
    const y = gutters[way].top + track * NOTE.height;
    layout.notes.set(net, { x: low, y, width: noteWidth, height: NOTE.height });
  }
  return layout;
}
