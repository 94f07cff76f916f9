// The drawing and the views of its wires. The selection is the drawing's.

import { byId } from "../dom.js";
import { Drawing } from "../graph/drawing.js";
import { Dock } from "../views/dock.js";
import { partNamed } from "./lookup.js";
import { showCorrections } from "./meter.js";
import { change, onChange, publish, state } from "./store.js";

const host = byId("drawing", HTMLElement);

export const drawing = new Drawing(host, {
  editable: true,
  selected: publish,
  opened: (picked) => picked.kind === "wire" && watch(picked.wire),
  connected: (from, to) => void change([{ op: "wire", from, to }]),
  removed: remove,
});

const dock = new Dock(byId("dock", HTMLElement), {
  changed: (wires) => drawing.showWatched(wires),
  emptied: () => drawing.focus(),
  rates(rates) {
    drawing.showRates(rates);
    if (!rates.ended) showCorrections(rates.blocks);
  },
});

/** @type {GraphFile | null} */
let drawn = null;

/** @param {OutlineWire} wire */
export function watch(wire) {
  dock.open(wire, drawing.carrier);
}

/** @param {Picked} picked */
export function remove(picked) {
  if (picked.kind === "wire") void change([{ op: "unwire", from: picked.wire.from, to: picked.wire.to }]);
  else void change([{ op: "delete", block: picked.name }]);
}

/** @param {string | null} name */
export function select(name) {
  drawing.select(name);
  publish();
}

/** @returns {OutlineBlock | OutlineSubgraph | undefined} */
export function selectedPart() {
  const picked = drawing.selection;
  return picked && picked.kind !== "wire" ? partNamed(picked.name) : undefined;
}

/** @returns {OutlineWire | undefined} */
export function selectedWire() {
  const picked = drawing.selection;
  return picked?.kind === "wire" ? picked.wire : undefined;
}

// The panels import this module, so it hears of a change first, and they find the selection up to date.
onChange(() => {
  const { file, run } = state;
  // There is nothing to connect to before the first run.
  dock.setVisible(run.number > 0);
  if (file === drawn) return;
  drawn = file;

  // While the text is not TOML, the last drawing stays.
  host.inert = !file.parsed;
  byId("welcome", HTMLElement).hidden = !file.parsed || file.outline.blocks.length > 0;
  if (!file.parsed) return;

  drawing.show(file.outline);
  dock.follow(file.outline);
  if (file.added !== null) drawing.select(file.added);
});
