// Proving, storage and sharing in a Firefox as users have it, which Playwright cannot drive.

import { expect, test } from "@playwright/test";
import { launch, type Page } from "puppeteer-core";
import { onPath } from "./browsers";
import { ENDLESS, TABLE } from "./support";

const executablePath = process.env.FIREFOX ?? onPath("firefox-esr", "firefox") ?? "firefox";

const textOf = (page: Page, selector: string) =>
  expect.poll(() => page.$eval(selector, (it) => it.textContent), { message: selector });

/** Replaces all that is in the editor, as pasting does. */
async function paste(page: Page, text: string): Promise<void> {
  await page.focus(".cm-content");
  await withControl(page, "a");
  await page.evaluate((text) => document.execCommand("insertText", false, text), text);
}

async function withControl(page: Page, key: "a" | "Home"): Promise<void> {
  await page.keyboard.down("Control");
  await page.keyboard.press(key);
  await page.keyboard.up("Control");
}

test("in Firefox, a level and a script are proved, stored and shared", async ({ baseURL }) => {
  const browser = await launch({ browser: "firefox", executablePath });
  const faults: unknown[] = [];
  try {
    const page = await browser.newPage();
    page.on("pageerror", (error) => faults.push(error));
    await page.setViewport({ width: 1280, height: 720 });
    await page.goto(baseURL ?? "");
    await textOf(page, "#goals").toContain("goal 1 of 1");
    await page.keyboard.type("axiom");
    await textOf(page, "#grade").toContain("Solved");
    await page.reload();
    await textOf(page, "#status").toBe("Solved");

    // A search runs in a copy of the engine, beside the one that answers.
    await page.select("#file", "examples/philosophers.proof");
    await page.select("#effort", "1000");
    await paste(page, `theorem one: x = y |= y = x by auto;\n${TABLE}${ENDLESS}`);
    await textOf(page, "#status").toContain("Searching at line");
    await withControl(page, "Home");
    await textOf(page, "#goals").toContain("theorem one proved");
    await page.click("#stop");
    await textOf(page, "#status").toBe("1 ok, 1 unknown");
    await paste(page, TABLE + ENDLESS.replace("10000", "60"));
    await textOf(page, "#status").toBe("1 ok");

    await page.click("#share");
    const link = await (await page.waitForSelector("#notice input"))?.evaluate((it) => it.value);
    await page.reload();
    await textOf(page, "#status").toBe("1 ok");
    const friend = await (await browser.createBrowserContext()).newPage();
    await friend.goto(link ?? "");
    await textOf(friend, "#status").toBe("1 ok");
    await textOf(friend, "#file optgroup:last-child").toBe("philosophers.proof");
  } finally {
    await browser.close();
  }
  expect(faults).toEqual([]);
});
