import { defineConfig } from "@playwright/test";
import { COMMON } from "./tests/browsers";

const port = process.env.PORT ?? "8377";

export default defineConfig({
  ...COMMON,
  use: { ...COMMON.use, baseURL: `http://127.0.0.1:${port}/` },
  webServer: {
    command: "npm run serve",
    env: { PORT: port },
    url: `http://127.0.0.1:${port}/`,
    stderr: "ignore",
  },
});
