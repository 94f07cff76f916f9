// Runs `p25flow edit`, and works its page as a user does.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { becomes, folder, program, watchedPage } from "./harness.js";

/** The address that the editor prints. */
async function addressFrom(child) {
  const said = [];
  for await (const line of createInterface({ input: child.stderr })) {
    const address = line.match(/http:\S+/)?.[0];
    if (address) return address;
    said.push(line);
  }
  assert.fail(`there is no editor: ${said.join("\n")}`);
}

/** Edits a file with this text, or one that is not there yet, in a folder of its own. The page must raise no error. */
export async function withEditor(text, visit) {
  const cwd = mkdtempSync(join(folder, "edit-"));
  const path = join(cwd, "mine.toml");
  if (text !== null) writeFileSync(path, text);

  const child = spawn(program, ["edit", "mine.toml"], { cwd, stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  const stop = () => {
    child.kill("SIGKILL");
    return exited;
  };

  const address = await addressFrom(child);
  child.stderr.resume();
  const { page, trouble } = await watchedPage(address, { viewport: { width: 1500, height: 950 } });
  try {
    await page.goto(address);
    await page.locator("#saved .badge").waitFor();
    await visit(page, { cwd, path, stop, trouble });
  } finally {
    await page.close();
    await stop();
    assert.deepEqual(trouble, []);
  }
}

export const node = (page, name) => page.locator(`.node[data-name="${name}"]`);

export const wire = (page, from, to) => page.locator(`.wire[data-from="${from}"][data-to="${to}"]`);

export const toml = (page) => page.locator("#text").inputValue();

/** Waits until the TOML on the page matches. */
export async function tomlHas(page, pattern) {
  await becomes(async () => {
    const text = await toml(page);
    return pattern.test(text) || text;
  }, true);
}

/** Types these into the palette, which must have the keyboard, without waiting for the server. */
export async function typeChain(page, types) {
  for (const type of types) {
    await page.keyboard.insertText(type);
    await page.keyboard.press("Enter");
  }
}

/** Drags a slider through these shares of its length, and leaves the button down. */
export async function drag(page, slider, shares) {
  await slider.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await slider.boundingBox();

  await page.mouse.move(x + width / 2, y + height / 2);
  await page.mouse.down();
  for (const share of shares) await page.mouse.move(x + width * share, y + height / 2);
}
