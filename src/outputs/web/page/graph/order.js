// The order in which connected things are read: which belong together, and which column each of them takes.

/** @typedef {{ from: string, to: string }} Arrow */

/**
 * @template T, K
 * @param {Iterable<T>} things
 * @param {(thing: T) => K} keyOf
 * @returns {Map<K, T[]>}
 */
export function groupBy(things, keyOf) {
  /** @type {Map<K, T[]>} */
  const groups = new Map();
  for (const thing of things) {
    const key = keyOf(thing);
    const group = groups.get(key);
    if (group) group.push(thing);
    else groups.set(key, [thing]);
  }
  return groups;
}

/**
 * All that can be reached from `starts` and is not yet `seen`, each after those that it leads to.
 * It keeps a stack of its own, since a chain may be longer than the browser's.
 * @param {string[]} starts
 * @param {(id: string) => string[]} next
 * @param {Set<string>} seen
 * @returns {string[]}
 */
function depthFirst(starts, next, seen = new Set()) {
  const finished = [];
  const path = [{ id: "", rest: starts.values() }];

  while (path.length) {
    const { id, rest } = path[path.length - 1];
    const { value: child } = rest.next();
    if (child === undefined) {
      path.pop();
      if (path.length) finished.push(id);
    } else if (!seen.has(child)) {
      seen.add(child);
      path.push({ id: child, rest: next(child).values() });
    }
  }
  return finished;
}

export class Flow {
  #ids;
  #leaving;
  #arriving;

  /**
   * @param {string[]} ids
   * @param {Arrow[]} arrows those that arrive at one thing in the order of its inputs
   */
  constructor(ids, arrows) {
    this.#ids = ids;
    this.#leaving = groupBy(arrows, (arrow) => arrow.from);
    this.#arriving = groupBy(arrows, (arrow) => arrow.to);
  }

  /** @type {(id: string) => string[]} */
  after = (id) => (this.#leaving.get(id) ?? []).map((arrow) => arrow.to);

  /** @type {(id: string) => string[]} */
  before = (id) => (this.#arriving.get(id) ?? []).map((arrow) => arrow.from);

  /** @returns {string[][][]} each connected piece, as columns of ids from top to bottom */
  pieces() {
    /** @type {Set<string>} */
    const seen = new Set();
    /** @type {(id: string) => string[]} */
    const beside = (id) => [...this.before(id), ...this.after(id)];
    const seniority = new Map(this.#ids.map((id, index) => [id, index]));

    const pieces = this.#ids.map((id) => depthFirst([id], beside, seen)).filter((piece) => piece.length);
    for (const piece of pieces) piece.sort((a, b) => (seniority.get(a) ?? 0) - (seniority.get(b) ?? 0));
    return pieces.map((piece) => this.#columns(piece));
  }

  /**
   * @param {string[]} piece
   * @returns {string[][]}
   */
  #columns(piece) {
    const ranks = this.#ranks(piece);

    // Walking back from the ends, input by input, meets the branches in the order in which they do not cross.
    const ends = piece.filter((id) => !this.after(id).length);
    const downwards = depthFirst([...ends, ...piece], this.before);

    const columns = groupBy(downwards, (id) => ranks.get(id) ?? 0);
    return [...columns].sort(([a], [b]) => a - b).map(([, column]) => column);
  }

  /**
   * Puts each thing one column after the last that feeds it. An arrow that closes a cycle has no say.
   * @param {string[]} piece
   * @returns {Map<string, number>}
   */
  #ranks(piece) {
    const sources = piece.filter((id) => !this.before(id).length);
    /** @type {Map<string, number>} */
    const ranks = new Map();

    for (const id of depthFirst([...sources, ...piece], this.after).reverse()) {
      const last = this.before(id).reduce((most, feeder) => Math.max(most, ranks.get(feeder) ?? -1), -1);
      ranks.set(id, last + 1);
    }

    // A source stands just before what it feeds.
    for (const id of sources.filter((id) => this.after(id).length)) {
      const first = this.after(id).reduce((least, fed) => Math.min(least, ranks.get(fed) ?? 1), Infinity);
      ranks.set(id, first - 1);
    }
    return ranks;
  }
}
