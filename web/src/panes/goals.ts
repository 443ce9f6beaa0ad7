// What there is to see at the cursor: the goals, or what came of a statement.

import { button, byId, type Child, counted, download, element, fill, messageOf } from "../dom";
import type { Advice, Answer, Goals, Range, Result, View } from "../engine/protocol";
import { isConfiguration } from "../files";
import { highlighted, sentence, terminal } from "../text";
import type { Context } from "./context";
import { figure, stepper } from "./pictures";
import { Query } from "./query";

const SUBJECTS = {
  trace: "The run, step by step",
  counterexample: "The counterexample, step by step",
  outline: "What holds before each action",
  claim: "The claim",
};

const soft = (text: string) => element("p", { className: "soft" }, ...sentence(text));
const problem = (error: unknown) =>
  element("p", { className: "box failed" }, ...sentence(messageOf(error)));

export class GoalsPane {
  /** The sentence that the pane is about. */
  range: Range | null = null;
  private readonly pane = byId("goals");
  private path = "";
  private shown = "";
  private readonly fail = (error: unknown) => this.show(messageOf(error), () => [problem(error)]);
  private readonly view = new Query<View | null>((view) => this.showView(view), this.fail);
  private readonly configuration = new Query<Answer<"configuration">>(
    (answer) => this.showConfiguration(answer),
    this.fail,
  );

  constructor(private readonly context: Context) {}

  update(): void {
    const { checker, editor, path, room } = this.context;
    const [at, edition] = [editor.cursor, checker.edition];
    const isReady = checker.hasReached(at);
    this.pane.ariaBusy = `${checker.isSearching}`;
    if (this.path !== path) this.show("opening", () => []);
    this.path = path;
    this.view.pause();
    this.configuration.pause();
    if (isReady && isConfiguration(path)) {
      const ask = () => checker.ask("configuration", { text: editor.text, room });
      this.configuration.want([edition, room], ask);
    } else if (isReady && checker.failure) {
      this.fail(checker.failure);
    } else if (isReady) {
      this.view.want([edition, at, room], () => checker.ask("view", { at, room }));
    } else if (checker.isSearching) {
      this.show("waiting", () => [soft("The check has not got this far.")]);
    }
  }

  /** Draws the pane, unless it shows `subject` already. So a stepper keeps its place. */
  private show(subject: unknown, contents: () => Child[]): void {
    const key = JSON.stringify([this.context.path, subject]);
    if (key !== this.shown) fill(this.pane, ...contents());
    this.shown = key;
  }

  private showConfiguration({ pictures, remarks }: Answer<"configuration">): void {
    this.range = null;
    this.context.editor.showRemarks(remarks);
    this.show([pictures, remarks], () => [
      ...remarks.map(({ message }) => problem(message)),
      ...pictures.map(figure),
    ]);
  }

  private showView(view: View | null): void {
    const { results = [], goals = null, range = null } = view ?? {};
    const isEmpty = results.length === 0 && !goals;
    this.range = isEmpty ? null : range;
    this.show([results, goals], () => [
      isEmpty &&
        soft("Put the cursor in a proof to see its goals, or on a claim to see its verdict."),
      ...results.map((result) => this.result(result, goals !== null)),
      goals && this.goals(goals),
    ]);
    this.context.refresh();
  }

  private result(result: Result, hasGoals: boolean): HTMLElement {
    const { outcome, status, warnings, pictures, theorem } = result;
    const title = SUBJECTS[result.subject];
    // Green behind "invalid" would read as if the claim held.
    const tone = result.isQuestion && status === "ok" ? "answer" : status;
    // The details of a failed tactic repeat the goals that stand below them.
    const details = hasGoals ? result.details.replace(/^(goal|open): .*\n/gm, "") : result.details;
    return element(
      "section",
      { className: "result" },
      outcome && element("p", { className: `box ${tone}` }, ...sentence(outcome)),
      ...warnings.map((it) => element("p", { className: "box unknown" }, ...sentence(it))),
      pictures.length > 1 && element("h2", {}, title),
      stepper(title, pictures),
      details && terminal(details),
      result.isAtEndOnly && this.onTheWay(),
      theorem && this.exports(theorem),
    );
  }

