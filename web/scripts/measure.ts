// Prints the size and the speed of the built site, and takes the screenshot of the manual.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { chromium } from "@playwright/test";
import { context } from "esbuild";
import config from "../playwright.config";

const VISITS = 9;
const SITE = join(import.meta.dirname, "../dist");

const files = readdirSync(SITE).map((name) => readFileSync(join(SITE, name)));
const megabytes = (all: Buffer[]) => (Buffer.concat(all).length / 1e6).toFixed(2);
console.log(
  `${megabytes(files)} MB, or ${megabytes(files.map((it) => gzipSync(it)))} MB with gzip`,
);

const server = await context({});
const { port } = await server.serve({ host: "127.0.0.1", port: 0, servedir: SITE });
const browser = await chromium.launch(config.use?.launchOptions);

/** A first visit: nothing is in the cache or the storage. */
async function visit() {
  const page = await browser.newPage({ viewport: { width: 1360, height: 680 } });
  await page.goto(`http://127.0.0.1:${port}/`);
  const shown = () =>
    document.querySelector<HTMLImageElement>("#goals img")?.complete && performance.now();
  return { page, time: Number(await (await page.waitForFunction(shown)).jsonValue()) };
}

const times: number[] = [];
while (times.length < VISITS) {
  const { page, time } = await visit();
  times.push(Math.round(time));
  await page.close();
}
console.log(`the first goal after ${times.sort((one, two) => one - two).join(", ")} ms`);

const { page } = await visit();
await page.locator("#file").selectOption("examples/splice.proof");
await page.locator("#status[data-state=done]").waitFor();
for (let step = 0; step < 3; step++) await page.getByLabel("Script").press("Alt+ArrowDown");
await page.waitForTimeout(500);
await page.screenshot({ path: join(SITE, "../../docs/workbench.png") });

await browser.close();
await server.dispose();
