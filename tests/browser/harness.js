// Runs the program and drives its dashboard in headless Chromium. P25FLOW names the program; Chromium is found on PATH.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { chromium } from "playwright-core";

const PATIENCE_MS = 45_000;
export const PHONE = { viewport: { width: 375, height: 700 }, colorScheme: "dark", hasTouch: true };
/** A receiver that waits for standard input. */
export const IDLE = "decode - --rate 48k --format cu8";

export const program = resolve(process.env.P25FLOW ?? "../../target/release/p25flow");
export const folder = mkdtempSync(join(tmpdir(), "p25flow-"));

const executablePath = execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser"], { encoding: "utf8" }).trim();
const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
const browser = await chromium.launch({ executablePath, args });

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** The samples that `p25flow generate` makes of this signal. */
export function generate(signal, flags) {
  const options = { stdio: ["ignore", "pipe", "ignore"], maxBuffer: 1 << 26 };
  return execFileSync(program, ["generate", signal, "-", ...flags.split(" ")], options);
}

/** Starts the program with a dashboard. `stop` ends it, and gives its exit code and signal. */
export async function start(line, port = 0) {
  const child = spawn(program, [...line.split(" "), "--web", `${port}`], { cwd: folder, stdio: ["pipe", "ignore", "pipe"] });
  const exited = once(child, "exit");
  const stop = () => {
    child.kill("SIGTERM");
    return exited;
  };

  const said = [];
  for await (const text of createInterface({ input: child.stderr })) {
    const address = text.match(/http:\S+/)?.[0];
    said.push(text);
    if (!address) continue;

    child.stderr.resume();
    return { input: child.stdin, address, stop };
  }
  assert.fail(`there is no dashboard: ${said.join("\n")}`);
}

/** A page for the server at `address`, and a list that gathers its errors, its dialogs and whatever it loads from elsewhere. */
export async function watchedPage(address, options) {
  const page = await browser.newPage({ locale: "en-GB", timezoneId: "UTC", viewport: { width: 1280, height: 900 }, ...options });
  page.setDefaultTimeout(PATIENCE_MS);

  const trouble = [];
  const isOwn = (url) => url.startsWith(address) || url.startsWith("data:");
  page.on("pageerror", (error) => trouble.push(error));
  page.on("dialog", (dialog) => trouble.push(dialog.message()));
  page.on("request", (request) => isOwn(request.url()) || trouble.push(request.url()));
  page.on("console", (message) => message.text().includes("Content Security Policy") && trouble.push(message.text()));
  return { page, trouble };
}

/**
 * Runs the program, and `visit` on its page, which must raise no error and load nothing foreign.
 * The page is opened on the view `at`, once the receiver has indexed `calls` calls. Other options are the browser's.
 */
export async function withDashboard(line, visit, { at = "", calls = 0, ...options } = {}) {
  const receiver = await start(line);
  const { page, trouble } = await watchedPage(receiver.address, options);

  const indexed = async () => {
    const response = await page.request.get(`${receiver.address}api/filters`);
    return (await response.json()).calls;
  };

  let ending;
  try {
    if (calls) await becomes(indexed, calls);
    await page.goto(receiver.address + at);
    await visit(page, receiver);
  } finally {
    await page.close();
    ending = await receiver.stop();
    assert.deepEqual(trouble, []);
  }
  assert.deepEqual(ending, [0, null]);
}

/** Waits until `read` gives `expected`. */
export async function becomes(read, expected) {
  const deadline = Date.now() + PATIENCE_MS;
  let found = await read();
  while (!isDeepStrictEqual(found, expected) && Date.now() < deadline) {
    await sleep(50);
    found = await read();
  }
  assert.deepEqual(found, expected);
}

/** Waits until the elements that match `selector` have these texts. */
export const shows = (page, selector, texts) => becomes(() => page.locator(selector).allTextContents(), texts);

/** How many pixels of a canvas are clearly coloured, which its grid and labels are not. */
function colouredPixels(page, selector) {
  return page.locator(selector).evaluate((canvas) => {
    if (!canvas.width || !canvas.height) return 0;

    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3] > 60 && Math.abs(data[at] - data[at + 2]) > 60) count += 1;
    }
    return count;
  });
}

/** Waits until a canvas has data on it. */
export const isDrawn = (page, selector, pixels = 100) => becomes(async () => (await colouredPixels(page, selector)) >= pixels, true);

/** From now on, `words()` gives what has been written on the canvas `#id` since it was last cleared. */
export async function watchWords(page, id) {
  const written = await page.evaluateHandle((id) => {
    const pen = document.getElementById(id).getContext("2d");
    const { fillText, reset } = CanvasRenderingContext2D.prototype;
    const words = [];
    pen.reset = () => {
      words.length = 0;
      reset.call(pen);
    };
    pen.fillText = (text, x, y) => {
      words.push(text);
      fillText.call(pen, text, x, y);
    };
    return words;
  }, id);
  return () => written.jsonValue();
}
