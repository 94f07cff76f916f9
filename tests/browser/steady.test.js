// Nothing moves under the pointer, and nothing piles up. Both are measured while the demo's calls come and go.

import assert from "node:assert/strict";
import { test } from "node:test";
import { becomes, withDashboard } from "./harness.js";

/** From now on, `moved()` names each element that matches `selector` and has since changed its place or size, or gone. */
async function watchPlaces(page, selector) {
  const moved = await page.evaluateHandle((selector) => {
    const boxOf = (node) => JSON.stringify(node.getBoundingClientRect());
    const watched = [...document.querySelectorAll(selector)].map((node) => ({ node, box: boxOf(node) }));
    if (!watched.length) throw new Error(`nothing matches ${selector}`);

    const names = new Set();
    const measure = () => {
      for (const { node, box } of watched) {
        if (boxOf(node) !== box) names.add(node.outerHTML.slice(0, 80));
      }
    };
    new MutationObserver(measure).observe(document.body, { subtree: true, childList: true, attributes: true, characterData: true });
    return names;
  }, selector);
  return () => moved.evaluate((names) => [...names]);
}

test("panels and rows keep their places and their focus as calls come and go", async () => {
  await withDashboard("demo", async (page) => {
    await page.locator("#calls .open").first().waitFor();
    const panelsMoved = await watchPlaces(page, "header, footer, #live-view .panel, .scopes, #channels tbody tr");

    // The keyboard is in one list and the pointer on another.
    await page.locator("#calls a").first().focus();
    const focused = await page.evaluateHandle(() => document.activeElement);
    const callsMoved = await watchPlaces(page, "#calls .call");
    await page.locator("#recent .call").first().hover();
    const recentMoved = await watchPlaces(page, "#recent .call");

    await page.locator("#recent-news").waitFor();
    await page.locator("#calls .idle").first().waitFor();
    assert.deepEqual([await panelsMoved(), await callsMoved(), await recentMoved()], [[], [], []]);
    assert.ok(await focused.evaluate((node) => node === document.activeElement));

    await page.mouse.move(0, 0);
    await becomes(async () => (await recentMoved()).length > 0, true);

    await page.keyboard.press("2");
    await page.locator("#history tbody tr").first().waitFor();
    const historyMoved = await watchPlaces(page, "#history tbody tr");
    const rows = () => page.locator("#history tbody tr").count();
    const atFirst = await rows();
    await page.getByRole("button", { name: /Show \d+ new call/ }).waitFor();
    assert.deepEqual(await historyMoved(), []);
    assert.equal(await rows(), atFirst);

    await page.locator("#history-news").click();
    assert.ok((await rows()) > atFirst);
  });
});

test("hundreds of calls leave no more rows, nodes or listeners than the first few", async () => {
  await withDashboard("demo --out flat", async (page, receiver) => {
    await page.locator("#calls .open").first().waitFor();
    const status = await (await page.request.get(`${receiver.address}api/status`)).json();
    await receiver.stop();
    await page.locator("#connection.failed").waitFor();

    /** Shows a status for each of these numbers, a minute apart and each with a new call on a new channel. */
    const pass = (from, to) =>
      page.evaluate(async ([status, from, to]) => {
        const { liveView } = await import("./live/view.js");
        for (let id = from; id < to; id += 1) {
          performance.now = () => 1e6 + id * 60_000;
          const call = { ...status.calls[0], sources: [], slot: null, seconds: 1, id, talkgroup: id, frequency: id };
          liveView.status({ ...status, calls: [call], channels: [{ ...status.channels[0], frequency: id }] });
        }
      }, [status, from, to]);

    const browser = await page.context().newCDPSession(page);
    const count = async () => {
      // The browser holds on to removed nodes until it has drawn a frame.
      await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
      await browser.send("HeapProfiler.collectGarbage");
      return browser.send("Memory.getDOMCounters");
    };

    await pass(0, 50);
    const early = await count();
    await pass(50, 300);
    const late = await count();
    assert.ok(late.nodes < early.nodes + 100, `${early.nodes} nodes became ${late.nodes}`);
    assert.ok(late.jsEventListeners < early.jsEventListeners + 10);
  });
});
