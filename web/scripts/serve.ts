// Serves `dist/` to this machine alone, on port 8000 or on that of the variable PORT.

import { join } from "node:path";
import { context } from "esbuild";

const server = await context({});
const { port } = await server.serve({
  host: "127.0.0.1",
  port: Number(process.env.PORT ?? 8000),
  servedir: join(import.meta.dirname, "../dist"),
});
console.log(`The workbench is at http://127.0.0.1:${port}/`);
