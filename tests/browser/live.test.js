// The Live view, and listening.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createWriteStream, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { MARKUP } from "./archive.js";
import { IDLE, PHONE, becomes, folder, generate, isDrawn, shows, withDashboard } from "./harness.js";

/** A site at 240 kS/s around 852 MHz. */
const site = generate("site", "--seconds 11 --carriers 2 --rate 240k");

/** Writes the site to `input` at the pace of a radio, over and over, until the function that it returns is called. */
function play(input) {
  const tenth = 48_000;
  let at = 0;
  input.on("error", () => {});
  const timer = setInterval(() => {
    input.write(site.subarray(at, at + tenth));
    at = (at + tenth) % site.length;
  }, 100);
  return () => clearInterval(timer);
}

test("a call appears, is heard live, is played, and is found after a restart", async () => {
  await withDashboard("demo", async (page) => {
    await page.keyboard.press("l");
    await page.locator("#calls .heard").waitFor();
    await page.getByRole("button", { name: "Hold" }).click();
    await page.locator("#hearing", { hasText: /holding 10\d/ }).waitFor();
    await page.keyboard.press("h");

    await page.getByRole("button", { name: "Mute Fire Dispatch" }).click();
    await page.getByRole("button", { name: "Unmute 101" }).waitFor();
    await shows(page, "#calls .heard:has-text('Fire Dispatch')", []);
    await page.mouse.move(0, 0);

    for (const id of ["#spectrum-0", "#waterfall-0", "#before", "#after", "#eye"]) await isDrawn(page, id);
    await page.locator("#sites", { hasText: "WACN BEE00, system 3A7, NAC 3A1" }).waitFor();
    await page.locator("#decoding figcaption", { hasText: /851.8625 MHz · \d+.\d%/ }).waitFor();
    await isDrawn(page, "#decoding canvas", 1);

    await page.getByRole("button", { name: "Play Roads" }).first().click();
    await page.waitForFunction(() => document.getElementById("player").currentTime > 0.3);
  });

  await withDashboard(IDLE, async (page) => {
    await page.locator("#calls", { hasText: "No one is talking" }).waitFor();
    await page.keyboard.press("/");
    await page.keyboard.type("road crews");
    const names = async () => new Set(await page.locator("#history strong").allTextContents());
    await becomes(names, new Set(["Roads"]));
    assert.equal(await page.locator("#history td.talkers").first().innerText(), "Truck 1");
  });
});

test("a call that is skipped falls silent", async () => {
  await withDashboard(`${IDLE} --out skipping`, async (page, { input }) => {
    const samples = generate("c4fm-voice", "--seconds 6");
    await page.locator("#calls .empty").waitFor();
    await page.getByRole("button", { name: "Listen" }).click();

    input.write(samples.subarray(0, 270_000));
    await page.getByRole("button", { name: "Skip" }).click();
    input.end(samples.subarray(270_000));

    const heard = new Set();
    await becomes(async () => {
      heard.add(await page.locator("#hearing").innerText());
      return page.locator("#recent .call").count();
    }, 1);
    assert.deepEqual([...heard], ["Waiting for a call"]);
  });
});

test("a talkgroup's name stays text", async () => {
  writeFileSync(join(folder, "names.csv"), `Decimal,Alpha Tag\n101,${MARKUP}\n`);
  const samples = generate("c4fm-voice", "--seconds 3");

  const visit = async (page, { input }) => {
    input.write(samples.subarray(0, 200_000));
    await shows(page, "#calls strong", [MARKUP]);
    input.end(samples.subarray(200_000));
    await shows(page, "#recent strong", [MARKUP]);
    assert.equal(await page.locator("img").count(), 0);
  };
  await withDashboard(`${IDLE} --talkgroups names.csv --out names`, visit, PHONE);
});

test("an input that falls silent is shown as failed, with its remedy, until it is back", async () => {
  await withDashboard(`${IDLE} --out silent`, async (page, { input }) => {
    input.write(generate("c4fm-control", "--seconds 1"));
    await page.locator("#connection.failed", { hasText: "Radio standard input" }).waitFor();
    await page.locator("#health li.failed", { hasText: "check the program that feeds it" }).waitFor();
    await shows(page, "#channels tbody tr:not(.idle)", []);

    input.write(Buffer.alloc(96_000, 128));
    await page.locator("#connection.ok", { hasText: "Receiving" }).waitFor();
  });
});

test("each radio has its spectrum, and two systems on one frequency are kept apart", async () => {
  execFileSync("mkfifo", ["second.cu8"], { cwd: folder });
  const radio = (input, center) => `[[radio]]\ninput = "${input}"\nformat = "cu8"\nrate = "240k"\ncenter = "${center}"\n`;
  const system = (name) => `[[system]]\nname = "${name}"\ncontrol = ["851.95M"]\n`;
  const tables = [radio("-", "852M"), radio("second.cu8", "860M"), system("north"), system("south")];
  writeFileSync(join(folder, "two.toml"), `version = 1\nout = "two"\n${tables.join("")}`);

  const second = createWriteStream(join(folder, "second.cu8"));
  const stops = [play(second)];
  const visit = async (page, { input }) => {
    stops.push(play(input));
    await page.locator("#band-note-0", { hasText: /around 852.0000 MHz, [-+]?\d.\d\d ppm/ }).waitFor();
    await page.locator("#band-note-1", { hasText: "around 860.0000 MHz" }).waitFor();
    for (const id of ["#spectrum-0", "#waterfall-0", "#spectrum-1", "#waterfall-1"]) await isDrawn(page, id);

    const control = (name) => page.locator("#channels tr", { hasText: name }).getByRole("button", { name: "851.9500" });
    await control("south").click();
    assert.equal(await control("north").getAttribute("aria-pressed"), "false");
    assert.equal(await control("south").getAttribute("aria-pressed"), "true");

    for (const name of ["north", "south"]) {
      await page.locator("#sites .site", { hasText: name }).getByText("WACN BEE00").waitFor();
      await page.locator("#recent .call .system", { hasText: name }).first().waitFor();
      await page.locator("#calls .call .system", { hasText: name }).first().waitFor();
      await page.locator("#decoding figcaption", { hasText: name }).waitFor();
    }
    assert.equal(await page.locator("#channels td.use", { hasText: /^(.+), \1/ }).count(), 0);
  };

  await withDashboard("trunk --settings two.toml", visit).finally(() => {
    stops.forEach((stop) => stop());
    second.destroy();
  });
});

test("a system that is found is shown under its name, beside an idle conventional one", async () => {
  writeFileSync(join(folder, "band.cu8"), site);
  const repeaters = '[[system]]\nname = "repeaters"\nconventional = ["851.9125M"]\n';
  writeFileSync(join(folder, "band.toml"), `version = 1\nout = "band"\n${repeaters}`);

  await withDashboard("trunk band.cu8 --rate 240k --center 852M --settings band.toml --everything", async (page) => {
    await page.locator("#sites .site", { hasText: "repeaters" }).getByText("851.9125 MHz").waitFor();
    await page.locator("#sites .site", { hasText: "BEE00-3A7-1-7" }).getByText("found", { exact: true }).waitFor();
    await page.locator("#recent .call .system", { hasText: "BEE00-3A7-1-7" }).first().waitFor();
  });
});
