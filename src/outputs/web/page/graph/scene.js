// What is to be seen of an outline, given which of its sub-graphs and sites are open.

/** @typedef {"inputs" | "outputs"} Side */

/** @type {(wire: OutlineWire) => string} */
export const wireId = ({ from, to }) => JSON.stringify([from.block, from.port, to.block, to.port]);

/** The id of the group of a site's carriers. No block's name has a space. */
export const carriersOf = (/** @type {string} */ site) => `carriers of ${site}`;

/** @type {(part: OutlineBlock | OutlineSubgraph) => string | null} */
function holderOf({ subgraph, site }) {
  const isTopOfCarrier = site !== null && !subgraph?.startsWith(`${site}/`);
  return isTopOfCarrier ? carriersOf(site) : subgraph;
}

/** @type {(part: OutlineBlock | OutlineSubgraph) => string} */
function titleOf({ id, subgraph, site }) {
  const holder = [subgraph, site].find((holder) => holder !== null && id.startsWith(`${holder}/`));
  return holder ? id.slice(holder.length + 1) : id;
}

/** @type {(owner: OutlineBlock | OutlineSubgraph, side: Side) => ScenePort[]} */
function portsOf(owner, side) {
  return owner[side].map((port) => {
    const end = { block: owner.id, port: port.name };
    return { ends: [end], ...port, end, isWired: false, isFaulty: false };
  });
}

/** Remembers the order in which things came, so that a new one does not take an older one's place. */
export class Seniority {
  /** @type {Map<string, number>} */
  #ranks = new Map();

  /** @param {string} id */
  of(id) {
    const rank = this.#ranks.get(id) ?? this.#ranks.size;
    this.#ranks.set(id, rank);
    return rank;
  }
}

class SceneMaker {
  /** @type {Map<string, SceneNode>} */
  nodes = new Map();
  /** @type {Map<string, SceneGroup>} */
  groups = new Map();
  /** @type {Map<string, Link>} */
  links = new Map();

  #isOpen;
  #seniority;
  #sites;
  /** @type {Map<string, string | null>} */
  #holders = new Map();
  /** @type {(Link | SceneNode | undefined)[]} what stands for each wire */
  #drawnWires = [];

