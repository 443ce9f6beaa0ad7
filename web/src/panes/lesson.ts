// The lesson of a level, its hints, and the grade of the answer in the editor.

import { button, byId, element, fill, messageOf, setText } from "../dom";
import type { Level } from "../engine/protocol";
import { pathOf } from "../files";
import { prose, sentence, terminal } from "../text";
import type { Context } from "./context";
import { Query } from "./query";

/** The line of an answer that holds its condition. */
const BECAUSE = /^\/\/! because:(.*)\n?/m;

const ticked = (words: string[], separator: string) =>
  words.map((it) => `\`${it}\``).join(separator);

export class LessonPane {
  private level: Level | undefined;
  private readonly condition = byId<HTMLInputElement>("condition");
  private readonly verdict = byId("grade");
  private shown: string | null | undefined;
  private readonly grade = new Query<[edition: number, refusal: string | null]>(
    ([edition, refusal]) => this.graded(edition, refusal),
    (error) => this.showGrade(messageOf(error)),
  );

  constructor(private readonly context: Context) {
    byId("hint").onclick = () => this.showHint();
    byId("because").onsubmit = (event) => {
      event.preventDefault();
      // A lesson writes the answer as it is typed in a terminal.
      const condition = this.condition.value.replace(/^\s*(?:because)?\s*\{(.*)\}\s*;?\s*$/, "$1");
      const { editor } = context;
      editor.rewrite(`//! because: ${condition.trim()}\n${editor.text.replace(BECAUSE, "")}`);
    };
  }

  /** Shows the lesson of the file that has just been opened, if it has one. */
  open(): void {
    const { files, path, editor } = this.context;
    const level = files.levelAt(path);
    this.level = level;
    byId("lesson").hidden = byId("task").hidden = !level;
    if (!level) return;
    const number = files.levels.indexOf(level) + 1;
    setText(byId("level-title"), `Level ${number} of ${files.levels.length}: ${level.title}`);
    const needs = level.needs.length > 0 ? ` Use ${ticked(level.needs, " and ")}.` : "";
    const task = level.asksCondition
      ? "Here the counterexample is under Goals, and your condition goes in the box below."
      : `Here you write tactics in the editor, and \`hint\` is the button below. This level has ${ticked(level.tactics, ", ")}.${needs}`;
    const running = level.lesson.includes("`simulate") ? " Run takes the place of `simulate`." : "";
    const how = element("p", { className: "soft" }, ...sentence(task + running));
    fill(byId("lesson-text"), ...prose(level.lesson), how);
    byId("lesson").scrollTop = 0;
    fill(byId("hints"));
    byId("hint").ariaDisabled = `${level.hints.length === 0}`;
    byId("because").hidden = !level.asksCondition;
    this.condition.value = BECAUSE.exec(editor.text)?.[1]?.trim() ?? "";
    this.showGrade(undefined);
  }

  private showHint(): void {
    const [list, hints] = [byId("hints"), this.level?.hints ?? []];
    const hint = hints[list.childElementCount];
    if (hint === undefined) return;
    const label = element("b", {}, `Hint ${list.childElementCount + 1} of ${hints.length}: `);
    list.append(element("p", {}, label, ...sentence(hint)));
    list.lastElementChild?.scrollIntoView({ block: "nearest" });
    byId("hint").ariaDisabled = `${list.childElementCount === hints.length}`;
  }

  update(): void {
    const { checker, editor } = this.context;
    this.grade.pause();
    if (!this.level || !checker.isDone) return;
    const { edition, findings } = checker;
    const holds = findings.every(({ verdicts }) => verdicts.every((it) => it.status === "ok"));
    const isAnswer = !this.level.asksCondition || BECAUSE.test(editor.text);
    if (holds && isAnswer)
      this.grade.want(edition, async () => [edition, await checker.ask("grade", {})]);
    // What does not hold is already marked in the editor.
    else this.showGrade(undefined);
  }

  private graded(edition: number, refusal: string | null): void {
    const { checker, editor, files } = this.context;
    if (!this.level || !checker.isCurrent || checker.edition !== edition) return;
    if (refusal === null) files.recordAnswer(this.level, editor.text);
    this.showGrade(refusal);
    this.context.refresh();
  }

  /** Shows why the answer does not count, or for `null` that it does, or else nothing. */
  private showGrade(refusal: string | null | undefined): void {
    if (refusal === this.shown || !this.level) return;
    this.shown = refusal;
    if (refusal === undefined) fill(this.verdict);
    else if (refusal === null) fill(this.verdict, this.success(this.level));
    else {
      const [first = "", ...state] = refusal.split("\n");
      const reason = element("p", { className: "box failed" }, "Not yet: ", ...sentence(first));
      fill(this.verdict, reason, state.length > 0 && terminal(state.join("\n")));
    }
  }

  private success(level: Level): HTMLElement {
    const { files } = this.context;
    const left = files.levels.filter((other) => !files.isSolved(other));
    const next = files.levels[files.levels.indexOf(level) + 1] ?? left[0];
    const onward = () => {
      if (next) this.context.open(pathOf(next));
      this.focusAnswer();
    };
    return element(
      "div",
      { className: "box ok row" },
      element(
        "p",
        {},
        element("b", {}, left.length === 0 ? "Solved, and with it the whole course. " : "Solved. "),
        ...sentence(level.afterword),
      ),
      next && button("Next level", onward),
    );
  }

  private focusAnswer(): void {
    if (this.level?.asksCondition) this.condition.focus({ preventScroll: true });
    else this.context.editor.focus();
    scrollTo(0, 0);
  }

  /** Ends a whole tactic with `;` when Enter is pressed after it, as the terminal needs none. */
  endTactic(): void {
    const { editor } = this.context;
    const { text, to } = editor.line;
    const isTactic = this.level?.tactics.includes(/^\s*(\w*)/.exec(text)?.[1] ?? "");
    const isWhole = text.split("{").length === text.split("}").length && !/;|\/\//.test(text);
    if (isTactic && isWhole && editor.cursor === to) editor.type({ from: to, to }, ";");
  }
}
