import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The first of these programs that is on the PATH. */
export function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).find(existsSync);
}

/** The browser that CHROMIUM names, or one on the PATH. Without either, Playwright uses its own. */
const executablePath = process.env.CHROMIUM ?? onPath("chromium", "chromium-browser");

/** What the tests of the page and of the editor's extension have in common. */
export const COMMON = {
  testDir: "tests",
  workers: 1,
  reporter: "list" as const,
  // These only end a test that hangs. None asserts a speed.
  timeout: 600_000,
  expect: { timeout: 30_000 },
  use: {
    actionTimeout: 30_000,
    launchOptions: { ...(executablePath && { executablePath }), args: ["--disable-quic"] },
  },
};
