// Drives the dashboard in headless Chromium. P25FLOW names the program; Chromium is found on PATH.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createWriteStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const program = resolve(process.env.P25FLOW ?? "../../target/release/p25flow");
const folder = mkdtempSync(join(tmpdir(), "p25flow-"));
const executablePath = execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"], { encoding: "utf8" }).trim();
const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
const browser = await chromium.launch({ executablePath, args });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Runs the program with a dashboard, and `visit` on its page, which must raise no error and load nothing foreign. */
async function withDashboard(line, visit, options = {}) {
  const child = spawn(program, [...line.split(" "), "--web", "0"], { cwd: folder, stdio: ["pipe", "ignore", "pipe"] });
  const exited = once(child, "exit");
  const page = await browser.newPage(options);
  try {
    let address;
    for await (const text of createInterface({ input: child.stderr })) if ((address = text.match(/http:\S+/)?.[0])) break;
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error));
    page.on("dialog", (dialog) => trouble.push(dialog.message()));
    page.on("request", (request) => [address, "data:"].some((own) => request.url().startsWith(own)) || trouble.push(request.url()));
    page.setDefaultTimeout(60_000);
    await page.goto(address);
    await visit(page, child);
    assert.deepEqual(trouble, []);
  } finally {
    await page.close();
    child.kill("SIGTERM");
  }
  assert.deepEqual(await exited, [0, null]);
}

const isDrawn = (id) => {
  const canvas = document.getElementById(id);
  return canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.filter((value) => value > 0).length > 5000;
};

test("a call appears, is heard live, is played, and is found after a restart", async () => {
  await withDashboard("demo", async (page) => {
    await page.keyboard.press("l");
    await page.locator("#calls .call", { hasText: "Fire Dispatch" }).waitFor();
    await page.locator("#calls .heard").waitFor();
    await page.keyboard.press("h");
    await page.locator("#hearing", { hasText: /holding 10\d/ }).waitFor();
    await page.keyboard.press("h");
    await page.getByRole("button", { name: "Mute Fire Dispatch" }).click();
    await page.getByRole("button", { name: "Unmute 101" }).waitFor();
    await page.waitForFunction(() => !document.querySelector("#calls .heard")?.textContent.includes("Fire Dispatch"));
    for (const id of ["spectrum", "waterfall", "before", "after", "eye"]) await page.waitForFunction(isDrawn, id);
    await page.locator("#sites", { hasText: "WACN BEE00, system 3A7, NAC 3A1" }).waitFor();
    await page.locator("#blocks strong", { hasText: "golay" }).waitFor();

    await page.getByRole("button", { name: "Play Roads" }).first().click();
    await page.waitForFunction(() => document.getElementById("player").currentTime > 0.3);
  });
  await withDashboard("decode - --rate 48k --format cu8", async (page) => {
    await page.locator("#calls", { hasText: "No one is talking" }).waitFor();
    await page.keyboard.press("/");
    await page.keyboard.type("road crews");
    await page.waitForFunction(() => document.querySelectorAll("#history .call").length === 1);
    assert.match(await page.locator("#history .call").innerText(), /Roads[^]*from Truck 1/);
  });
});

test("a call that is skipped falls silent", async () => {
  await withDashboard("demo --out skipping", async (page) => {
    await page.getByRole("button", { name: "Listen" }).click();
    const name = await page.locator("#calls .heard strong").innerText();
    await page.getByRole("button", { name: "Skip" }).click();
    await page.waitForTimeout(800);
    assert.equal(await page.locator("#calls .heard", { hasText: name }).count(), 0);
  });
});

test("a talkgroup's name stays text, and the page fits a phone", async () => {
  const name = "<img src=x onerror=alert(1)>";
  writeFileSync(join(folder, "names.csv"), `Decimal,Alpha Tag\n101,${name}\n`);
  const samples = execFileSync(program, ["generate", "c4fm-voice", "-", "--seconds", "3"], { stdio: ["ignore", "pipe", "ignore"] });
  const phone = { viewport: { width: 375, height: 700 }, colorScheme: "dark" };
  await withDashboard("decode - --rate 48k --format cu8 --talkgroups names.csv --out names", async (page, child) => {
    child.stdin.write(samples.subarray(0, 200_000));
    assert.equal(await page.locator("#calls strong").innerText(), name);
    child.stdin.end(samples.subarray(200_000));
    assert.equal(await page.locator("#history strong").innerText(), name);
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  }, phone);
});

