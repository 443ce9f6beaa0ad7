// Compiles Silk to WebAssembly, and writes the module and its bindings to `generated/`.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const TARGET = "wasm32-unknown-unknown";
const WEB = join(import.meta.dirname, "..");
const TARGET_FOLDER = join(WEB, "../target/workbench");

interface Toolchain {
  cargo: string;
  flags: string[];
  variables: Record<string, string>;
}

function printed(rustc: string, ...what: string[]): string {
  return spawnSync(rustc, ["--print", ...what], { encoding: "utf8" }).stdout?.trim() ?? "";
}

/** The usual toolchain, if it has the target's standard library. */
function withTarget(): Toolchain | undefined {
  const library = printed(process.env.RUSTC ?? "rustc", "target-libdir", "--target", TARGET);
  return existsSync(library) ? { cargo: "cargo", flags: [], variables: {} } : undefined;
}

/** Debian's toolchain, which compiles the standard library from its source. */
function fromDebian(): Toolchain | undefined {
  const rustc = "/usr/bin/rustc";
  const root = printed(rustc, "sysroot");
  if (!root || !existsSync(join(root, "lib/rustlib/src/rust/library"))) return undefined;
  const linker = readdirSync("/usr/bin").findLast((name) => name.startsWith("wasm-ld"));
  if (!linker) return undefined;
  return {
    cargo: "/usr/bin/cargo",
    flags: ["-Zbuild-std=std,panic_abort"],
    variables: {
      RUSTC: rustc,
      RUSTC_BOOTSTRAP: "1",
      CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: linker,
    },
  };
}

function cargo(toolchain: Toolchain, command: string, options: string[]): string {
  const env = { ...process.env, ...toolchain.variables, CARGO_TARGET_DIR: TARGET_FOLDER };
  return execFileSync(toolchain.cargo, [command, "--locked", ...options], {
    cwd: WEB,
    env,
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
}

const toolchain = withTarget() ?? fromDebian();
if (!toolchain) {
  console.error(`Rust cannot compile to WebAssembly here. Run \`rustup target add ${TARGET}\`,`);
  console.error("or install Debian's rustc-web, cargo-web, rust-web-src and lld-22.");
  process.exit(1);
}
const engine = ["--package=silk-engine", `--target=${TARGET}`];
cargo(toolchain, "build", [...engine, "--profile=web", ...toolchain.flags]);
const module = join(TARGET_FOLDER, TARGET, "web/silk_engine.wasm");
cargo(toolchain, "run", ["--package=silk-bindgen", "--profile=tool", "--", module, "generated"]);

const listing = ["--edges=normal,no-proc-macro", "--prefix=none", "--format={p}: {l}, {r}"];
const crates = cargo(toolchain, "tree", [...engine, ...listing]).split("\n");
const foreign = crates.filter((line) => line && !line.startsWith("silk") && !line.endsWith("(*)"));
writeFileSync(join(WEB, "generated/crates.txt"), `${[...new Set(foreign)].sort().join("\n")}\n`);
