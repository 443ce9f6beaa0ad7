// Choosing, opening, saving and sharing files, and the settings.

import { strToU8, zipSync } from "fflate";
import { byId, download, element, fill, messageOf, notify } from "./dom";
import { askNow } from "./engine/local";
import { COURSE, folderOf, isConfiguration, MAX_BYTES, nameOf, OWN, SHIPPED } from "./files";
import { fragmentOf, type Shared } from "./link";
import type { Context } from "./panes/context";
import * as storage from "./storage";

const NEW_SCRIPT = `links next;

theorem relink: {a |-> b} a.next := c {a |-> c}
proof
  auto;
qed;
`;

export class Toolbar {
  private readonly chooser = byId<HTMLSelectElement>("file");
  private listed = "";

  constructor(private readonly context: Context) {
    const picker = byId<HTMLInputElement>("picker");
    const menu = byId<HTMLDetailsElement>("more");
    this.chooser.onchange = () => context.open(this.chooser.value);
    picker.onchange = async () => {
      await this.take([...(picker.files ?? [])]);
      picker.value = "";
    };
    const actions: Record<string, () => unknown> = {
      new: () => this.create(),
      open: () => picker.click(),
      save: () => this.save(),
      share: () => this.share(),
      format: () => this.format(),
      discard: () => this.discard(),
      answers: () => this.saveAnswers(),
    };
    for (const [id, action] of Object.entries(actions)) {
      byId(id).onclick = () => {
        menu.open = false;
        action();
      };
    }
    addEventListener("pointerdown", ({ target }) => {
      menu.open &&= target instanceof Node && menu.contains(target);
    });
    menu.onkeydown = ({ key }) => {
      if (key !== "Escape") return;
      menu.open = false;
      menu.querySelector("summary")?.focus();
    };
  }

  update(): void {
    const { files, path } = this.context;
    const entries = files.paths.map((it) => ({
      path: it,
      group: this.group(it),
      label: this.label(it),
    }));
    const key = JSON.stringify(entries);
    if (key !== this.listed) {
      const groups = [...new Set(entries.map(({ group }) => group))].map((label) => {
        const members = entries.filter(({ group }) => group === label);
        const options = members.map((it) => element("option", { value: it.path }, it.label));
        return element("optgroup", { label }, ...options);
      });
      fill(this.chooser, ...groups);
      this.listed = key;
    }
    if (this.chooser.value !== path) this.chooser.value = path;
    byId("discard").textContent = files.isOriginal(path) ? "Undo all changes" : "Delete this file";
  }

  private group(path: string): string {
    const { files } = this.context;
    const folder = folderOf(path);
    if (folder === COURSE) return `Course: ${files.solved} of ${files.levels.length} solved`;
    return folder === SHIPPED ? "Examples" : folder === OWN ? "Your files" : `From ${folder}`;
  }

  private label(path: string): string {
    const { files } = this.context;
    const level = files.levelAt(path);
    if (!level) return nameOf(path);
    return `${files.levels.indexOf(level) + 1}. ${level.title}${files.isSolved(level) ? " ✓" : ""}`;
  }

  private create(): void {
    const { files, editor } = this.context;
    const wanted = prompt("The name of the new file", nameOf(files.freePath("untitled.proof")));
    const name = wanted?.trim().replace(/[/\\]/g, "-").normalize();
    if (!name) return;
    const path = files.freePath(name.includes(".") ? name : `${name}.proof`);
    files.write(path, path.endsWith(".proof") ? NEW_SCRIPT : "");
    this.context.open(path);
    editor.focus();
  }

  /** Adds files from the disk to the user's own, and shows the first script among them. */
  private async take(chosen: File[]): Promise<void> {
    const { files } = this.context;
    const [paths, problems]: [string[], string[]] = [[], []];
    for (const file of chosen) {
      try {
        if (file.size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES >> 20} MiB`);
        const text = askNow("decode", { bytes: [...new Uint8Array(await file.arrayBuffer())] });
        const name = file.name.normalize();
        const old = files.read(`${OWN}/${name}`) ?? text;
        const replaces = old === text || confirm(`Replace your ${name}? Cancel keeps both.`);
        const path = replaces ? `${OWN}/${name}` : files.freePath(name);
        files.write(path, text);
        paths.push(path);
      } catch (error) {
        problems.push(`Cannot open ${file.name}: ${messageOf(error)}.`);
      }
    }
    const first = paths.find((path) => path.endsWith(".proof")) ?? paths[0];
    if (first) this.context.open(first);
    if (problems.length > 0) notify(problems.join(" "));
  }

  save(): void {
    download(nameOf(this.context.path), this.context.editor.text);
  }

  private async share(): Promise<void> {
    const { files, path, editor } = this.context;
    const shared: Shared = [[nameOf(path), editor.text]];
    // The check may not have got to every import, so the quoted names in the texts tell.
    const others = new Map(Object.entries(files.beside(path)));
    for (const [, text] of shared) {
      for (const [, quoted = ""] of text.matchAll(/["“]([^"”\n]*)["”]/g)) {
        const name = quoted.replace(/^.*[/\\]/, "").normalize();
        const imported = others.get(name);
        if (imported !== undefined) shared.push([name, imported]);
        others.delete(name);
      }
    }
    const value = new URL(fragmentOf(shared), location.href).href;
    const field = element("input", { value, readOnly: true, ariaLabel: "Link" });
    field.onfocus = () => field.select();
    try {
      await navigator.clipboard.writeText(value);
      notify("This link has been copied. It holds the script and what that imports.", field);
    } catch {
      notify("Copy this link. It holds the script and what that imports.", field);
      field.focus();
    }
  }

  format(): void {
    const { editor, path } = this.context;
    try {
      if (isConfiguration(path)) throw new Error("only scripts can be formatted");
      editor.rewrite(askNow("format", { text: editor.text }));
    } catch (error) {
      notify(`Not formatted: ${messageOf(error)}`);
    }
  }

  private discard(): void {
    const { files, path } = this.context;
    const question = files.isOriginal(path) ? "Undo all your changes to" : "Delete";
    if (!confirm(`${question} ${nameOf(path)}?`)) return;
    files.discard(path);
    this.context.open(path);
  }

  private saveAnswers(): void {
    const answers = this.context.files.answers.map(([name, text]) => [name, strToU8(text)]);
    if (answers.length === 0) notify("No level is solved yet.");
    else download("answers.zip", new Uint8Array(zipSync(Object.fromEntries(answers))));
  }
}

/** Makes the choice with this id outlast a reload, and applies it now and at each change. */
export function setting(id: string, apply: (value: string) => void): void {
  const choice = byId<HTMLSelectElement>(id);
  choice.value = storage.read(id) ?? choice.value;
  choice.selectedIndex = Math.max(0, choice.selectedIndex);
  choice.onchange = () => {
    storage.write(id, choice.value);
    apply(choice.value);
  };
  apply(choice.value);
}
