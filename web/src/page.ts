// The page: the file in the editor, its check, and the panes that follow both.

import { byId, messageOf, notify } from "./dom";
import { Editor } from "./editor";
import { Checker } from "./engine/checker";
import { askNow } from "./engine/local";
import type { Room } from "./engine/protocol";
import { Files, isConfiguration, nameOf, pathOf } from "./files";
import { sharedIn } from "./link";
import type { Context } from "./panes/context";
import { GoalsPane } from "./panes/goals";
import { LessonPane } from "./panes/lesson";
import { ResultsPane } from "./panes/results";
import { RunPane } from "./panes/run";
import * as storage from "./storage";
import { Tabs } from "./tabs";
import { setting, Toolbar } from "./toolbar";

/** The pause in typing, in milliseconds, after which a word that may be unfinished is checked. */
const TYPING_PAUSE = 250;

export class Page implements Context {
  readonly files = new Files(askNow("course", {}));
  readonly editor: Editor;
  readonly checker: Checker;
  path = "";
  room: Room = { columns: 0, pixels: 0, all: false };

  private effort = 1;
  private readonly tabs = new Tabs(() => this.refresh());
  private readonly toolbar = new Toolbar(this);
  private readonly lesson = new LessonPane(this);
  private readonly goals = new GoalsPane(this);
  private readonly results = new ResultsPane(this, () => this.tabs.select("goals"));
  private readonly run = new RunPane(this);
  private typing: number | undefined;
  private isPaintDue = false;
  private isFollowing = false;

  constructor(module: WebAssembly.Module) {
    const key = (key: string, action: () => void, isAll = true) => ({
      key,
      run: () => {
        action();
        return isAll;
      },
    });
    this.checker = new Checker(module, () => this.refresh());
    this.editor = new Editor(byId("editor"), {
      edited: () => this.edited(),
      moved: () => this.refresh(),
      words: (at) => this.words(at),
      keys: [
        key("Alt-ArrowDown", () => this.stride(1)),
        key("Alt-ArrowUp", () => this.stride(-1)),
        key("Shift-Alt-f", () => this.toolbar.format()),
        key("Enter", () => this.lesson.endTactic(), false),
      ],
    });
    this.listen();
    this.measure();
    setting("effort", (effort) => {
      this.effort = Number(effort);
      if (this.path) this.check();
    });
    if (!this.followLink()) this.resume();
  }