  /**
   * @param {Outline} outline
   * @param {(group: string) => boolean} isOpen
   * @param {Seniority} seniority
   */
  constructor(outline, isOpen, seniority) {
    this.#isOpen = isOpen;
    this.#seniority = seniority;
    this.#sites = new Set(outline.blocks.flatMap((block) => block.site ?? []));

    for (const part of [...outline.blocks, ...outline.subgraphs]) this.#holders.set(part.id, holderOf(part));
    for (const site of this.#sites) this.#holders.set(carriersOf(site), this.#holders.get(site) ?? null);

    for (const subgraph of outline.subgraphs) this.#addSubgraph(subgraph);
    for (const block of outline.blocks) this.#addBlock(block);
    for (const wire of outline.wires) this.#drawnWires.push(this.#addWire(wire));
    for (const problem of outline.problems) this.#addProblem(problem);
  }

  /**
   * @param {string} id
   * @returns {string} the outermost closed group that holds it, or else itself
   */
  #standIn(id) {
    let outermost = id;
    for (let group = this.#holders.get(id); group; group = this.#holders.get(group)) {
      if (!this.#isOpen(group)) outermost = group;
    }
    return outermost;
  }

  /** @param {OutlineBlock | OutlineSubgraph} part */
  #member(part) {
    const { id } = part;
    return { id, title: titleOf(part), parent: holderOf(part), seniority: this.#seniority.of(id), problems: [] };
  }

  /** @param {OutlineSubgraph} subgraph */
  #addSubgraph(subgraph) {
    const { id, file, description } = subgraph;
    if (this.#standIn(id) !== id) return;

    /** @type {Member} */
    const member = { ...this.#member(subgraph), picked: { kind: "group", name: id }, type: file, summary: description, toggles: id };
    const ports = { inputs: portsOf(subgraph, "inputs"), outputs: portsOf(subgraph, "outputs") };
    if (this.#isOpen(id)) this.groups.set(id, { ...member, site: null });
    else this.nodes.set(id, { ...member, ...ports, blocks: [], isOpen: false });
  }

  /** @param {OutlineBlock} block */
  #addBlock(block) {
    const { id, type, summary = "" } = block;
    const standIn = this.#standIn(id);
    if (standIn !== id) {
      this.nodes.get(standIn)?.blocks.push(block);
      return;
    }

    const toggles = this.#sites.has(id) ? carriersOf(id) : null;
    /** @type {Member} */
    const member = { ...this.#member(block), picked: { kind: "block", name: id }, type, summary, toggles };
    const ports = { inputs: portsOf(block, "inputs"), outputs: portsOf(block, "outputs") };
    const isOpen = toggles !== null && this.#isOpen(toggles);
    this.nodes.set(id, { ...member, ...ports, blocks: [block], isOpen });
    if (isOpen) this.#addCarriers(member);
  }

  /** @param {Member} site */
  #addCarriers(site) {
    const id = carriersOf(site.id);
    const summary = "Every one in use has this receiver to itself.";
    this.groups.set(id, { ...site, id, title: `${site.title}: each carrier`, summary, seniority: -1, problems: [], site: site.id });
  }

  /**
   * The port that a wire ends on. It is made if the node has none such, as when its type is unknown.
   * @param {SceneNode} node
   * @param {Side} side
   * @param {End} end
   * @param {string | null} item
   * @returns {LinkEnd}
   */
  #plug(node, side, end, item) {
    /** @type {(other: End) => boolean} */
    const isEnd = (other) => other.block === end.block && other.port === end.port;
    const ports = node[side];

    let index = ports.findIndex((port) => port.ends.some(isEnd));
    if (index < 0) {
      index = ports.length;
      const name = end.block === node.id ? (end.port ?? "?") : `${end.block}.${end.port}`;
      ports.push({ name, item, end, ends: [end], isWired: true, isFaulty: false });
    }

    ports[index].isWired = true;
    return { node: node.id, index };
  }

  /**
   * @param {OutlineWire} wire
   * @returns {Link | SceneNode | undefined} its link, or the closed sub-graph that hides it
   */
  #addWire(wire) {
    const giver = this.nodes.get(this.#standIn(wire.from.block));
    const taker = this.nodes.get(this.#standIn(wire.to.block));
    if (!giver || !taker) return undefined;
    if (giver === taker && giver.id !== wire.from.block) return giver;

    const from = this.#plug(giver, "outputs", wire.from, wire.item);
    const to = this.#plug(taker, "inputs", wire.to, wire.item);

    // Wires that part only within a closed sub-graph are drawn as one.
    const ends = JSON.stringify([from, to]);
    const link = this.links.get(ends) ?? { id: wireId(wire), picked: { kind: "wire", wire }, from, to, wire, problems: [] };
    this.links.set(ends, link);
    return link;
  }

  /** @param {OutlineProblem} problem */
  #addProblem({ message, block, port, wire }) {
    if (wire !== null) this.#drawnWires[wire]?.problems.push(message);
    if (wire !== null || block === null) return;

    const id = this.#standIn(block);
    const node = this.nodes.get(id);
    (node ?? this.groups.get(id))?.problems.push(message);
    if (!node || id !== block) return;

    const named = [...node.inputs, ...node.outputs].find(({ name }) => name === port);
    if (named) named.isFaulty = true;
  }
}

/**
 * @param {Outline} outline
 * @param {(group: string) => boolean} isOpen
 * @param {Seniority} seniority
 * @returns {Scene}
 */
export function sceneOf(outline, isOpen, seniority = new Seniority()) {
  const { nodes, groups, links } = new SceneMaker(outline, isOpen, seniority);
  return { nodes: [...nodes.values()], groups: [...groups.values()], links: [...links.values()] };
}
