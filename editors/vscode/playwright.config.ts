import { defineConfig } from "@playwright/test";
import { COMMON } from "../../web/tests/browsers";

export default defineConfig({
  ...COMMON,
  use: { ...COMMON.use, viewport: { width: 1360, height: 760 } },
});