  private onTheWay(): HTMLElement {
    const { checker, editor } = this.context;
    const answer = element("div", { ariaLive: "polite" });
    const ask = button("Do the rules hold after every step?", () =>
      checker.ask("explain", { at: editor.cursor }).then(
        (text) => fill(answer, terminal(text)),
        (error) => fill(answer, problem(error)),
      ),
    );
    return element("div", {}, element("div", { className: "row" }, ask), answer);
  }

  private exports(theorem: string): HTMLElement {
    const note = element("div");
    const offer = (label: string, format: "html" | "latex", extension: string) =>
      button(label, () =>
        this.context.checker.ask("export", { theorem, format }).then(
          (text) => download(`${theorem}.${extension}`, text),
          (error) => fill(note, problem(error)),
        ),
      );
    const offers = [
      offer("Export as HTML", "html", "html"),
      offer("Export as LaTeX", "latex", "tex"),
    ];
    return element("div", {}, element("div", { className: "row" }, ...offers), note);
  }

  private goals({ count, text, closed, pictures, step }: Goals): HTMLElement {
    const { checker, editor } = this.context;
    const help = element("div", { ariaLive: "polite" });
    const offer = (label: string, ask: () => Promise<Child[]>) =>
      button(label, () =>
        ask()
          .then(
            (answer) => fill(help, ...answer),
            (error) => fill(help, problem(error)),
          )
          .then(() => help.scrollIntoView({ block: "nearest" })),
      );
    const suggest = async () => this.advice(await checker.ask("hint", { at: editor.cursor }));
    const explain = async () => [
      ...(step?.pictures.map(figure) ?? []),
      terminal(await checker.ask("explain", { at: editor.cursor })),
    ];
    return element(
      "section",
      { className: "goals" },
      closed && terminal(closed),
      terminal(text, count > 0),
      ...pictures.map(figure),
      element(
        "div",
        { className: "row" },
        count > 0 && offer("Suggest a tactic", suggest),
        step && offer("Explain the last step", explain),
      ),
      help,
    );
  }

  private advice({ tactics, refutation }: Advice): Child[] {
    if (refutation !== null) {
      return [problem("This goal is false, so no tactic can prove it."), terminal(refutation)];
    }
    if (tactics.length === 0) return [soft("No tactic was found that applies.")];
    const items = tactics.map(({ tactic, subgoals }) => {
      const effect = subgoals === 0 ? "closes the goal" : `leaves ${counted(subgoals, "goal")}`;
      const choice = button("", () => this.insert(tactic));
      choice.append(element("code", {}, ...highlighted(tactic)), element("small", {}, effect));
      return element("li", {}, choice);
    });
    return [element("ul", { className: "choices" }, ...items)];
  }

  /** Writes `tactic` where the goals that are shown stand. */
  private insert(tactic: string): void {
    const { editor, checker } = this.context;
    const shown = checker.found.findIndex(({ range }) => range.to === this.range?.to);
    const hasFailed = checker.found[shown]?.remarks.some(({ severity }) => severity === "error");
    const end = checker.found[shown - Number(hasFailed ?? false)]?.range.to ?? editor.cursor;
    // It goes after a comment on the line before, and takes the place of a blank line.
    const [, comment = "", blank = ""] =
      /^((?:[ \t]*\/\/.*)?)((?:\n[ \t]*(?=\n|$))?)/.exec(editor.text.slice(end)) ?? [];
    const from = end + comment.length;
    editor.type({ from, to: from + blank.length }, `\n  ${tactic};`);
    editor.focus();
  }
}
