// Bundles the extension and its panel into `dist/`, with the licences of what is in them.

import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { licencesOfPackages } from "../../../web/scripts/licences";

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

writeFileSync(at("dist/licences.txt"), licencesOfPackages(at()).join("\n"));
copyFileSync(at("../../LICENSE"), at("LICENSE.txt"));