test("an input that falls silent is shown as failed, with its remedy, until it is back", async () => {
  await withDashboard("decode - --rate 48k --format cu8 --out silent", async (page, child) => {
    child.stdin.write(execFileSync(program, ["generate", "c4fm-control", "-", "--seconds", "1"], { stdio: ["ignore", "pipe", "ignore"] }));
    await page.locator("#connection.failed", { hasText: "Radio standard input" }).waitFor();
    await page.locator("#channels", { hasText: "No channel" }).waitFor();
    await page.locator("#health li.failed", { hasText: "check the program that feeds it" }).waitFor();
    child.stdin.write(Buffer.alloc(96_000, 128));
    await page.locator("#connection.ok", { hasText: "Receiving" }).waitFor();
  });
});

/** Writes a recording of a site at 240 kS/s around 852 MHz. */
function generateSite(name) {
  execFileSync(program, ["generate", "site", name, "--seconds", "11", "--carriers", "2", "--rate", "240k"], { cwd: folder, stdio: "ignore" });
  return readFileSync(join(folder, name));
}

/** Writes `samples` to `input` at the pace of a radio, over and over, until the function that it returns is called. */
function play(input, samples) {
  const tenth = 48_000;
  let at = 0;
  input.on("error", () => {});
  const timer = setInterval(() => {
    input.write(samples.subarray(at, at + tenth));
    at = (at + tenth) % samples.length;
  }, 100);
  return () => clearInterval(timer);
}

test("each radio has its spectrum, and two systems on one frequency are kept apart", async () => {
  const samples = generateSite("site.cu8");
  execFileSync("mkfifo", ["second.cu8"], { cwd: folder });
  const radio = (input, center) => `[[radio]]\ninput = "${input}"\nformat = "cu8"\nrate = "240k"\ncenter = "${center}"\n`;
  const system = (name) => `[[system]]\nname = "${name}"\ncontrol = ["851.95M"]\n`;
  writeFileSync(join(folder, "two.toml"), `version = 1\nout = "two"\n${radio("-", "852M")}${radio("second.cu8", "860M")}${system("north")}${system("south")}`);

  const second = createWriteStream(join(folder, "second.cu8"));
  const stops = [play(second, samples)];
  const visit = async (page, child) => {
    stops.push(play(child.stdin, samples));
    await page.locator("#band-note", { hasText: /around 852.0000 MHz, [-+]?\d.\d\d ppm/ }).waitFor();
    await page.locator("#band-note-2", { hasText: "around 860.0000 MHz" }).waitFor();
    for (const id of ["spectrum", "waterfall", "spectrum-2", "waterfall-2"]) await page.waitForFunction(isDrawn, id);

    const [north, south] = ["north", "south"].map((name) => page.locator("#channels tbody", { hasText: name }).getByRole("button", { name: "851.9500" }));
    await south.click();
    assert.deepEqual([await north.getAttribute("aria-pressed"), await south.getAttribute("aria-pressed")], ["false", "true"]);

    for (const name of ["north", "south"]) {
      await page.locator("#sites .site", { hasText: name }).getByText("WACN BEE00").waitFor();
      await page.locator("#history .call .system", { hasText: name }).first().waitFor();
      await page.locator("#calls .call .system", { hasText: name }).first().waitFor();
    }
    assert.equal(await page.locator("#channels td", { hasText: /^clear, clear/ }).count(), 0);
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });
  };
  await withDashboard("trunk --settings two.toml", visit).finally(() => {
    stops.forEach((stop) => stop());
    second.destroy();
  });
});

test("a system that is found is shown under its name, beside an idle conventional one", async () => {
  generateSite("band.cu8");
  const repeaters = '[[system]]\nname = "repeaters"\nconventional = ["851.9125M"]\n';
  writeFileSync(join(folder, "band.toml"), `version = 1\nout = "band"\n${repeaters}`);

  await withDashboard("trunk band.cu8 --rate 240k --center 852M --settings band.toml --everything", async (page) => {
    await page.locator("#sites .site", { hasText: "repeaters" }).getByText("851.9125 MHz").waitFor();
    await page.locator("#sites .site", { hasText: "BEE00-3A7-1-7" }).getByText("found", { exact: true }).waitFor();
    await page.locator("#history .call .system", { hasText: "BEE00-3A7-1-7" }).first().waitFor();
  });
});
