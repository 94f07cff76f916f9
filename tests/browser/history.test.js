// The History view.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { MARKUP, writeArchive, writeCall } from "./archive.js";
import { IDLE, folder, shows, withDashboard } from "./harness.js";

writeArchive(join(folder, "calls"));
const ALL = ["9", "555", "101", "101", "102", "101"];

/** Waits until the calls listed are on these talkgroups. */
const lists = (page, talkgroups) => shows(page, "#history td.number", talkgroups);

test("each filter finds its calls, and is kept in the address", async () => {
  const visit = async (page) => {
    await lists(page, ALL);
    assert.equal(await page.locator("#history strong").first().innerText(), MARKUP);

    const field = (name) => page.locator(`#history-filters [name=${name}]`);
    const cases = [
      [() => field("q").fill("montreal"), ["102"]],
      [() => field("q").fill("101"), ["101", "101", "101"]],
      [() => field("date").fill("2026-03-02"), ["9", "555", "101"]],
      [() => field("system").selectOption("parks"), ["9"]],
      [() => field("talkgroup").fill("555"), ["555"]],
      [() => field("radio").fill("7002"), ["555", "101"]],
      [() => field("frequency").selectOption("851.2000 MHz"), ["101", "102"]],
    ];
    for (const [filter, talkgroups] of cases) {
      await filter();
      await lists(page, talkgroups);
      await page.goBack();
      await lists(page, ALL);
    }

    await field("date").fill("2026-03-01");
    await field("until").fill("09:00");
    await lists(page, ["102", "101"]);
    await page.reload();
    await lists(page, ["102", "101"]);
    assert.equal(await field("date").inputValue(), "2026-03-01");

    await field("q").fill("nobody");
    await shows(page, "#history", ["No call matches."]);
  };
  await withDashboard(IDLE, visit, { at: "#/history", calls: ALL.length });
});

test("calls play one after another, past an encrypted one, and each has a download and a link", async () => {
  const visit = async (page) => {
    await lists(page, ["101", "101", "101"]);
    const played = await page.evaluateHandle(() => {
      const times = [];
      const note = () => times.push(document.querySelector("#history .heard .time").textContent);
      document.getElementById("player").addEventListener("playing", note);
      return times;
    });
    await page.getByRole("button", { name: "Play all" }).click();
    await page.locator("#playing", { hasText: "There is no later call" }).waitFor();
    assert.deepEqual(await played.jsonValue(), ["1 Mar 2026 08:00:00", "2 Mar 2026 08:00:00"]);

    const saving = page.waitForEvent("download");
    await page.getByRole("link", { name: "Download Fire Dispatch" }).first().click();
    const download = await saving;
    assert.match(download.suggestedFilename(), /\.wav$/);
    assert.equal(readFileSync(await download.path(), "latin1").slice(0, 4), "RIFF");

    await page.getByRole("link", { name: "Link to Fire Dispatch" }).first().click();
    await page.waitForURL(/call=/);
    await page.reload();
    await shows(page, "#history .chosen .time", ["2 Mar 2026 08:00:00"]);

    await page.goto(page.url().replace(/call=\d+/, "call=1234"));
    await page.locator("#history", { hasText: "may have been deleted" }).waitFor();
  };
  await withDashboard(IDLE, visit, { at: "#/history?talkgroup=101", calls: ALL.length });
});

test("pages go older and newer, and miss no call", async () => {
  for (let talkgroup = 1; talkgroup <= 120; talkgroup += 1) {
    const at = new Date(Date.UTC(2026, 2, 1, 0, talkgroup)).toISOString().slice(0, 16);
    writeCall(join(folder, "many"), { at, system: "county", talkgroup, name: "", unit: 1, frequency: 851_100_000 });
  }
  const downFrom = (first, count) => Array.from({ length: count }, (_, index) => `${first - index}`);

  const visit = async (page) => {
    await lists(page, downFrom(120, 50));

    for (const [name, first, count] of [["Older", 70, 50], ["Older", 20, 20], ["Newer", 70, 50], ["Newer", 120, 50]]) {
      await page.getByRole("button", { name }).click();
      await lists(page, downFrom(first, count));
    }
    assert.ok(await page.getByRole("button", { name: "Newer" }).isDisabled());
  };
  await withDashboard(`${IDLE} --out many`, visit, { at: "#/history", calls: 120 });
});

test("a failure is told, and the list returns by itself", async () => {
  await withDashboard(IDLE, async (page) => {
    await page.route(/api\/calls/, (route) => route.fulfill({ status: 500, body: "the index cannot be read" }));
    await page.keyboard.press("2");
    await shows(page, "#history", ["The receiver says: the index cannot be read"]);

    await page.unrouteAll();
    await page.locator("#history tbody tr").first().waitFor();
  });
});
