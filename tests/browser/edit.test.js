// The editor: building, running and saving a flowgraph.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { drag, node, toml, tomlHas, typeChain, wire, withEditor } from "./editor.js";
import { becomes, isDrawn, program, shows } from "./harness.js";

const TONE = `version = 1
# A tone in noise.
connect = ["signal_source > noise > null_sink"]

[variables]
level = 12

[blocks]
signal_source = {}
noise = { ebn0_db = "$level" }   # the knob
null_sink = {}
`;

const button = (page, name) => page.getByRole("button", { name, exact: true });

const slider = (page, name) => page.locator("#controls").getByRole("slider", { name });

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test("a Phase 1 receiver is built from nothing, run, probed, turned down and saved", async () => {
  await withEditor(null, async (page, { cwd, path }) => {
    await page.locator("#starters [value=phrases]").click();
    await typeChain(page, ["phase1_framer", "modulator", "noise", "resampler", "differential", "equaliser"]);
    await wire(page, "differential_demodulator", "equaliser").waitFor({ state: "attached" });
    await shows(page, "#types > :first-child h3", ["Takes Symbols"]);

    // A block that is added by itself, and then wired wrongly.
    await press(page, "Escape", "Escape", "/");
    await typeChain(page, ["deinterleaver"]);
    await node(page, "deinterleaver").waitFor();
    const output = node(page, "equaliser").locator('.port[data-port="output"]');
    await output.dragTo(node(page, "deinterleaver").locator('.port[data-port="input"]'));

    const complaint = /gives Symbols but .?deinterleaver.? takes Segment; put a .?sync_correlator.? between them/;
    await page.locator("#drawing .problem", { hasText: complaint }).waitFor();
    await page.locator("#problems li", { hasText: complaint }).locator(".primary").click();
    await wire(page, "sync_correlator", "deinterleaver").waitFor({ state: "attached" });

    await node(page, "deinterleaver").click();
    await press(page, "/");
    await typeChain(page, ["golay", "hamming", "reed_solomon", "convolutional", "message_parser", "vocoder", "call_tracker", "events"]);
    await node(page, "events").waitFor();
    await shows(page, "#run-state", ["Ready to run"]);

    await slider(page, "noise ebn0_db").press("End");
    await button(page, "Run").click();
    await button(page, "Listen").click();
    await wire(page, "equaliser", "sync_correlator").locator(".handle").click();
    await isDrawn(page, '.wire-view[data-from="equaliser"] canvas.constellation', 20);
    await page.locator("#calls .call", { hasText: "Talkgroup 101" }).first().waitFor();
    await page.locator("#hearing", { hasText: "Hearing" }).waitFor();

    // The slider acts while it is still held, and the file changes when it is let go.
    const corrected = async () => Number(await page.locator("#corrected").textContent());
    await becomes(async () => (await corrected()) < 10, true);
    const clean = await toml(page);
    const { min, max } = await slider(page, "noise ebn0_db").evaluate(({ min, max }) => ({ min, max }));
    await drag(page, slider(page, "noise ebn0_db"), [0.6, (7 - min) / (max - min)]);
    await becomes(async () => (await corrected()) > 30, true);
    assert.equal(await toml(page), clean);
    await page.mouse.up();
    await tomlHas(page, /ebn0_db = [67]\b/);

    await button(page, "Stop").click();
    await shows(page, "#run-state", ["Stopped"]);
    await shows(page, "#saved", ["Unsaved"]);
    await button(page, "Save").click();
    await shows(page, "#saved", ["Saved"]);
    assert.equal(readFileSync(path, "utf8"), await toml(page));

    const printed = execFileSync(program, ["run", "mine.toml", "--json"], { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
    assert.match(printed, /"talkgroup":101/);
  });
});

test("the keyboard alone adds, wires, sets, renames, swaps, deletes, runs and saves", async () => {
  await withEditor(null, async (page, { path }) => {
    await typeChain(page, ["signal_source", "scale"]);
    await node(page, "scale").waitFor();

    await press(page, "Escape", "s");
    await typeChain(page, ["noise"]);
    await tomlHas(page, /type = "noise"/);

    await press(page, "F2");
    await typeChain(page, ["air"]);
    await page.locator('.node[data-name="air"][aria-selected=true]').waitFor();

    await press(page, "p", "Control+a", "7", "Enter");
    await tomlHas(page, /ebn0_db = 7/);

    await press(page, "Escape", "Escape", "/");
    await typeChain(page, ["null_sink"]);
    await node(page, "null_sink").waitFor();
    await press(page, "Escape", "Home", "ArrowRight", "ArrowRight", "c", "End", "Enter");
    await tomlHas(page, /air > null_sink/);

    await press(page, "/");
    await typeChain(page, ["phrases"]);
    await node(page, "phrases").waitFor();
    await press(page, "Escape", "Delete");
    await shows(page, "#run-state", ["Ready to run"]);

    await press(page, "r");
    await shows(page, "#run-state", ["Running"]);
    await press(page, "k", "ArrowRight", "r", "Control+s");
    await shows(page, "#run-state", ["Stopped"]);
    await shows(page, "#saved", ["Saved"]);
    assert.match(readFileSync(path, "utf8"), /ebn0_db = 7\.[1-9]/);

    await press(page, "?");
    await page.getByRole("dialog", { name: "Keys" }).getByText("Renames the block").waitFor();
  });
});

test("a drag, and a block with its wires, are each one step to undo", async () => {
  await withEditor(TONE, async (page) => {
    const knob = slider(page, "noise ebn0_db");
    await drag(page, knob, [0.6, 0.7, 0.8, 0.9]);
    await page.mouse.up();
    const dragged = TONE.replace("level = 12", `level = ${await knob.inputValue()}`);
    assert.notEqual(dragged, TONE);
    await becomes(() => toml(page), dragged);

    await node(page, "noise").click();
    await shows(page, "#ink .selected", ['noise = { ebn0_db = "$level" }   # the knob']);
    await page.locator("#types").getByRole("option", { name: /^agc/ }).click();
    await tomlHas(page, /noise > agc > null_sink/);

    await press(page, "Control+z");
    await becomes(() => toml(page), dragged);
    await press(page, "Control+z");
    await becomes(() => toml(page), TONE);
    await becomes(() => knob.inputValue(), "12");
    await shows(page, "#saved", ["Saved"]);

    await button(page, "Redo").click();
    await becomes(() => toml(page), dragged);
  });
});

test("a block within a sub-graph is changed in the run alone, and other edits wait for a restart", async () => {
  await withEditor(null, async (page) => {
    await typeChain(page, ["phrases", "phase1_framer", "modulator", "shipped:receiver", "events"]);
    await tomlHas(page, /modulator > receiver > events/);
    const built = await toml(page);

    const hard = page.getByRole("group", { name: "receiver/golay decision" }).getByText("hard");
    assert.ok(await hard.isDisabled());
    await button(page, "Run").click();
    await page.locator("#meter").waitFor();
    await hard.click();
    await becomes(() => hard.getAttribute("aria-pressed"), "true");
    assert.equal(await toml(page), built);

    await node(page, "modulator").click();
    await page.getByRole("combobox", { name: "modulator modulation" }).selectOption("lsm");
    await button(page, "Restart").click();
    await shows(page, "#run-state", ["Running"]);
    assert.equal(await hard.getAttribute("aria-pressed"), "false");
  });
});

test("typed TOML is drawn, and broken TOML keeps the last drawing", async () => {
  await withEditor(TONE, async (page, { path }) => {
    await page.locator("#text").fill(TONE.replace("[blocks]", "[blocks"));
    await shows(page, "#problems .badge", ["line 8"]);
    assert.equal(await page.locator("#drawing[inert] .node").count(), 3);

    await page.locator("#text").fill(TONE.replace("ebn0_db", "ebn0_dB"));
    await page.locator("#problems .primary").click();
    await tomlHas(page, /ebn0_db = "\$level"/);

    // Saving does not wait for the pause after typing.
    await page.locator("#text").fill(`${TONE}# the end\n`);
    await press(page, "Control+s");
    await becomes(() => readFileSync(path, "utf8"), `${TONE}# the end\n`);
  });
});

test("a change on disk loses neither version, and nor does leaving", async () => {
  await withEditor(TONE, async (page, { path, stop, trouble }) => {
    const mine = TONE.replace("level = 12", "level = 3");
    const theirs = `${TONE}# from another editor\n`;
    const downloaded = async (name) => {
      const [download] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
      return readFileSync(await download.path(), "utf8");
    };

    await page.getByRole("textbox", { name: "variable level" }).fill("3");
    writeFileSync(path, theirs);
    await press(page, "Control+s");
    assert.equal(await downloaded("Download mine"), mine);
    assert.equal(readFileSync(path, "utf8"), theirs);

    await button(page, "Load the disk's").click();
    await becomes(() => toml(page), theirs);
    await button(page, "Undo").click();
    await becomes(() => toml(page), mine);

    const asked = page.waitForEvent("dialog");
    await page.evaluate(() => void setTimeout(() => location.reload()));
    const dialog = await asked;
    assert.equal(dialog.type(), "beforeunload");
    await dialog.dismiss();
    trouble.pop();

    await stop();
    await button(page, "Save").click();
    assert.equal(await downloaded("Download"), mine);
  });
});

test("markup in a name, a parameter or a description stays text", async () => {
  const markup = "<img src=x onerror=alert(1)>";
  const text = `version = 1
description = "${markup}"
connect = []
[blocks]
tap = { path = "${markup}" }
odd = { type = "${markup}", "${markup}" = 1 }
`;

  await withEditor(text, async (page) => {
    await page.locator("#inspector .about", { hasText: markup }).waitFor();
    await page.locator("#problems code", { hasText: markup }).first().waitFor();
    await page.locator("#ink .toml-string", { hasText: markup }).first().waitFor();

    await node(page, "odd").click();
    await page.locator("#inspector .name", { hasText: markup }).waitFor();

    await node(page, "tap").click();
    assert.equal(await page.getByRole("textbox", { name: "tap path" }).inputValue(), markup);
    await page.locator("#block-name").fill(markup);
    await press(page, "Enter");
    await page.locator("#notice", { hasText: markup }).waitFor();
    assert.equal(await page.locator("img").count(), 0);
  });
});

test("a block that runs a command is documented, but can be neither added nor changed", async () => {
  const text = 'version = 1\nconnect = []\n[blocks]\nmine = { type = "command", command = "touch ran" }\n';
  await withEditor(text, async (page, { cwd }) => {
    await node(page, "mine").click();
    assert.ok(await page.getByRole("textbox", { name: "mine command" }).isDisabled());

    await press(page, "/");
    await typeChain(page, ["command"]);
    await page.locator("#type-card", { hasText: "may not add" }).waitFor();
    await page.locator("#search").fill("phrases");
    await press(page, "Enter");
    await node(page, "phrases").waitFor();
    assert.equal(await page.locator(".node").count(), 2);
    assert.deepEqual(readdirSync(cwd), ["mine.toml"]);
  });
});

test("a graph of 1,000 blocks can be edited", async () => {
  const names = Array.from({ length: 998 }, (_, index) => `s${index}`);
  const chain = ["signal_source", ...names, "null_sink"].join(" > ");
  const blocks = names.map((name) => `${name} = { type = "scale" }\n`).join("");

  await withEditor(`version = 1\nconnect = ["${chain}"]\n[blocks]\nsignal_source = {}\n${blocks}null_sink = {}\n`, async (page) => {
    await page.locator("#inspector", { hasText: "1,000 blocks" }).waitFor();
    await press(page, "End", "ArrowLeft", "ArrowLeft", "p", "3", "Enter");
    await shows(page, "#ink .selected", ['s997 = { type = "scale", factor = 3 }']);

    await press(page, "Escape", "Delete");
    await shows(page, "#run-state", ["2 mistakes to mend"]);
    await press(page, "Control+z");
    await shows(page, "#run-state", ["Ready to run"]);
  });
});
