// The Flowgraph view: the drawing, and the views of its wires.

import assert from "node:assert/strict";
import { test } from "node:test";
import { IDLE, becomes, generate, isDrawn, shows, start, withDashboard } from "./harness.js";
import { chainOf, outlineOf } from "./outlines.js";

const AT = { at: "#/flowgraph" };

const clickWire = (page, from) => page.locator(`.wire[data-from="${from}"] .handle`).first().click();
const viewOf = (from) => `.wire-view[data-from="${from}"]`;

/** Opens the page afresh. The function that it gives names the blocks that the receiver is asked to watch. */
async function followWatches(page) {
  let watched = new Map();
  page.on("websocket", (socket) => {
    if (!socket.url().endsWith("api/wires")) return;

    const own = new Map();
    watched = own;
    socket.on("close", () => own.clear());
    socket.on("framesent", ({ payload }) => {
      const { type, id, block } = JSON.parse(payload);
      if (type === "watch") own.set(id, block);
      else own.delete(id);
    });
  });

  await page.reload();
  return () => [...watched.values()].sort();
}

test("each wire of a loop has its view, which is watched only while it is needed", async () => {
  const visit = async (page) => {
    const watched = await followWatches(page);
    await page.locator('.node[data-name="golay"]', { hasText: /\/s.*corrected/ }).waitFor();

    await clickWire(page, "noise");
    for (const plot of ["spectrum", "waterfall", "waveform"]) await isDrawn(page, `canvas.${plot}`, 30);
    await clickWire(page, "equaliser");
    for (const plot of ["constellation", "eye", "likelihoods"]) await isDrawn(page, `canvas.${plot}`);
    await becomes(watched, ["equaliser", "noise"]);

    await page.locator(viewOf("noise")).getByRole("button", { name: "Freeze" }).click();
    await becomes(watched, ["equaliser"]);
    await isDrawn(page, "canvas.spectrum");
    for (const from of ["noise", "equaliser"]) await page.locator(viewOf(from)).getByRole("button", { name: "Close" }).click();
    await becomes(watched, []);

    for (const from of ["sync", "golay", "parser"]) await clickWire(page, from);
    await page.locator(`${viewOf("sync")} li`, { hasText: "LDU" }).first().waitFor();
    await page.getByLabel("Corrected only").check();
    await page.locator(`${viewOf("golay")} .decoded mark.corrected`).first().waitFor();
    await page.locator(`${viewOf("parser")} li`, { hasText: "voice" }).first().waitFor();

    await page.getByRole("link", { name: "Live" }).click();
    await becomes(watched, []);
    await page.goBack();
    await becomes(watched, ["golay", "parser", "sync"]);
  };
  await withDashboard("run phase1_loop --repeat --set noise.ebn0_db=9", visit, AT);
});

test("the keyboard opens a site's carriers and looks at a wire on one", async () => {
  const visit = async (page) => {
    const drawing = page.getByRole("listbox", { name: "Blocks and wires" });
    const goTo = async (name) => {
      const wanted = page.getByRole("option", { name, selected: true });
      for (let step = 0; step < 60 && !(await wanted.count()); step += 1) await drawing.press("ArrowRight");
      assert.equal(await wanted.count(), 1);
    };
    await page.getByRole("combobox", { name: "Carrier" }).waitFor();

    await goTo(/^site, site_follower, open/);
    await drawing.press("Space");
    assert.equal(await page.locator('.node[data-name="site/golay"]').count(), 0);
    await drawing.press("Space");

    await goTo(/^Wire of symbols from equaliser/);
    await drawing.press("Enter");
    await isDrawn(page, "canvas.constellation");

    const carrier = await page.locator(".carrier option:checked").textContent();
    await page.locator(".wire-view .state", { hasText: carrier.replace(", idle", "") }).waitFor();
  };
  await withDashboard("demo", visit, AT);
});

test("a view keeps its picture when the input ends, and carries on after a restart", async () => {
  const samples = generate("c4fm-voice", "--seconds 3");

  const visit = async (page, receiver) => {
    const watched = await followWatches(page);
    // A pipe is over in a moment, so the receiver must have been told what to watch, and have answered since.
    const play = async ({ address, input }, blocks) => {
      await becomes(watched, blocks);
      await page.request.get(`${address}api/status`);
      input.end(samples);
    };

    await clickWire(page, "equaliser");
    await play(receiver, ["equaliser"]);
    await page.locator(".wire-view .state", { hasText: "the input has ended" }).waitFor();
    await isDrawn(page, "canvas.constellation");

    await clickWire(page, "tracker");
    await receiver.stop();
    await becomes(watched, []);
    await page.locator(`${viewOf("tracker")} .rows`).evaluate((list) => list.replaceChildren());

    const again = await start(IDLE, new URL(receiver.address).port);
    try {
      await play(again, ["equaliser", "tracker"]);
      await page.locator(`${viewOf("tracker")} li`).first().waitFor();
    } finally {
      await again.stop();
    }
  };
  await withDashboard(IDLE, visit, AT);
});

/** Puts an editable drawing of this outline in the place of the dashboard's. It gives what the user has wired. */
async function drawEditable(page, outline) {
  const wired = await page.evaluateHandle(async (outline) => {
    const { Drawing } = await import("./graph/drawing.js");
    const host = document.getElementById("blocks");
    const wired = [];
    const connected = (from, to) => wired.push(`${from.block}.${from.port} > ${to.block}.${to.port}`);

    host.replaceChildren();
    new Drawing(host, { editable: true, connected }).show(outline);
    return wired;
  }, outline);
  return () => wired.jsonValue();
}

test("an editable drawing makes wires, shows problems as text, and holds 1,000 blocks", async () => {
  const outline = outlineOf(["a > b > c.left", "d > c.right"]);
  outline.problems = [
    { message: "<b>wrong</b>", block: null, port: null, wire: 0 },
    { message: "not connected", block: "c", port: "right", wire: null },
  ];

  const visit = async (page) => {
    const port = (block, name) => page.locator(`.node[data-name="${block}"] .port[data-port="${name}"]`);
    const wired = await drawEditable(page, outline);
    await shows(page, ".problem", ["<b>wrong</b>", "not connected"]);
    assert.equal(await port("c", "right").and(page.locator(".faulty")).count(), 1);

    await port("c", "right").dragTo(port("a", "output"));
    await port("d", "output").click();
    await port("b", "input").click();
    for (const key of ["Home", "c", "End", "c", "Enter", "Home", "c", "End", "Escape", "Enter"]) await page.keyboard.press(key);
    assert.deepEqual(await wired(), ["a.output > c.right", "d.output > b.input", "a.output > c.right"]);

    await drawEditable(page, outlineOf([chainOf(1000)]));
    await page.getByRole("listbox").press("End");
    const last = await page.locator('.node[data-name="n999"]').boundingBox();
    assert.ok(last.y > 0 && last.y + last.height < page.viewportSize().height);

    await page.getByRole("listbox").evaluate((sheet) => sheet.scrollTo(0, 0));
    await page.locator('.node[data-name="n0"]').waitFor();
    await page.locator('.node[data-name="n500"]').waitFor({ state: "hidden" });
    await page.getByRole("button", { name: "Fit" }).click();
    await page.locator('.node[data-name="n500"]').waitFor();
  };
  await withDashboard(IDLE, visit, AT);
});
