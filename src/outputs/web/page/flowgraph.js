// The Flowgraph view: the drawing of the graph that runs, and the views of its wires.

import { byId, show } from "./dom.js";
import { Drawing } from "./graph/drawing.js";
import { Remote } from "./remote.js";
import { Dock } from "./views/dock.js";

let description = "";

/** @type {Drawing} */
const drawing = new Drawing(byId("blocks", HTMLElement), {
  opened(picked) {
    if (picked.kind === "wire") dock.open(picked.wire, drawing.carrier);
  },
});

/** @type {Remote<Outline>} */
const remote = new Remote({
  answered(outline) {
    description = outline.description;
    drawing.show(outline);
    dock.follow(outline);
  },
  failed: (message) => (description = message),
  followsHistory: false,
});

/** @param {Rates} rates */
function showRates(rates) {
  remote.keepFresh(Infinity);
  drawing.showRates(rates);

  const pace = rates.repeat ? "Played again and again." : "";
  show("blocks-about", `${description} ${rates.ended ? "The input has ended." : pace}`);
}

const dock = new Dock(byId("wire-views", HTMLElement), {
  // The receiver may have been started again with another graph.
  connected: () => remote.open("api/graph"),
  rates: showRates,
  changed: (wires) => drawing.showWatched(wires),
  emptied: () => drawing.focus(),
});

/** @type {View} */
export const flowgraphView = {
  enter: () => dock.setVisible(true),
  leave: () => dock.setVisible(false),
};
