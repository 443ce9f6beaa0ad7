// The page: the file in the editor, its check, and the panes that follow both.

import { byId, download, messageOf } from "./dom";
import { Editor } from "./editor";
import { Checker } from "./engine/checker";
import { askNow } from "./engine/local";
import type { Range, Room, Script } from "./engine/protocol";
import { save } from "./exchange";
import { Files, folderOf, nameOf, pathOf } from "./files";
import { sharedIn } from "./link";
import { Notices } from "./notices";
import { Aside } from "./panes/aside";
import type { Context } from "./panes/context";
import { GoalsPane } from "./panes/goals";
import { LessonPane } from "./panes/lesson";
import { ResultsPane } from "./panes/results";
import { watchRoom } from "./panes/room";
import { RunPane } from "./panes/run";
import { StatusLine } from "./panes/status";
import { setting } from "./setting";
import * as storage from "./storage";
import { Tabs } from "./tabs";
import { Toolbar } from "./toolbar";

/** The pause in typing, in milliseconds, after which a word that may be unfinished is checked. */
const TYPING_PAUSE = 250;

export class Page implements Context {
  readonly files = new Files(askNow("course", {}));
  readonly notices = new Notices(this);
  readonly editor: Editor;
  readonly checker: Checker;
  path = "";
  room: Room = { columns: 0, pixels: 0, all: false };

  private readonly tabs = new Tabs(() => this.paint());
  private readonly toolbar = new Toolbar(this);
  private readonly lesson = new LessonPane(this);
  private readonly status = new StatusLine(this, () => this.lesson.isSolved);
  private readonly results = new ResultsPane(this, () => this.tabs.select("goals"));
  private readonly run = new RunPane(this);
  private readonly aside = new Aside(this);
  private readonly goals = new GoalsPane(byId("goals"), {
    ask: (ask, fields, signal) => this.checker.ask(ask, fields, signal),
    write: (range, text) => {
      this.editor.type(range, text);
      this.editor.focus();
    },
    save: download,
    focusOn: (range) => {
      this.focus = { range, version: this.checker.version };
      this.refresh();
    },
  });
  private readonly chosenEffort = setting(
    "effort",
    () => this.check(),
    () => this.files.effortKey(this.path),
  );
  /** The sentence that the goals are about. */
  private focus: { range: Range | null; version: number } | null = null;
  /** The files that were shown before this one, the latest last. */
  private readonly trail: string[] = [];
  private isLinkInAddress = false;
  private isPaintDue = false;

  constructor(module: WebAssembly.Module) {
    const key = (key: string, action: () => void) => ({
      key,
      run: () => {
        action();
        return true;
      },
    });
    this.checker = new Checker(module, () => this.refresh());
    this.editor = new Editor(byId("editor"), {
      edited: (before) => this.edited(before),
      moved: () => this.refresh(),
      words: (at) => this.words(at),
      lacksEnd: (line) => this.lesson.lacksEnd(line),
      home: (text) => this.nextTactic(this.path, text),
      keys: [
        key("Alt-ArrowDown", () => this.stride(1)),
        key("Alt-ArrowUp", () => this.stride(-1)),
        key("Shift-Alt-f", () => this.toolbar.format()),
      ],
    });
    watchRoom(byId("panes"), (room) => {
      this.room = room;
      this.refresh();
    });
    this.listen();
    this.followLink();
    if (!this.path) this.resume();
  }

  get effort(): number {
    return Number(this.chosenEffort());
  }

  /** The place for the next tactic, if the file at `path` is a level that asks for a proof. */
  private nextTactic(path: string, text: string): number | undefined {
    const asksProof = this.files.levelAt(path)?.asksCondition === false;
    return asksProof ? text.replace(/\nqed;\s*$/, "").length : undefined;
  }

