// The spectrum's scale, cursor and zoom.

import assert from "node:assert/strict";
import { test } from "node:test";
import { becomes, isDrawn, watchWords, withDashboard } from "./harness.js";

/** The demo's band is 0.48 MHz wide around 852 MHz, and this is its control channel. */
const CONTROL = 851.8625;
const CONTROL_SHARE = 0.5 + (CONTROL - 852) / 0.48;

function assertNear(found, expected, margin = 0.002) {
  assert.ok(Math.abs(found - expected) <= margin, `${found} is not within ${margin} of ${expected}`);
}

test("the cursor reads frequency and level, and the wheel, a drag, a pinch and the keys zoom", async () => {
  const visit = async (page) => {
    await isDrawn(page, "#spectrum-0");
    const words = await watchWords(page, "spectrum-0");
    await becomes(async () => (await words()).filter((word) => /^-\d+ dB$/.test(word)).length >= 3, true);

    const box = await page.locator("#spectrum-0").boundingBox();
    const place = (share) => ({ x: box.x + share * box.width, y: box.y + 60 });
    const moveTo = (share) => page.mouse.move(place(share).x, place(share).y);
    const reading = async () => {
      const [megahertz, decibels] = (await page.locator("#reading-0").textContent()).split(", ").map(parseFloat);
      return { megahertz, decibels };
    };
    const readAt = async (share) => {
      await moveTo(share);
      return reading();
    };
    const widthInView = async () => {
      const left = await readAt(0.25);
      const right = await readAt(0.75);
      return 2 * (right.megahertz - left.megahertz);
    };

    const noise = await readAt(0.1);
    const carrier = await readAt(CONTROL_SHARE);
    assertNear(carrier.megahertz, CONTROL);
    assert.ok(carrier.decibels > noise.decibels + 8);

    await page.mouse.wheel(0, -240);
    await becomes(async () => (await widthInView()) < 0.3, true);
    assertNear(await widthInView(), 0.24);
    assertNear((await readAt(CONTROL_SHARE)).megahertz, CONTROL);

    await page.mouse.down();
    await moveTo(0.1);
    await page.mouse.up();
    assertNear((await readAt(0.1)).megahertz, CONTROL);

    await page.keyboard.press("0");
    assertNear(await widthInView(), 0.48);
    await moveTo(0.5);
    await page.keyboard.press("Shift+ArrowRight");
    assertNear((await reading()).megahertz, 852.048);

    const fingers = await page.context().newCDPSession(page);
    const touch = (type, shares) => fingers.send("Input.dispatchTouchEvent", { type, touchPoints: shares.map(place) });
    await touch("touchStart", [0.4, 0.6]);
    await touch("touchMove", [0.3, 0.7]);
    await touch("touchEnd", []);
    assertNear(await widthInView(), 0.24, 0.01);

    await page.keyboard.press("0");
    await moveTo(CONTROL_SHARE);
    const fine = page.waitForResponse(/api\/spectrum/);
    for (let step = 0; step < 5; step += 1) await page.keyboard.press("+");
    assertNear(await widthInView(), 0.015);
    assert.ok((await fine).ok());

    // The channel was a fiftieth of the waterfall's width, and is now much of it.
    const brightShare = await page.locator("#waterfall-0").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 2, canvas.width, 1);
      const greens = data.filter((_, at) => at % 4 === 1);
      return greens.filter((green) => green > 100).length / canvas.width;
    });
    assert.ok(brightShare > 0.25, `${brightShare}`);
  };
  await withDashboard("demo", visit, { hasTouch: true });
});
