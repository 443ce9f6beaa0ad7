// The header: the list of files, and what can be done with one.

import { byId, Drawn, element, fill, messageOf, setText } from "./dom";
import { askNow } from "./engine/local";
import { save, saveAnswers, share, take } from "./exchange";
import { COURSE, folderOf, isConfiguration, nameOf, OWN, SHIPPED } from "./files";
import type { Context } from "./panes/context";

const NEW_SCRIPT = `links next;

theorem relink: {a |-> b} a.next := c {a |-> c}
proof
  auto;
qed;
`;

export class Toolbar {
  private readonly chooser = byId<HTMLSelectElement>("file");
  private readonly listed = new Drawn();

  constructor(private readonly context: Context) {
    const picker = byId<HTMLInputElement>("picker");
    const menu = byId<HTMLDetailsElement>("more");
    // The arrow keys go through a closed list, which has to keep the keyboard for that.
    let isBrowsing = false;
    this.chooser.onkeydown = ({ key }) => {
      isBrowsing = key !== "Enter";
    };
    this.chooser.onpointerdown = this.chooser.onblur = () => {
      isBrowsing = false;
    };
    this.chooser.onchange = () => context.open(this.chooser.value, isBrowsing);
    picker.onchange = async () => {
      await take(context, [...(picker.files ?? [])]);
      picker.value = "";
    };
    // The editor would paste a file that is dropped on it, and the browser would leave the page.
    const onDrag = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      if (event.type === "drop") void take(context, [...event.dataTransfer.files]);
    };
    addEventListener("dragover", onDrag, true);
    addEventListener("drop", onDrag, true);
    const actions: Record<string, () => unknown> = {
      new: () => this.create(),
      open: () => picker.click(),
      save: () => save(context),
      share: () => share(context),
      format: () => this.format(),
      rename: () => this.rename(),
      discard: () => this.discard(),
      answers: () => saveAnswers(context),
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
    const { unstored, solved } = files;
    const entries = files.paths.map((it) => ({
      path: it,
      group: this.group(it, solved),
      label: this.label(it) + (unstored.includes(it) ? " (not stored)" : ""),
    }));
    if (this.listed.isNew(entries)) {
      const groups = [...new Set(entries.map(({ group }) => group))].map((label) => {
        const members = entries.filter(({ group }) => group === label);
        const options = members.map((it) => element("option", { value: it.path }, it.label));
        return element("optgroup", { label }, ...options);
      });
      fill(this.chooser, ...groups);
    }
    if (this.chooser.value !== path) this.chooser.value = path;
    setText(byId("discard"), files.isOriginal(path) ? "Undo all changes" : "Delete this file");
    byId("rename").hidden = files.isOriginal(path);
  }

  private group(path: string, solved: number): string {
    const { files } = this.context;
    const folder = folderOf(path);
    if (folder === COURSE) return `Course: ${solved} of ${files.levels.length} solved`;
    return folder === SHIPPED ? "Examples" : folder === OWN ? "Your files" : `From ${folder}`;
  }

  private label(path: string): string {
    const { files } = this.context;
    const level = files.levelAt(path);
    if (!level || folderOf(path) !== COURSE) return nameOf(path);
    return `${files.levels.indexOf(level) + 1}. ${level.title}${files.isSolved(level) ? " ✓" : ""}`;
  }

  private create(): void {
    const { files, editor } = this.context;
    const name = askName("The name of the new file", nameOf(files.freePath("untitled.proof")));
    if (!name) return;
    const path = files.freePath(name);
    files.write(path, path.endsWith(".proof") ? NEW_SCRIPT : "");
    this.context.open(path);
    editor.focus();
  }

  private rename(): void {
    const { files, path, notices, editor } = this.context;
    const name = askName("The new name of this file", nameOf(path));
    if (!name || name === nameOf(path)) return;
    const target = `${folderOf(path)}/${name}`;
    const importsIt = (other: string) => files.importsOf(other).some(([it]) => it === nameOf(path));
    const importers = files.within(folderOf(path)).filter(importsIt).map(nameOf);
    if (files.read(target) !== undefined)
      notices.notify([`Not renamed: the name ${name} is taken.`]);
    else if (!files.rename(path, target)) notices.notify(["Not renamed: the browser has no room."]);
    else {
      editor.rename(target);
      this.context.open(target);
      const advice = `Change the old name, ${nameOf(path)}, in ${importers.join(", ")} too.`;
      if (importers.length > 0) notices.notify([advice]);
    }
  }

  format(): void {
    const { editor, files, path, notices } = this.context;
    const level = files.levelAt(path)?.name ?? null;
    try {
      if (isConfiguration(path)) throw new Error("only scripts can be formatted");
      editor.rewrite(askNow("format", { text: editor.text, level }));
    } catch (error) {
      notices.notify([`Not formatted: ${messageOf(error)}`]);
    }
  }

  private discard(): void {
    const { files, path } = this.context;
    const question = files.isOriginal(path) ? "Undo all your changes to" : "Delete";
    if (!confirm(`${question} ${nameOf(path)}?`)) return;
    files.discard(path);
    this.context.synchronize();
  }
}

/** The name that the user gives a file, with the extension of the `usual` one if it has none. */
function askName(question: string, usual: string): string | undefined {
  const name = prompt(question, usual)?.trim().replace(/[/\\]/g, "-").normalize();
  return !name || name.includes(".") ? name : name + (/\.[^.]*$/.exec(usual)?.[0] ?? "");
}
