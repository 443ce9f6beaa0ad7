import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

const port = process.env.PORT ?? "8377";

/** The browser that CHROMIUM names, or one on the PATH. Without either, Playwright uses its own. */
const executablePath =
  process.env.CHROMIUM ??
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)))
    .find(existsSync);

export default defineConfig({
  testDir: "tests",
  workers: 1,
  reporter: "list",
  // These only end a test that hangs. None asserts a speed.
  timeout: 600_000,
  expect: { timeout: 30_000 },
  use: {
    baseURL: `http://127.0.0.1:${port}/`,
    actionTimeout: 30_000,
    launchOptions: { ...(executablePath && { executablePath }), args: ["--disable-quic"] },
  },
  webServer: {
    command: "npm run serve",
    env: { PORT: port },
    url: `http://127.0.0.1:${port}/`,
    stderr: "ignore",
  },
});
