// The elements that stand for one kind of piece. One is filled again only if its piece has changed.

let made = 0;

/** @template {Piece} P */
export class Layer {
  /** @type {Map<string, { node: HTMLElement | SVGElement, content: string }>} */
  #drawn = new Map();
  #parent;
  #painter;

  /**
   * @param {Element} parent
   * @param {Painter<P>} painter
   */
  constructor(parent, painter) {
    this.#parent = parent;
    this.#painter = painter;
  }

  /** @param {string} id */
  get(id) {
    return this.#drawn.get(id)?.node;
  }

  /**
   * @param {P[]} pieces
   * @param {Layout} layout
   */
  show(pieces, layout) {
    const wanted = new Set(pieces.map((piece) => piece.id));
    for (const [id, { node }] of this.#drawn) {
      if (wanted.has(id)) continue;
      node.remove();
      this.#drawn.delete(id);
    }

    for (const piece of pieces) {
      const drawn = this.#drawn.get(piece.id) ?? this.#add(piece.id);
      const content = JSON.stringify(piece);
      if (content !== drawn.content) this.#painter.fill(drawn.node, piece);
      drawn.content = content;
      this.#painter.place(drawn.node, piece, layout);
    }
  }

  /** @param {string} id */
  #add(id) {
    const node = this.#painter.make();
    made += 1;
    node.id = `piece-${made}`;
    node.dataset.piece = id;
    this.#parent.append(node);

    const drawn = { node, content: "" };
    this.#drawn.set(id, drawn);
    return drawn;
  }
}