  private listen(): void {
    addEventListener("pagehide", () => this.keepPlace());
    addEventListener("hashchange", () => this.followLink());
    addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || !["s", "."].includes(event.key)) return;
      event.preventDefault();
      if (event.key === "s") save(this);
      else this.checker.stop();
    });
    // A tab that the browser has frozen hears nothing of the others, so it looks when it wakes.
    for (const event of ["storage", "focus", "pageshow"]) {
      addEventListener(event, () => this.wake());
    }
  }

  /** Takes in what other tabs have done, and says so if they have taken this file away. */
  private wake(): void {
    const { path } = this;
    this.synchronize();
    if (this.path === path) return;
    // The next keys were not meant for this file.
    byId("goals-tab").focus();
    this.notices.notify([`Another tab has deleted or renamed ${nameOf(path)}.`]);
  }

  synchronize(): void {
    this.files.retry();
    const text = this.files.read(this.path);
    if (text === undefined) this.open(this.successor());
    else this.editor.follow(text);
    this.editor.forget((path) => this.files.read(path) !== undefined);
    if (!this.checker.has(this.script)) this.check();
    this.refresh();
  }

  /** The file to show when this one is gone: itself under a new name, the one before, or a neighbour. */
  private successor(): string {
    const beside = this.files.within(folderOf(this.path));
    const earlier = this.trail.filter((path) => this.files.read(path) !== undefined);
    return (
      beside.find((path) => this.files.read(path) === this.editor.text) ??
      earlier.findLast((path) => beside.includes(path)) ??
      beside[0] ??
      earlier.at(-1) ??
      ""
    );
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

  /** Opens the files that the address holds, if it holds any. */
  private followLink(): void {
    this.isLinkInAddress = location.hash.startsWith("#share");
    try {
      const shared = sharedIn(location.hash);
      if (shared) this.open(this.files.receive("link", shared.files, shared));
    } catch (error) {
      if (!this.path) this.resume();
      this.notices.notify([messageOf(error)]);
    }
  }

  /** Shows the file at `wanted`, or if there is none the first level that is not solved. */
  open(wanted: string, isBrowsing = false): void {
    const { levels } = this.files;
    const level = levels.find((it) => !this.files.isSolved(it)) ?? levels[0];
    const path = this.files.read(wanted) === undefined && level ? pathOf(level) : wanted;
    this.trail.push(this.path);
    // Nothing is painted while the editor and the check are of two files.
    this.path = "";
    const text = this.files.read(path) ?? "";
    this.editor.load(path, text, this.nextTactic(path, text) ?? firstGoal(text));
    this.path = path;
    this.keepPlace();
    this.lesson.open();
    this.goals.say("opening");
    this.check();
    this.paint();
    if (!isBrowsing) this.lesson.focus();
    // On a narrow screen the editor has scrolled itself into sight, past the lesson.
    requestAnimationFrame(() => scrollTo(0, 0));
  }

  private edited(before: string): void {
    const { editor, files, path } = this;
    editor.follow(files.edit(path, before, editor.text));
    const { line, cursor } = editor;
    const isAtEnd = /(;|^)\s*$/.test(line.text.slice(0, cursor - line.from));
    this.check(isAtEnd ? 0 : TYPING_PAUSE);
  }

  private get script(): Script {
    const { files, path, effort } = this;
    const { text } = this.editor;
    return {
      name: nameOf(path),
      text,
      files: Object.fromEntries(files.importsOf(path, text)),
      level: files.levelAt(path)?.name ?? null,
      effort,
    };
  }

  private check(pause = 0): void {
    this.checker.check(this.script, pause);
  }

  private async words(at: number): Promise<string[]> {
    await this.checker.reach(at);
    return this.checker.ask("complete", { at }).catch(() => []);
  }

  /** Moves the cursor to the end of the next sentence, or of the one before. */
  private stride(way: 1 | -1): void {
    const { cursor } = this.editor;
    const ends = this.checker.findings.map(({ range }) => range.to);
    const end = way > 0 ? ends.find((it) => it > cursor) : ends.findLast((it) => it < cursor);
    if (end !== undefined) this.editor.moveTo(end);
  }

  refresh(): void {
    if (!this.path) return;
    this.ask();
    if (this.isPaintDue) return;
    this.isPaintDue = true;
    byId("status").dataset.state = "checking";
    requestAnimationFrame(() => {
      this.isPaintDue = false;
      this.paint();
    });
  }

  /** Has the panes ask their questions, which then come before the next sentence. */
  private ask(): void {
    const { checker, room } = this;
    const { cursor } = this.editor;
    const { frontier, isSearching, version } = checker;
    this.goals.update({ version: `${version}`, cursor, room, frontier, isSearching });
    this.lesson.update();
    this.run.update();
  }

  private paint(): void {
    const { checker, editor } = this;
    const { remarks, next, version } = checker;
    const focus = this.focus?.version === version ? this.focus.range : null;
    this.ask();
    if (remarks) editor.showRemarks(remarks);
    if (checker.isSearching && next) editor.shade(next, "in-search");
    else editor.shade(focus, "in-focus");
    this.aside.update(focus);
    for (const part of [this.toolbar, this.notices, this.status, this.results]) part.update();
    // Once the files of a link are stored, a reload is to bring back the edited ones.
    if (this.isLinkInAddress && this.files.unstored.length === 0) {
      this.isLinkInAddress = false;
      history.replaceState(null, "", location.pathname + location.search);
    }
  }
}

/** The place of the first goal or verdict. */
function firstGoal(text: string): number {
  const found = /^proof$/m.exec(text) ?? /^(theorem|expect|decide)\b/m.exec(text);
  return found ? found.index + found[0].length : 0;
}
