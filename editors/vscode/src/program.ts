// Finding the `silk` program.

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, isAbsolute, join, resolve } from "node:path";

export const HOW_TO_INSTALL = `Install Rust from rustup.rs, and run this in a copy of Silk's source:
  cargo install --locked --path .
Then run "Silk: Restart the Server". If \`silk\` is elsewhere, give its path in the setting \`silk.path\`.`;

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The program that `setting` names. A relative path starts at `folder`, and a bare name never does. */
export function locate(setting: string, folder: string): string | undefined {
  const name = setting.trim().replace(/^~(?=[/\\])/, homedir()) || "silk";
  // An editor that was started from a desktop may lack the PATH of a shell.
  const cargo = join(process.env.CARGO_HOME ?? join(homedir(), ".cargo"), "bin");
  const searched = [...(process.env.PATH ?? "").split(delimiter), cargo].filter(isAbsolute);
  const paths = (basename(name) === name ? searched : [folder]).map((it) => resolve(it, name));
  return paths.flatMap((path) => [path, `${path}.exe`]).find(isProgram);
}
