// Where the drawing puts blocks and wires. These need no browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import { layOut, portHeight } from "../../src/outputs/web/page/graph/layout.js";
import { Seniority, sceneOf } from "../../src/outputs/web/page/graph/scene.js";
import { readingOrder } from "../../src/outputs/web/page/graph/walk.js";
import { chainOf, outlineOf, randomOutline } from "./outlines.js";

const RECEIVER = [
  "source > resampler > spurs > demodulator > equaliser > detector > sync > descrambler > slots",
  "slots.slot0 > merge.in0",
  "slots.slot1 > merge.in1",
  "sync > deinterleaver > merge.in2",
  "merge > golay > hamming > reed_solomon > convolutional > parser > vocoder > tracker > recorder > events",
];

function drawn(outline, { columns = 7, isOpen = () => true, seniority } = {}) {
  const scene = sceneOf(outline, isOpen, seniority);
  return { scene, layout: layOut(scene, columns) };
}

const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
const holds = (a, b) => a.x <= b.x && a.y <= b.y && b.x + b.width <= a.x + a.width && b.y + b.height <= a.y + a.height;

/** A wire's straight stretches, as boxes with no thickness. */
function stretchesOf({ points }) {
  return points.slice(1).map((to, index) => {
    const from = points[index];
    assert.ok(from.x === to.x || from.y === to.y);
    return { x: Math.min(from.x, to.x), y: Math.min(from.y, to.y), width: Math.abs(to.x - from.x), height: Math.abs(to.y - from.y) };
  });
}

function assertSound({ scene, layout }) {
  const sheet = { x: 0, y: 0, width: layout.width, height: layout.height };
  const nodes = scene.nodes.map(({ id }) => layout.boxes.get(id));
  const solids = [...nodes, ...layout.notes.values()];

  solids.forEach((box, index) => {
    assert.ok(holds(sheet, box));
    assert.equal(solids.findIndex((other) => overlap(box, other)), index, "two things overlap");
  });

  for (const { id, from, to } of scene.links) {
    const path = layout.paths.get(id);
    const giver = layout.boxes.get(from.node);
    const taker = layout.boxes.get(to.node);
    assert.deepEqual(path.points[0], { x: giver.x + giver.width, y: giver.y + portHeight(from.index) });
    assert.deepEqual(path.points.at(-1), { x: taker.x, y: taker.y + portHeight(to.index) });

    for (const stretch of stretchesOf(path)) {
      assert.ok(holds(sheet, stretch));
      assert.ok(!nodes.some((box) => overlap(box, stretch)), `${id} runs through a block`);
    }
  }

  for (const group of scene.groups) {
    const frame = layout.boxes.get(group.id);
    for (const { id } of scene.nodes) {
      if (id.startsWith(`${group.id}/`)) assert.ok(holds(frame, layout.boxes.get(id)));
      else assert.ok(!overlap(frame, layout.boxes.get(id)));
    }
  }

  const ids = [...scene.nodes, ...scene.groups, ...scene.links].map(({ id }) => id);
  assert.deepEqual(readingOrder(scene, layout).sort(), ids.sort(), "the keyboard reaches each piece once");
}

function crossings({ scene, layout }) {
  const stretches = scene.links.flatMap(({ id, from }) => stretchesOf(layout.paths.get(id)).map((box) => ({ box, port: JSON.stringify(from) })));
  return stretches.flatMap((a) => stretches.filter((b) => a.port < b.port && overlap(a.box, b.box))).length;
}

test("a receiver is folded into rows in which no wires cross", () => {
  for (let columns = 2; columns <= 9; columns += 1) {
    const drawing = drawn(outlineOf(RECEIVER), { columns });
    assertSound(drawing);
    assert.equal(crossings(drawing), 0, `in ${columns} columns`);
  }

  const { layout } = drawn(outlineOf(RECEIVER));
  assert.ok(layout.width < 1400 && layout.height < 520, "it fits a laptop");
});

test("nothing overlaps in random graphs, open or closed", () => {
  for (let seed = 1; seed <= 150; seed += 1) {
    const outline = randomOutline(seed, 1 + (seed % 40));
    for (const isOpen of [() => true, () => false, (id) => id === "a"]) assertSound(drawn(outline, { columns: 2 + (seed % 7), isOpen }));
  }
});

test("nor among 1,000 blocks", () => {
  const fan = Array.from({ length: 998 }, (_, index) => `source > n${index} > sum.in${index}`);
  for (const outline of [outlineOf([chainOf(1000)]), outlineOf(fan), randomOutline(7, 1000)]) {
    const drawing = drawn(outline);
    assert.equal(drawing.scene.nodes.length, 1000);
    assertSound(drawing);
  }
});

test("an empty graph, a block that feeds itself and a ring are drawn", () => {
  for (const chains of [[], ["a > a"], ["a > b > c > a"]]) assertSound(drawn(outlineOf(chains)));
});

test("an edit leaves what comes before it in place", () => {
  const seniority = new Seniority();
  const { boxes: before } = drawn(outlineOf(["m > n > o > p", "loose"]), { seniority }).layout;
  const after = (chains) => drawn(outlineOf(chains), { seniority }).layout.boxes;

  const added = after(["added", "loose", "m > n > o > p"]);
  for (const [id, box] of before) assert.deepEqual(added.get(id), box);

  const inserted = after(["m > n > added > o > p", "loose"]);
  for (const id of ["m", "n", "loose"]) assert.deepEqual(inserted.get(id), before.get(id));
  assert.deepEqual(inserted.get("added"), before.get("o"));
});

test("a closed sub-graph has its own ports, and the problems within it", () => {
  const outline = outlineOf(["source > rx/a > rx/b > sink"]);
  outline.subgraphs[0].inputs = [{ name: "antenna", item: "Complex32", ends: [{ block: "rx/a", port: "input" }] }];
  outline.problems = [
    { message: "on a block", block: "rx/b", port: null, wire: null },
    { message: "on a wire", block: null, port: null, wire: 1 },
  ];

  const { scene } = drawn(outline, { isOpen: () => false });
  const closed = scene.nodes.find(({ id }) => id === "rx");
  assert.deepEqual(closed.inputs.map(({ end }) => end), [{ block: "rx", port: "antenna" }]);
  assert.deepEqual(closed.problems, ["on a block", "on a wire"]);
  assert.equal(scene.links.length, 2);
});
