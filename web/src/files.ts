// The files of the workbench. A path is `FOLDER/NAME`, and a script imports from its own folder.

import type { Level } from "./engine/protocol";
import * as storage from "./storage";

export const COURSE = "course";
export const SHIPPED = "examples";
export const OWN = "files";

/** The largest file that is opened, which is about what a browser stores for one site. */
export const MAX_BYTES = 4 << 20;

export const folderOf = (path: string) => path.slice(0, path.indexOf("/"));
export const nameOf = (path: string) => path.slice(path.indexOf("/") + 1);
export const pathOf = (level: Level) => `${COURSE}/${level.name}.proof`;
export const isConfiguration = (path: string) => /\.ron$/i.test(path);

export class Files {
  /** The texts that come with the page. Only a changed one is stored. */
  private readonly originals = new Map<string, string>();

  constructor(readonly levels: Level[]) {
    for (const level of levels) {
      const rest = level.asksCondition ? "\n" : "\n  \nqed;\n";
      this.originals.set(pathOf(level), level.given + rest);
    }
    for (const [name, text] of Object.entries(EXAMPLES)) {
      this.originals.set(`${SHIPPED}/${name}`, text);
    }
  }

  get paths(): string[] {
    return [...new Set([...this.originals.keys(), ...storage.keysAfter("file.")])];
  }

  read(path: string): string | undefined {
    return storage.read(`file.${path}`) ?? this.originals.get(path);
  }

  write(path: string, text: string): void {
    storage.write(`file.${path}`, text === this.originals.get(path) ? null : text);
  }

  /** Deletes a file, or takes back the changes to one that comes with the page. */
  discard(path: string): void {
    storage.write(`file.${path}`, null);
  }

  isOriginal(path: string): boolean {
    return this.originals.has(path);
  }

  levelAt(path: string): Level | undefined {
    return this.levels.find((level) => pathOf(level) === path);
  }

  /** The other files in the folder of `path`, by their names. */
  beside(path: string): Record<string, string> {
    const others = this.paths.filter((it) => it !== path && folderOf(it) === folderOf(path));
    return Object.fromEntries(others.map((it) => [nameOf(it), this.read(it) ?? ""]));
  }

  /** A path among the user's own files that is free, and is named like `name`. */
  freePath(name: string): string {
    for (let number = 1; ; number++) {
      const path = `${OWN}/${number === 1 ? name : name.replace(/(\.[^.]*)?$/, `-${number}$1`)}`;
      if (this.read(path) === undefined) return path;
    }
  }

  /** Puts the files of a link in a folder that holds nothing else, and gives its name. */
  receive(files: [name: string, text: string][]): string {
    const taken = new Set(this.paths.map(folderOf));
    for (let number = 1; ; number++) {
      const folder = `link ${number}`;
      if (files.every(([name, text]) => this.read(`${folder}/${name}`) === text)) return folder;
      if (taken.has(folder)) continue;
      for (const [name, text] of files) this.write(`${folder}/${name}`, text);
      return folder;
    }
  }

  isSolved(level: Level): boolean {
    return level.names.some((name) => storage.read(`answer.${name}`) !== undefined);
  }

  /** How many levels are solved. */
  get solved(): number {
    return this.levels.filter((level) => this.isSolved(level)).length;
  }

  recordAnswer(level: Level, text: string): void {
    storage.write(`answer.${level.name}`, text);
  }

  /** The script that solved each level, under the name that `silk learn --grade` looks for. */
  get answers(): [name: string, text: string][] {
    const names = storage.keysAfter("answer.");
    return names.map((name) => [`${name}.proof`, storage.read(`answer.${name}`) ?? ""]);
  }
}
