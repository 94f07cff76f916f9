// Outlines for tests of the drawing, in the form that /api/graph has.

/** A seeded source of whole numbers below a bound. */
export function dice(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/**
 * The outline of chains such as `a > b.left`, whose blocks have the ports that are named.
 * A block named `rx/golay` is in the sub-graph `rx`. A chain may be one block alone.
 */
export function outlineOf(chains, item = "Complex32") {
  const blocks = new Map();
  const subgraphs = new Map();
  const wires = new Map();

  function holderOf(id) {
    const holder = id.includes("/") ? id.slice(0, id.lastIndexOf("/")) : null;
    if (holder === null || subgraphs.has(holder)) return holder;

    const subgraph = { id: holder, file: "part.toml", description: "", subgraph: holderOf(holder), site: null };
    subgraphs.set(holder, { ...subgraph, inputs: [], outputs: [], variables: {} });
    return holder;
  }

  function blockNamed(id) {
    const block = { id, name: id, type: "scale", summary: "", subgraph: holderOf(id), site: null };
    if (!blocks.has(id)) blocks.set(id, { ...block, inputs: [], outputs: [], parameters: {} });
    return blocks.get(id);
  }

  function endAt(text, side) {
    const [block, port = side.slice(0, -1)] = text.split(".");
    const ports = blockNamed(block)[side];
    if (!ports.some(({ name }) => name === port)) ports.push({ name: port, item });
    return { block, port };
  }

  for (const chain of chains) {
    const names = chain.split(" > ");
    blockNamed(names[0].split(".")[0]);

    names.slice(1).forEach((name, index) => {
      const wire = { from: endAt(names[index], "outputs"), to: endAt(name, "inputs"), item, site: null };
      wires.set(JSON.stringify(wire), wire);
    });
  }
  return { description: "", blocks: [...blocks.values()], subgraphs: [...subgraphs.values()], wires: [...wires.values()], problems: [] };
}

/** Blocks that mostly feed one soon after them, with some loose ones, long wires, cycles, sub-graphs and problems. */
export function randomOutline(seed, count) {
  const roll = dice(seed);
  const folders = ["", "", "", "", "a/", "a/b/", "c/"];
  const names = Array.from({ length: count }, (_, index) => `${folders[roll(folders.length)]}n${index}`);

  const chains = [...names];
  for (let wire = 0; wire < count; wire += 1) {
    const from = roll(count);
    const to = roll(8) ? Math.min(count - 1, from + 1 + roll(3)) : roll(count);
    chains.push(`${names[from]}.out${roll(3)} > ${names[to]}.in${roll(6)}`);
  }

  const outline = outlineOf(chains);
  outline.problems = [0, 1, 2].map(() => ({ message: "wrong", block: null, port: null, wire: roll(outline.wires.length) }));
  return outline;
}

export const chainOf = (count) => Array.from({ length: count }, (_, index) => `n${index}`).join(" > ");
