// What all views share: their addresses, the connection and the phone's layout.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { writeArchive } from "./archive.js";
import { IDLE, PHONE, becomes, folder, shows, start, withDashboard } from "./harness.js";

test("back and forward go through the views, and listening carries on", async () => {
  await withDashboard("demo", async (page) => {
    const isAt = async (name) => {
      await shows(page, "nav [aria-current]", [name]);
      assert.equal(await page.locator(".view:visible").getAttribute("id"), `${name.toLowerCase()}-view`);
    };

    await page.keyboard.press("l");
    await page.getByRole("link", { name: "Radios" }).click();
    await isAt("Radios");
    await page.keyboard.press("5");
    await page.locator("#blocks strong", { hasText: "golay" }).waitFor();

    await page.goBack();
    await isAt("Radios");
    await page.goBack();
    await isAt("Live");
    await page.goForward();
    await isAt("Radios");

    await page.locator("#hearing", { hasText: "Hearing" }).waitFor();
    await page.keyboard.press("s");
    const skipped = await page.locator("#hearing").innerText();
    await page.locator("#hearing", { hasText: "Hearing", hasNotText: skipped }).waitFor();
  });
});

test("the page finds a receiver that has been restarted, and its calls", async () => {
  const visit = async (page, receiver) => {
    await page.locator("#history .empty").waitFor();
    await page.locator("#connection", { hasNotText: "Connecting" }).waitFor();
    await receiver.stop();
    await shows(page, "#connection", ["Not connected; trying again"]);

    writeArchive(join(folder, "restarted"));
    const again = await start(`${IDLE} --out restarted`, new URL(receiver.address).port);
    try {
      await page.locator("#history tbody tr").first().waitFor();
      await page.locator("#connection", { hasNotText: "Not connected" }).waitFor();
    } finally {
      await again.stop();
    }
  };
  await withDashboard(`${IDLE} --out restarted`, visit, { at: "#/history" });
});

test("every view fits a phone", async () => {
  writeArchive(join(folder, "phone"));
  const rows = { Live: "#recent li", History: "#history td", Talkgroups: "#talkgroups td", Radios: "#radios td", Flowgraph: "#blocks .node" };

  const visit = async (page) => {
    const tooWide = () =>
      page.$$eval("html, main, .panel, .scroll", (nodes) => nodes.filter((node) => node.scrollWidth > node.clientWidth).map((node) => node.id || node.tagName));

    for (const [name, row] of Object.entries(rows)) {
      await page.getByRole("link", { name, exact: true }).tap();
      await page.locator(row).first().waitFor();
      await becomes(tooWide, []);
    }
  };
  await withDashboard(`${IDLE} --out phone`, visit, PHONE);
});
