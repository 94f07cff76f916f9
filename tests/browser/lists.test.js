// The Talkgroups and Radios views.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { MARKUP, writeArchive } from "./archive.js";
import { IDLE, becomes, folder, isDrawn, shows, watchWords, withDashboard } from "./harness.js";

writeArchive(join(folder, "calls"));

/** Waits until this many entries are listed, which is when the receiver has read them all, and sorts them by number. */
async function sortByNumber(page, view, count) {
  await becomes(() => page.locator(`#${view} tbody tr`).count(), count);
  await page.getByRole("button", { name: "Number" }).click();
}

test("talkgroups are listed with their activity and members, lead to their calls, and export", async () => {
  const visit = async (page) => {
    await sortByNumber(page, "talkgroups", 4);
    await shows(page, "#talkgroups td.name", [MARKUP, "Fire Dispatch", "Montréal", "unnamed"]);
    await shows(page, "#talkgroups td.calls", ["1", "3", "1", "1"]);
    await shows(page, "#talkgroups td.encrypted", ["0%", "33%", "0%", "0%"]);
    await shows(page, "#talkgroups td.affiliation", ["1 radio", "2 radios", "–", "–"]);

    await page.getByRole("button", { name: "Number" }).click();
    await shows(page, "#talkgroups td.number", ["555", "102", "101", "9"]);

    await page.getByRole("link", { name: "Fire Dispatch", exact: true }).click();
    await shows(page, "#members a", ["Engine 1", "Ladder 2"]);
    await page.locator("#talkgroups-detail").getByRole("img", { name: "3 calls" }).waitFor();

    await page.getByRole("link", { name: "Its calls" }).click();
    await shows(page, "#history td.number", ["101", "101", "101"]);
    await page.goBack();

    await page.locator("#talkgroups-view").getByLabel("Unnamed only").check();
    await shows(page, "#talkgroups td.number", ["555"]);
    const saving = page.waitForEvent("download");
    await page.getByRole("link", { name: "Export unnamed" }).click();
    const lines = readFileSync(await (await saving).path(), "utf8").trim().split("\n");
    assert.deepEqual(lines.map((line) => line.split(",")[0]), ["Decimal", "555"]);
  };
  await withDashboard(IDLE, visit, { at: "#/talkgroups" });
});

test("radios are listed with their talkgroups, are plotted, and lead to their calls", async () => {
  await withDashboard(IDLE, async (page) => {
    const words = await watchWords(page, "positions");
    await page.keyboard.press("4");
    await sortByNumber(page, "radios", 4);
    await shows(page, "#radios td.name", [MARKUP, "Engine 1", "Ladder 2", "unnamed"]);
    await shows(page, "#radios td.affiliation", [MARKUP, "Fire Dispatch", "Fire Dispatch", "–"]);
    assert.equal(await page.locator("img").count(), 0);

    await isDrawn(page, "#positions", 60);
    const written = (await words()).join("|");
    for (const wanted of [/Engine 1/, /Ladder 2/, /45\.5\d°N/, /73\.\d+°W/, /\d k?m/]) assert.match(written, wanted);

    await page.getByLabel("On talkgroup").fill("101");
    await shows(page, "#radios td.number", ["7001", "7002"]);
    await page.getByRole("link", { name: "Ladder 2", exact: true }).click();
    await page.locator("#radios-detail", { hasText: "45.53000, -73.55000" }).waitFor();

    await page.getByRole("link", { name: "2 calls of Ladder 2" }).click();
    await shows(page, "#history td.number", ["555", "101"]);
  });
});

test("with nothing heard, each list says so", async () => {
  await withDashboard(`${IDLE} --out nothing`, async (page) => {
    await page.keyboard.press("2");
    await shows(page, "#history", ["Calls appear here once they have ended."]);
    await page.keyboard.press("3");
    await shows(page, "#talkgroups", ["No talkgroup has been heard yet."]);
    await page.keyboard.press("4");
    await shows(page, "#radios", ["No radio has been heard yet."]);
    await shows(page, "#positions-note", ["No radio has sent its position."]);
  });
});
