// The Flowgraph view: the drawing of the graph that runs, and the views of its wires.

import { byId } from "./dom.js";
import { Drawing } from "./graph/drawing.js";
import { Remote } from "./remote.js";
import { Dock } from "./views/dock.js";

/** @type {Drawing} */
const drawing = new Drawing(byId("blocks", HTMLElement), {
  opened(picked) {
    if (picked.kind === "wire") dock.open(picked.wire, drawing.carrier);
  },
});

/** @type {Remote<Outline>} */
const remote = new Remote({
  answered(outline) {
    // It is running, so it has what it needs, if only from the program.
    drawing.show({ ...outline, problems: [] });
    dock.follow(outline);
  },
  failed: (description) => drawing.show({ description, blocks: [], subgraphs: [], wires: [], problems: [] }),
  followsHistory: false,
});

/** @param {Rates} rates */
function showRates(rates) {
  remote.keepFresh(Infinity);
  drawing.showRates(rates);
}

const dock = new Dock(byId("wire-views", HTMLElement), {
  // The receiver may have been started again with another graph.
  connected: () => remote.open("api/graph"),
  rates: showRates,
  lost: () => drawing.showRates(null),
  changed: (wires) => drawing.showWatched(wires),
  emptied: () => drawing.focus(),
});

/** @type {View} */
export const flowgraphView = {
  enter: () => dock.setVisible(true),
  leave: () => dock.setVisible(false),
};
