// A graph's outline, which docs/api.md describes, and what the drawing makes of it.

interface End { block: string; port: string | null }

interface OutlinePort { name: string; item: string | null }

interface OutlineBlock {
  id: string;
  name: string;
  type: string;
  summary: string;
  subgraph: string | null;
  site: string | null;
  inputs: OutlinePort[];
  outputs: OutlinePort[];
  parameters: Record<string, unknown>;
}

interface OuterPort extends OutlinePort { ends: End[] }

interface OutlineSubgraph {
  id: string;
  file: string;
  description: string;
  subgraph: string | null;
  site: string | null;
  inputs: OuterPort[];
  outputs: OuterPort[];
  variables: Record<string, unknown>;
}

interface OutlineWire { from: End; to: End; item: string | null; site: string | null }

interface OutlineProblem {
  message: string;
  text: string;
  line: number | null;
  block: string | null;
  parameter: string | null;
  port: string | null;
  wire: number | null;
}

interface Outline {
  description: string;
  blocks: OutlineBlock[];
  subgraphs: OutlineSubgraph[];
  wires: OutlineWire[];
  problems: OutlineProblem[];
}

type Picked = { kind: "block"; name: string } | { kind: "group"; name: string } | { kind: "wire"; wire: OutlineWire };

/** What nodes, groups and links have in common. No two of them have one `id`. */
interface Piece {
  id: string;
  picked: Picked;
  problems: string[];
}

/** A block, a sub-graph or a site's carriers. */
interface Member extends Piece {
  title: string;
  type: string;
  summary: string;
  /** The open group that holds it. */
  parent: string | null;
  /** Lower for what has been in the drawing for longer. */
  seniority: number;
  /** The group that its button opens or closes. */
  toggles: string | null;
}

interface ScenePort extends OutlinePort {
  end: End;
  /** The blocks' own ports that it stands for. */
  ends: End[];
  isWired: boolean;
  isFaulty: boolean;
}

/** A block, or a sub-graph that is closed. */
interface SceneNode extends Member {
  inputs: ScenePort[];
  outputs: ScenePort[];
  /** Itself, or those within it. */
  blocks: OutlineBlock[];
  isOpen: boolean;
}

/** An open sub-graph, or the chain that a site runs on each carrier. */
interface SceneGroup extends Member { site: string | null }

interface LinkEnd { node: string; index: number }

interface Link extends Piece { from: LinkEnd; to: LinkEnd; wire: OutlineWire }

/** What is to be seen of an outline. */
interface Scene { nodes: SceneNode[]; groups: SceneGroup[]; links: Link[] }

interface Point { x: number; y: number }

interface Box extends Point { width: number; height: number }

interface Layout {
  width: number;
  height: number;
  /** Nodes and groups, as they are read. */
  order: string[];
  /** Of nodes and groups. */
  boxes: Map<string, Box>;
  paths: Map<string, { points: Point[]; middle: Point }>;
  /** The room for the problems of each link that has any. */
  notes: Map<string, Box>;
}

/** How one kind of piece is drawn. */
interface Painter<P> {
  make(): HTMLElement | SVGElement;
  fill(node: HTMLElement | SVGElement, piece: P): void;
  place(node: HTMLElement | SVGElement, piece: P, layout: Layout): void;
}
