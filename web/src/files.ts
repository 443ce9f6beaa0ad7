// The files of the workbench. A path is `FOLDER/NAME`, and a script imports from its own folder.

import { merged } from "./changes";
import { askNow } from "./engine/local";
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

export type Named = [name: string, text: string];

/** What is stored of a file beside its text: how its lines end, and the level that a link gave it. */
const TRAITS = ["breaks", "level"];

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

  /** The paths of the files in `folder`. */
  within(folder: string): string[] {
    return this.paths.filter((path) => folderOf(path) === folder);
  }

  /** The text, with `\n` for line breaks. */
  read(path: string): string | undefined {
    return storage.read(`file.${path}`)?.replace(/\r\n?/g, "\n") ?? this.originals.get(path);
  }

  write(path: string, text: string): void {
    storage.write(`file.${path}`, text === this.originals.get(path) ? undefined : text);
  }

  /** Stores an edit that led from `before` to `after`, with any of another tab, and gives the text. */
  edit(path: string, before: string, after: string): string {
    this.retry();
    const text = merged(before, this.read(path) ?? before, after);
    this.write(path, text);
    return text;
  }

  /** Stores what the browser has refused, if it can now. */
  retry(): void {
    storage.retry((key, base, theirs, mine) => {
      if (!key.startsWith("file.")) return mine;
      const original = this.originals.get(key.slice("file.".length));
      const [old = "", one, two] = [base, theirs, mine].map((text) => text ?? original);
      return one === undefined || two === undefined ? (two ?? one) : merged(old, one, two);
    });
  }

  /** The files of which a reload would lose something. */
  get unstored(): string[] {
    const isLost = (path: string, level = this.levelAt(path)) =>
      storage.isUnstored(`file.${path}`) ||
      (level && path === pathOf(level) && storage.isUnstored(`answer.${level.name}`));
    return storage.hasUnstored() ? this.paths.filter((path) => isLost(path)) : [];
  }

  /** How the lines of a file end when it is saved. */
  lineBreak(path: string): string {
    return storage.read(`breaks.${path}`) ?? "\n";
  }

  setLineBreak(path: string, lineBreak: string): void {
    storage.write(`breaks.${path}`, lineBreak === "\n" ? undefined : lineBreak);
  }

  /** Deletes a file, or takes back the changes to one that comes with the page. */
  discard(path: string): void {
    for (const kind of ["file", ...TRAITS]) storage.write(`${kind}.${path}`, undefined);
    if (this.within(folderOf(path)).length === 0)
      storage.write(`effort.${folderOf(path)}`, undefined);
    this.retry();
  }

  /** Moves a file, unless the browser has no room for it at `to`. */
  rename(from: string, to: string): boolean {
    const hasMoved = storage.move(`file.${from}`, `file.${to}`);
    if (hasMoved) for (const kind of TRAITS) storage.move(`${kind}.${from}`, `${kind}.${to}`);
    return hasMoved;
  }

  isOriginal(path: string): boolean {
    return this.originals.has(path);
  }

  /** The level that a file answers. */
  levelAt(path: string): Level | undefined {
    const name = folderOf(path) === COURSE ? undefined : storage.read(`level.${path}`);
    return this.levels.find((level) => pathOf(level) === path || level.name === name);
  }

  /** The files that the one at `path`, which holds `text`, imports or loads, also through others. */
  importsOf(path: string, text = this.read(path) ?? ""): Named[] {
    const reached = new Map([[nameOf(path), text]]);
    for (const [importer, contents] of reached) {
      const isScript = !isConfiguration(importer) && /["“]/.test(contents);
      for (const name of isScript ? askNow("imports", { text: contents }) : []) {
        const imported = reached.get(name) ?? this.read(`${folderOf(path)}/${name}`);
        if (imported !== undefined) reached.set(name, imported);
      }
    }
    return [...reached].slice(1);
  }

  /** The key of the "Search steps" for `path`. The files of a link have those of their sender. */
  effortKey(path: string): string {
    const own = `effort.${folderOf(path)}`;
    return storage.read(own) === undefined ? "effort" : own;
  }

  /** A path among the user's own files that is free, and is named like `name`. */
  freePath(name: string): string {
    for (let number = 1; ; number++) {
      const path = `${OWN}/${number === 1 ? name : name.replace(/(\.[^.]*)?$/, `-${number}$1`)}`;
      if (this.read(path) === undefined) return path;
    }
  }

  /**
   * Puts `files` in a folder of this `kind` that holds nothing else, and gives the path of the
   * first. If there is a `setting`, it is that of the folder and of that file.
   */
  receive(kind: string, files: Named[], setting?: { effort?: number; level?: string }): string {
    for (let number = 1; ; number++) {
      const [folder, first] = [`${kind} ${number}`, `${kind} ${number}/${files[0]?.[0]}`];
      const entries: [key: string, value: string | undefined][] = [
        [`effort.${folder}`, setting?.effort?.toString()],
        [`level.${first}`, setting?.level],
        ...files.map(([name, text]): Named => [`file.${folder}/${name}`, text]),
      ];
      const { length } = this.within(folder);
      if (length === 0) for (const [key, value] of entries) storage.write(key, value);
      const isSame = entries.every(([key, value]) => storage.read(key) === value);
      if (length === 0 || (length === files.length && isSame)) return first;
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
  get answers(): Named[] {
    const names = storage.keysAfter("answer.");
    return names.map((name) => [`${name}.proof`, storage.read(`answer.${name}`) ?? ""]);
  }
}
