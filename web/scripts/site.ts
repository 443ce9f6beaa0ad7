// Bundles the page, the engine in `generated/` and the examples into `dist/`.

import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { licencesIn, licencesOfPackages } from "./licences";

const at = (...path: string[]) => join(import.meta.dirname, "..", ...path);

function bundled(entry: string, constants: Record<string, unknown> = {}): string {
  const define = Object.entries(constants).map(([name, value]) => [name, JSON.stringify(value)]);
  const { outputFiles } = buildSync({
    entryPoints: [at("src", entry)],
    define: Object.fromEntries(define),
    bundle: true,
    minify: true,
    write: false,
    target: "es2022",
  });
  return outputFiles.map((file) => file.text).join("");
}

/** Writes a file that is named after its contents, so that no cache mixes two releases. */
function published(stem: string, extension: string, contents: string | Buffer): string {
  const hash = createHash("sha256").update(contents).digest("hex").slice(0, 10);
  const name = `${stem}-${hash}.${extension}`;
  writeFileSync(at("dist", name), contents);
  return name;
}

/** The licence of Silk, and those of the packages and crates in the site. */
function licences(): string {
  const texts = [...licencesIn("Silk", at("..")), ...licencesOfPackages(at())];
  const crates = readFileSync(at("generated/crates.txt"), "utf8");
  return [...texts, `# The Rust crates in the engine\n\n${crates}`].join("\n");
}

rmSync(at("dist"), { recursive: true, force: true });
mkdirSync(at("dist"));

// The page unpacks the engine itself, as not every host compresses WebAssembly.
const module = readFileSync(at("generated/engine_bg.wasm"));
const engine = published("engine", "bin", gzipSync(module, { level: 9 }));
const examples = readdirSync(at("../proofs"))
  .filter((name) => /\.(proof|theory|ron)$/.test(name))
  .map((name) => [name, readFileSync(at("../proofs", name), "utf8").replaceAll("\r\n", "\n")]);
const script = bundled("main.ts", {
  ENGINE_FILE: engine,
  WORKER_CODE: bundled("engine/worker.ts"),
  EXAMPLES: Object.fromEntries(examples),
});
const page = readFileSync(at("src/index.html"), "utf8")
  .replace("engine.bin", engine)
  .replace("main.js", published("main", "js", script))
  .replace("style.css", published("style", "css", bundled("style.css")));
writeFileSync(at("dist/index.html"), page);
writeFileSync(at("dist/licences.txt"), licences());
console.log(`The workbench is in ${at("dist")}`);
