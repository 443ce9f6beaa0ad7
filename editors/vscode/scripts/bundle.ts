// Bundles the extension and its panel into `dist/`, with the licences of what is in them.

import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";

const at = (...path: string[]) => join(import.meta.dirname, "..", ...path);
const common = { bundle: true, minify: true, target: "es2022" };

rmSync(at("dist"), { recursive: true, force: true });
buildSync({
  ...common,
  entryPoints: [at("src/extension.ts")],
  outfile: at("dist/extension.cjs"),
  platform: "node",
  external: ["vscode"],
});
buildSync({ ...common, entryPoints: [at("src/view.ts"), at("src/view.css")], outdir: at("dist") });

const lock: { packages: Record<string, { dev?: boolean }> } = JSON.parse(
  readFileSync(at("package-lock.json"), "utf8"),
);
const used = Object.entries(lock.packages).filter(([path, { dev }]) => path && !dev);
const licences = used.flatMap(([path]) =>
  readdirSync(at(path))
    .filter((file) => /^licen[cs]e/i.test(file))
    .map((file) => `# ${path.split("/").at(-1)}\n\n${readFileSync(at(path, file), "utf8")}`),
);
writeFileSync(at("dist/licences.txt"), licences.join("\n"));
copyFileSync(at("../../LICENSE"), at("LICENSE.txt"));
