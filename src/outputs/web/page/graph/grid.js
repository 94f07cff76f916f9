// Gives each node a cell of a grid. A chain is folded into rows as text is, and an open group is a paragraph of its own.

import { Flow, groupBy } from "./order.js";

/** How many columns may stay empty at the end of a row, so that it does not end within a branch. */
const SLACK = 2;

/** @typedef {{ line: number, column: number, row: Row }} Cell */
/** @typedef {{ first: number, last: number }} Row its lines, of which a branch adds one */
/** @typedef {{ id: string, depth: number, first: number, last: number }} Section the lines of an open group */

export class Grid {
  /** @type {Map<string, Cell>} */
  cells = new Map();
  /** @type {Section[]} each before those within it */
  sections = [];
  /** @type {string[]} nodes and groups, as they are read */
  order = [];
  lines = 0;

  #columns;
  #members;
  #groups;
  /** @type {Map<string | null, import("./order.js").Arrow[]>} */
  #arrows;

  /**
   * @param {Scene} scene
   * @param {number} columns
   */
  constructor(scene, columns) {
    const all = [...scene.nodes, ...scene.groups].sort((a, b) => a.seniority - b.seniority);
    this.#columns = columns;
    this.#members = groupBy(all, (member) => member.parent);
    this.#groups = new Set(scene.groups.map((group) => group.id));

    const parents = new Map(all.map(({ id, parent }) => [id, parent]));
    const byInput = [...scene.links].sort((a, b) => a.to.index - b.to.index);
    const arrows = byInput.map((link) => amongSiblings(link, parents)).filter(({ from, to }) => from !== to);
    this.#arrows = groupBy(arrows, (arrow) => parents.get(arrow.from) ?? null);

    this.#placeMembers(null, 0);
  }

  /**
   * @param {string | null} group
   * @param {number} depth
   */
  #placeMembers(group, depth) {
    const ids = (this.#members.get(group) ?? []).map((member) => member.id);
    const flow = new Flow(ids, this.#arrows.get(group) ?? []);
    const pieces = groupBy(flow.pieces(), (piece) => (piece.length > 1 ? "wired" : "loose"));

    for (const piece of pieces.get("wired") ?? []) this.#placePiece(piece, flow, depth);

    // What has no wire shares the last rows, where it disturbs nothing.
    this.#placePiece((pieces.get("loose") ?? []).flat(), flow, depth);
  }

  /**
   * @param {string[][]} piece its columns
   * @param {Flow} flow
   * @param {number} depth
   */
  #placePiece(piece, flow, depth) {
    /** @type {string[][]} */
    let waiting = [];

    for (const column of piece) {
      const nodes = column.filter((id) => !this.#groups.has(id));
      if (nodes.length) waiting.push(nodes);

      for (const id of column.filter((id) => this.#groups.has(id))) {
        this.#fold(waiting, flow);
        waiting = [];
        this.#placeGroup(id, depth);
      }
    }
    this.#fold(waiting, flow);
  }

  /**
   * @param {string} id
   * @param {number} depth
   */
  #placeGroup(id, depth) {
    const section = { id, depth, first: this.lines, last: this.lines };
    this.sections.push(section);
    this.order.push(id);
    this.#placeMembers(id, depth + 1);

    // An empty group has a line too.
    this.lines = Math.max(this.lines, section.first + 1);
    section.last = this.lines - 1;
  }

  /**
   * @param {string[][]} columns
   * @param {Flow} flow
   */
  #fold(columns, flow) {
    for (let start = 0; start < columns.length; ) {
      const end = this.#endOfRow(columns, start, flow);
      this.#placeRow(columns.slice(start, end), flow);
      start = end;
    }
  }

  /**
   * @param {string[][]} columns
   * @param {number} start
   * @param {Flow} flow
   * @returns {number} the first column of the next row
   */
  #endOfRow(columns, start, flow) {
    const latest = start + this.#columns;
    if (latest >= columns.length) return columns.length;

    const earliest = Math.max(latest - SLACK, start + 1);
    for (let end = latest; end >= earliest; end -= 1) {
      const row = columns.slice(start, end).flat();
      const within = new Set(row);
      const goingOn = row.filter((id) => flow.after(id).some((fed) => !within.has(fed)));
      if (goingOn.length <= 1) return end;
    }
    return latest;
  }

  /**
   * Each node keeps level with the highest that feeds it, if that line is free.
   * @param {string[][]} columns
   * @param {Flow} flow
   */
  #placeRow(columns, flow) {
    const row = { first: this.lines, last: this.lines };

    /** @type {(id: string) => number} */
    const wantedLine = (id) => {
      const feeders = flow.before(id).flatMap((feeder) => this.cells.get(feeder) ?? []);
      const lines = feeders.filter((cell) => cell.row === row).map((cell) => cell.line);
      return lines.length ? Math.min(...lines) : row.first;
    };

    columns.forEach((ids, column) => {
      const wishes = ids.map((id) => ({ id, wanted: wantedLine(id) }));
      const isFed = (/** @type {{ id: string }} */ { id }) => flow.before(id).length > 0;
      if (wishes.every(isFed)) wishes.sort((a, b) => a.wanted - b.wanted);

      let free = row.first;
      for (const { id, wanted } of wishes) {
        const line = Math.max(free, wanted);
        this.cells.set(id, { line, column, row });
        this.order.push(id);
        row.last = Math.max(row.last, line);
        free = line + 1;
      }
    });
    this.lines = row.last + 1;
  }
}

/**
 * A link as seen in the innermost group that holds both its ends, where it joins two of that group's members.
 * @param {Link} link
 * @param {Map<string, string | null>} parents
 * @returns {import("./order.js").Arrow}
 */
function amongSiblings(link, parents) {
  /** @type {(id: string | null) => string[]} */
  const lineage = (id) => (id === null ? [] : [...lineage(parents.get(id) ?? null), id]);
  const from = lineage(link.from.node);
  const to = lineage(link.to.node);

  const parting = Math.max(0, from.findIndex((id, depth) => id !== to[depth]));
  return { from: from[parting], to: to[parting] };
}
