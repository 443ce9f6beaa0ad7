// The licences of what is bundled, for the site and for the editor's extension.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Each licence in `folder`, under the heading `name`. */
export function licencesIn(name: string, folder: string): string[] {
  return readdirSync(folder)
    .filter((file) => /^licen[cs]e/i.test(file))
    .map((file) => `# ${name}\n\n${readFileSync(join(folder, file), "utf8")}`);
}

/** Those of the packages that the project at `root` needs when it runs. */
export function licencesOfPackages(root: string): string[] {
  const lock: { packages: Record<string, { dev?: boolean }> } = JSON.parse(
    readFileSync(join(root, "package-lock.json"), "utf8"),
  );
  const used = Object.entries(lock.packages).filter(([path, { dev }]) => path && !dev);
  return used.flatMap(([path]) =>
    licencesIn(path.replace(/^.*node_modules\//, ""), join(root, path)),
  );
}