  private listen(): void {
    byId("stop").onclick = () => {
      this.checker.stop();
      this.editor.focus();
    };
    byId("retry").onclick = () => this.checker.retry();
    byId("all").onchange = () => this.measure();
    new ResizeObserver(() => this.measure()).observe(byId("ruler-line"));
    addEventListener("pagehide", () => this.keepPlace());
    addEventListener("hashchange", () => this.followLink());
    addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || !["s", "."].includes(event.key)) return;
      event.preventDefault();
      if (event.key === "s") this.toolbar.save();
      else this.checker.stop();
    });
    // Another tab has changed a file, which may be this one or one that it imports.
    addEventListener("storage", ({ key }) => {
      const text = this.files.read(this.path);
      if (text === undefined) this.open("");
      else if (text !== this.editor.text) this.follow(text);
      else if (key?.includes(".file.")) this.check();
      this.refresh();
    });
  }

  private follow(text: string): void {
    this.isFollowing = true;
    this.editor.rewrite(text);
    this.isFollowing = false;
  }

  /** Goes back to where the last visit ended. */
  private resume(): void {
    const [, cursor, path = ""] = /^(\d+) (.*)$/s.exec(storage.read("place") ?? "") ?? [];
    this.open(path);
    if (this.path === path) this.editor.moveTo(Number(cursor));
  }

  private keepPlace(): void {
    storage.write("place", `${this.editor.cursor} ${this.path}`);
  }

  /** Opens the files that the address holds, and says whether it holds any. */
  private followLink(): boolean {
    try {
      const shared = sharedIn(location.hash);
      if (!shared) return false;
      this.open(`${this.files.receive(shared)}/${shared[0]?.[0]}`);
      // From here on, a reload brings back the edited script.
      history.replaceState(null, "", location.pathname + location.search);
      return true;
    } catch (error) {
      notify(messageOf(error));
      return false;
    }
  }

  /** Shows the file at `wanted`, or if there is none the first level that is not solved. */
  open(wanted: string): void {
    const { levels } = this.files;
    const level = levels.find((it) => !this.files.isSolved(it)) ?? levels[0];
    this.path = this.files.read(wanted) === undefined && level ? pathOf(level) : wanted;
    const text = this.files.read(this.path) ?? "";
    this.editor.load(text, firstStop(text, this.files.levelAt(this.path) !== undefined));
    this.keepPlace();
    this.lesson.open();
    this.check();
  }

  private edited(): void {
    // Writing back what another tab has typed could undo its next letter.
    if (!this.isFollowing) this.files.write(this.path, this.editor.text);
    clearTimeout(this.typing);
    this.checker.expectEdit();
    const { line, cursor } = this.editor;
    const isAtEnd = /(;|^)\s*$/.test(line.text.slice(0, cursor - line.from));
    this.typing = window.setTimeout(() => this.check(), isAtEnd ? 0 : TYPING_PAUSE);
  }

  private check(): void {
    clearTimeout(this.typing);
    const level = this.files.levelAt(this.path);
    this.checker.check({
      name: nameOf(this.path),
      text: isConfiguration(this.path) ? "" : this.editor.text,
      files: level ? {} : this.files.beside(this.path),
      level: level?.name ?? null,
      effort: this.effort,
    });
  }

  private async words(at: number): Promise<string[]> {
    this.check();
    return this.checker.ask("complete", { at }).catch(() => []);
  }

  /** Moves the cursor to the end of the next sentence, or of the one before. */
  private stride(way: 1 | -1): void {
    const { cursor } = this.editor;
    const ends = this.checker.found.map(({ range }) => range.to);
    const end = way > 0 ? ends.find((it) => it > cursor) : ends.findLast((it) => it < cursor);
    if (end !== undefined) this.editor.moveTo(end);
  }

  private measure(): void {
    const [line, letters] = [byId("ruler-line").clientWidth, byId("ruler")];
    const letter = letters.getBoundingClientRect().width / (letters.textContent?.length ?? 1);
    this.room = {
      columns: Math.floor(line / letter) || 0,
      // Two panels that shrink a little to stand side by side are seen without scrolling.
      pixels: Math.max(200, Math.round(line * 1.25)),
      all: byId<HTMLInputElement>("all").checked,
    };
    this.refresh();
  }

  refresh(): void {
    if (!this.path) return;
    // The goals are asked for at once, so that they come before the next sentence's search.
    this.goals.update();
    if (this.isPaintDue) return;
    this.isPaintDue = true;
    byId("status").dataset.state = "checking";
    requestAnimationFrame(() => {
      this.isPaintDue = false;
      this.paint();
    });
  }

  private paint(): void {
    const { checker, editor } = this;
    if (checker.isCurrent) {
      if (!isConfiguration(this.path)) editor.showRemarks(checker.remarks);
      if (checker.isSearching && checker.next) editor.shade(checker.next, "in-search");
      else editor.shade(this.goals.range, "in-focus");
    }
    for (const part of [this.toolbar, this.lesson, this.results, this.run]) part.update();
  }
}

/** Where the cursor starts: at the place for the next tactic in a level, else at the first goal. */
function firstStop(text: string, isLevel: boolean): number {
  if (isLevel) return text.replace(/\nqed;\s*$/, "").length;
  const found = /^proof$/m.exec(text) ?? /^(theorem|expect|decide)\b/m.exec(text);
  return found ? found.index + found[0].length : 0;
}
