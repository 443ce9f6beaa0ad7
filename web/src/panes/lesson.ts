// The lesson of a level, its hints, and the grade of the answer in the editor.

import { button, byId, type Child, Drawn, element, fill, setText } from "../dom";
import type { Answer, Level } from "../engine/protocol";
import { pathOf } from "../files";
import * as storage from "../storage";
import { problem, prose, sentence, soft, terminal } from "../text";
import type { Context } from "./context";
import { Query } from "./query";

/** The line of an answer that holds its condition. */
const BECAUSE = /^\/\/! because:(.*)\n?/m;

const ticked = (words: string[], separator: string) =>
  words.map((it) => `\`${it}\``).join(separator);

export class LessonPane {
  private level: Level | undefined;
  private readonly box = byId<HTMLInputElement>("condition");
  /** The condition in the script. */
  private condition: string | undefined;
  private readonly verdict = byId("grade");
  private readonly shown = new Drawn();
  /** The grade of one version of the script. */
  private graded: { version: number; isSolved: boolean } | null = null;
  private readonly grade = new Query<Answer<"grade">>(
    this.verdict,
    (grade) => this.showGrade(grade),
    (error) => this.settle(false, String(error), () => [problem(error)]),
  );

  constructor(private readonly context: Context) {
    byId("hint").onclick = () => this.nextHint();
    this.box.oninput = () => context.refresh();
    byId("because").onsubmit = (event) => {
      event.preventDefault();
      const { editor } = context;
      editor.rewrite(`//! because: ${this.box.value.trim()}\n${editor.text.replace(BECAUSE, "")}`);
    };
  }

  /** Whether the script as it is now solves its level, once that is known. */
  get isSolved(): boolean | undefined {
    return this.graded?.version === this.context.checker.version ? this.graded.isSolved : undefined;
  }

  /** Shows the lesson of the file that has just been opened, if it has one. */
  open(): void {
    const { files, path } = this.context;
    const level = files.levelAt(path);
    this.level = level;
    byId("lesson").hidden = byId("task").hidden = !level;
    this.draw("", () => []);
    if (!level) return;
    const number = files.levels.indexOf(level) + 1;
    setText(byId("level-title"), `Level ${number} of ${files.levels.length}: ${level.title}`);
    const needs = level.needs.length > 0 ? ` Use ${ticked(level.needs, " and ")}.` : "";
    const task = level.asksCondition
      ? "The counterexample is under Goals, and your condition goes in the box below."
      : `This level has ${ticked(level.tactics, ", ")}.${needs}`;
    const shared =
      path === pathOf(level) ? "" : " This copy is from a link, and is no part of your course.";
    fill(byId("lesson-text"), ...prose(level.lesson), soft(task + shared));
    fill(byId("hints"));
    this.showHints(Number(storage.read(`hints.${level.name}`) ?? 0));
    byId("lesson").scrollTop = 0;
    byId("because").hidden = !level.asksCondition;
    [this.condition, this.box.value] = [undefined, ""];
  }

  /** Gives the keyboard to the place of the answer. */
  focus(): void {
    if (this.level?.asksCondition) this.box.focus({ preventScroll: true });
    else if (this.level) this.context.editor.focus();
  }

  private nextHint(): void {
    const list = byId("hints");
    this.showHints(list.childElementCount + 1);
    storage.write(`hints.${this.level?.name}`, `${list.childElementCount}`);
    list.lastElementChild?.scrollIntoView({ block: "nearest" });
  }

  private showHints(count: number): void {
    const [list, hints] = [byId("hints"), this.level?.hints ?? []];
    for (const hint of hints.slice(list.childElementCount, count)) {
      const label = element("b", {}, `Hint ${list.childElementCount + 1} of ${hints.length}: `);
      list.append(element("p", {}, label, ...sentence(hint)));
    }
    byId("hint").ariaDisabled = `${list.childElementCount === hints.length}`;
  }

  update(): void {
    const { checker, editor } = this.context;
    const condition = this.level && BECAUSE.exec(editor.text)?.[1]?.trim();
    if (condition !== this.condition) this.box.value = condition ?? "";
    this.condition = condition;
    // A grade stands only beside the answer that it is of.
    const isBeside = !this.level?.asksCondition || this.box.value.trim() === (condition ?? "");
    this.verdict.hidden = !isBeside;
    if (this.isSolved === undefined) this.draw("", () => []);
    if (!this.level || !checker.isDone) this.grade.drop();
    else this.grade.want(checker.version, (it) => checker.ask("grade", {}, it));
  }

  private showGrade({ answer, refusal }: Answer<"grade">): void {
    const { files, path } = this.context;
    const { level } = this;
    if (level && answer !== undefined) {
      if (path === pathOf(level)) files.recordAnswer(level, answer);
      this.settle(true, "solved", () => [this.success(level)]);
    } else {
      const [first = "", ...state] = refusal?.split("\n") ?? [];
      this.settle(false, refusal ?? "", () => [
        refusal && problem(`Not yet: ${first}`),
        state.length > 0 && terminal(state.join("\n")),
      ]);
    }
  }

  private settle(isSolved: boolean, subject: string, contents: () => Child[]): void {
    this.graded = { version: this.context.checker.version, isSolved };
    this.draw(subject, contents);
    // On a narrow screen it may be below the edge.
    if (byId("because").contains(document.activeElement))
      this.verdict.scrollIntoView({ block: "nearest" });
    this.context.refresh();
  }

  private draw(subject: string, contents: () => Child[]): void {
    if (this.shown.isNew(subject)) fill(this.verdict, ...contents());
  }

  private success(level: Level): HTMLElement {
    const { files } = this.context;
    const left = files.levels.filter((other) => !files.isSolved(other));
    const next = files.levels[files.levels.indexOf(level) + 1] ?? left[0];
    return element(
      "div",
      { className: "box ok row" },
      element(
        "p",
        {},
        element("b", {}, left.length === 0 ? "Solved, and with it the whole course. " : "Solved. "),
        ...sentence(level.afterword),
      ),
      next && button("Next level", () => this.context.open(pathOf(next))),
    );
  }

  /** Whether `line` is a whole tactic of the level that lacks only its `;`. */
  lacksEnd(line: string): boolean {
    const isTactic = this.level?.tactics.includes(/^\s*(\w*)/.exec(line)?.[1] ?? "") ?? false;
    return isTactic && line.split("{").length === line.split("}").length && !/;|\/\//.test(line);
  }
}
