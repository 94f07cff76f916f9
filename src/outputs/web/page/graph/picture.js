// A scene on the screen, and the marks on it.

import { element, shape } from "../dom.js";
import { Layer } from "./layer.js";
import { layOut } from "./layout.js";
import { groupPainter, linkPainter, nodePainter, notePainter } from "./painters.js";

/** With more nodes than this, they jump to their places instead of gliding, and only those near the view are painted. */
const MANY = 100;
/** Pixels, of which a row has more. */
const ROW = 80;

export class Picture {
  /** @type {Scene} */
  scene = { nodes: [], groups: [], links: [] };
  layout = layOut(this.scene, 1);
  /** @type {Map<string | null, SceneNode | SceneGroup | Link>} */
  pieces = new Map();
  wires = shape("svg", { class: "wires", role: "none" });

  #stage;
  #groups;
  #links = new Layer(this.wires, linkPainter);
  #nodes;
  #notes;

  /** @param {HTMLElement} stage */
  constructor(stage) {
    const [groups, nodes, notes] = Array.from({ length: 3 }, () => element("div", {}));
    stage.append(groups, this.wires, notes, nodes);

    this.#stage = stage;
    this.#groups = new Layer(groups, groupPainter);
    this.#nodes = new Layer(nodes, nodePainter);
    this.#notes = new Layer(notes, notePainter);
  }

  /**
   * @param {Scene} scene
   * @param {number[]} columns the choices; a later one is taken only if it saves a row
   */
  show(scene, columns) {
    const { nodes, groups, links } = scene;
    this.scene = scene;
    const layouts = [...new Set(columns)].map((count) => layOut(scene, count));
    this.layout = layouts.reduce((best, other) => (other.height < best.height - ROW ? other : best));
    this.pieces = new Map([...nodes, ...groups, ...links].map((piece) => [piece.id, piece]));

    this.#stage.classList.toggle("gliding", nodes.length <= MANY);
    this.#groups.show(groups, this.layout);
    this.#links.show(links, this.layout);
    this.#nodes.show(nodes, this.layout);
    this.#notes.show(links.filter((link) => link.problems.length), this.layout);
  }

  /** @param {{ top: number, bottom: number }} band the heights that are in view or nearly so */
  paintOnly({ top, bottom }) {
    const { nodes, links } = this.scene;
    /** @type {(heights: number[]) => boolean} */
    const isAway = (heights) => nodes.length > MANY && (Math.max(...heights) < top || Math.min(...heights) > bottom);

    for (const { id } of nodes) {
      const { y = 0, height = 0 } = this.layout.boxes.get(id) ?? {};
      this.#nodes.get(id)?.classList.toggle("away", isAway([y, y + height]));
    }
    for (const { id } of links) {
      const points = this.layout.paths.get(id)?.points ?? [];
      this.#links.get(id)?.classList.toggle("away", isAway(points.map(({ y }) => y)));
    }
  }

  /** @param {string | null} id */
  elementOf(id) {
    return id === null ? undefined : (this.#nodes.get(id) ?? this.#links.get(id) ?? this.#groups.get(id));
  }

  /** @param {EventTarget | null} target */
  pieceAt(target) {
    const holder = target instanceof Element ? target.closest("[data-piece]") : null;
    return this.pieces.get(holder?.getAttribute("data-piece") ?? null);
  }

  /**
   * @param {string | null} id
   * @returns {SceneNode | null}
   */
  nodeOf(id) {
    const piece = this.pieces.get(id);
    return piece && "inputs" in piece ? piece : null;
  }

  /** @param {Map<string, string>} numbers of the wires that have a view, by id */
  number(numbers) {
    for (const { id } of this.scene.links) {
      const wire = this.#links.get(id);
      const label = wire?.querySelector("text");
      const number = numbers.get(id) ?? "";

      wire?.classList.toggle("watched", number !== "");
      if (label && label.textContent !== number) label.textContent = number;
    }
  }

  /** @param {import("./figures.js").Figures} all */
  writeFigures(all) {
    for (const node of this.scene.nodes) {
      const cpu = this.#nodes.get(node.id)?.querySelector(".cpu");
      if (cpu && cpu.textContent !== all.cpuOf(node)) cpu.textContent = all.cpuOf(node);

      const line = this.#nodes.get(node.id)?.querySelector(".figures");
      const figures = all.of(node);
      if (line?.textContent !== figures.join("")) line?.replaceChildren(...figures.map((text) => element("span", {}, text)));
    }
  }
}
