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

const session = await browser.newBrowserCDPSession();

/** The CPU time of all the browser's processes so far. The machine's load hardly changes it. */
async function work(): Promise<number> {
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  return processInfo.reduce((sum, { cpuTime }) => sum + 1000 * cpuTime, 0);
}

/** A first visit: nothing is in the cache or the storage. */
async function visit() {
  const page = await browser.newPage({ viewport: { width: 1360, height: 680 } });
  // The browser's own start, and the end of the last visit, are not to be counted.
  await page.waitForTimeout(2000);
  const before = await work();
  await page.goto(`http://127.0.0.1:${port}/`, { waitUntil: "commit" });
  // Polling would add its own work. The picture's `load` does not bubble, but it can be captured.
  const time = await page.evaluate(
    () =>
      new Promise<number>((resolve) => {
        if (document.querySelector("#goals img")) resolve(performance.now());
        document.addEventListener(
          "load",
          ({ target }) => target instanceof HTMLImageElement && resolve(performance.now()),
          true,
        );
      }),
  );
  return { page, time, cpu: (await work()) - before };
}

const [times, works]: [number[], number[]] = [[], []];
while (times.length < VISITS) {
  const { page, time, cpu } = await visit();
  times.push(time);
  works.push(cpu);
  await page.close();
}
const listed = (all: number[]) =>
  all
    .map(Math.round)
    .sort((one, two) => one - two)
    .join(", ");
console.log(`the first goal after ${listed(times)} ms, and ${listed(works)} ms of CPU time`);

const { page } = await visit();
await page.locator("#file").selectOption("examples/splice.proof");
await page.locator("#status[data-state=done]").waitFor();
for (let step = 0; step < 3; step++) await page.getByLabel("Script").press("Alt+ArrowDown");
await page.waitForTimeout(500);
await page.screenshot({ path: join(SITE, "../../docs/workbench.png") });

await browser.close();
await server.dispose();
