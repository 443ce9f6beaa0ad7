// What there is to see at the cursor: the goals, or what came of a statement. The page and the
// extension for VS Code both show this pane, so it knows neither.

import { button, type Child, counted, Drawn, element, fill, singly } from "../dom";
import {
  type Advice,
  type Answer,
  type Ask,
  Cut,
  type Fields,
  type Goals,
  type Range,
  type Result,
  type Room,
  type View,
} from "../engine/protocol";
import { problem, sentence, soft, styled, terminal, warning } from "../text";
import { figure, stepper } from "./pictures";
import { Query } from "./query";

/** The script that the pane is about, as it is now. */
export interface Situation {
  /** It differs between two files, and between two versions of one. */
  version: string;
  cursor: number;
  room: Room;
  /** Where the first sentence starts that is not known to have been run, if there is one. */
  frontier: number | null;
  isSearching: boolean;
}

/** What the pane needs of the place where it is shown. */
export interface Host {
  /** It throws a `Cut` if the script changes first. */
  ask<A extends Ask>(ask: A, fields: Fields<A>, signal?: AbortSignal): Promise<Answer<A>>;
  /** Puts `text` in the place of `range`, and the cursor after it. */
  write(range: Range, text: string): void;
  save(name: string, text: string): void;
  /** The pane is now about this sentence. */
  focusOn(range: Range | null): void;
}

const SUBJECTS = {
  trace: "The run, step by step",
  plan: "The plan, move by move",
  counterexample: "The counterexample, step by step",
  outline: "What holds before each action",
  claim: "The claim",
};

export class GoalsPane {
  private situation: Situation | null = null;
  private readonly shown = new Drawn();
  /** The start of the sentence that is shown. Two may look the same. */
  private place: number | undefined;
  /** Where the answers to the buttons go. They are about one version of the script. */
  private readonly help = element("div", { ariaLive: "polite" });
  private helping = new AbortController();
  private readonly view: Query<View>;

  constructor(
    private readonly pane: HTMLElement,
    private readonly host: Host,
  ) {
    this.view = new Query(
      pane,
      (view) => this.showView(view),
      (error) => this.show(String(error), () => [problem(error)]),
    );
  }

  update(situation: Situation): void {
    const { version, cursor: at, room, frontier, isSearching } = situation;
    if (version !== this.situation?.version) this.dropHelp();
    this.situation = situation;
    const stage = frontier !== null && frontier <= at && [isSearching && frontier];
    this.view.want([version, at, room, stage], (it) => this.host.ask("view", { at, room }, it));
  }

  /** Shows `contents` in place of a view. */
  say(subject: string, ...contents: Child[]): void {
    this.view.drop();
    this.show(subject, () => contents);
  }

  /** Draws the pane, unless it shows `subject` already. So a stepper keeps its place. */
  private show(subject: unknown, contents: () => Child[]): void {
    if (!this.shown.isNew(subject)) return;
    this.dropHelp();
    fill(this.pane, ...contents(), this.help);
  }

  private showView(view: View): void {
    const { results = [], goals = null, range = null, blockingLine } = view;
    const note = this.noteOn(view);
    if (range?.from !== this.place) this.dropHelp();
    this.place = range?.from;
    const blocked = `The tactic on line ${blockingLine} has failed, so those after it are not run. Mend or delete it first.`;
    this.show([note, blockingLine ?? null, results, goals], () => [
      note && soft(note),
      !!blockingLine && warning(blocked),
      ...results.map((result) => this.result(result)),
      goals && this.goals(goals),
    ]);
    this.host.focusOn(results.length > 0 || goals ? range : null);
  }

  private noteOn({ results = [], goals, awaitedLine: line }: View): string | null {
    if (line && this.situation?.isSearching) {
      const rest = goals
        ? "These are the goals in front of it."
        : "Nothing from there on is known yet.";
      return `The search is at line ${line}. ${rest}`;
    }
    if (goals || results.length > 0) return null;
    return line
      ? "Checking…"
      : "Put the cursor in a proof to see its goals, or on a claim to see its verdict.";
  }

  private result(result: Result): HTMLElement {
    const { outcome, status, warnings, pictures, details, theorem } = result;
    const title = SUBJECTS[result.subject];
    // Green behind "invalid" would read as if the claim held.
    const tone = result.isQuestion ? "answer" : status;
    const exporter = (label: string, format: "html" | "latex", extension: string) =>
      theorem &&
      this.offer(label, async (_, signal) => {
        const text = await this.host.ask("export", { theorem, format }, signal);
        this.host.save(`${theorem}.${extension}`, text);
        return [];
      });
    const onTheWay = async (at: number, signal: AbortSignal) => [
      terminal(await this.host.ask("explain", { at }, signal)),
    ];
    return element(
      "section",
      { className: "result" },
      outcome && element("p", { className: `box ${tone}` }, ...sentence(outcome)),
      ...warnings.map(warning),
      pictures.length > 1 && element("h2", {}, title),
      stepper(title, pictures),
      details && terminal(details),
      element(
        "div",
        { className: "row" },
        result.isAtEndOnly && this.offer("Do the rules hold after every step?", onTheWay),
        exporter("Export as HTML", "html", "html"),
        exporter("Export as LaTeX", "latex", "tex"),
      ),
    );
  }

  private goals({ count, text, closed, pictures, step }: Goals): HTMLElement {
    const suggest = async (at: number, signal: AbortSignal) =>
      this.advice(await this.host.ask("hint", { at }, signal));
    const explain = async (at: number, signal: AbortSignal) => [
      ...(step?.map(figure) ?? []),
      terminal(await this.host.ask("explain", { at }, signal)),
    ];
    return element(
      "section",
      { className: "goals" },
      closed && terminal(closed),
      terminal(text),
      ...pictures.map(figure),
      element(
        "div",
        { className: "row" },
        count > 0 && this.offer("Suggest a tactic", suggest),
        step && this.offer("Explain the last step", explain),
      ),
    );
  }

  /** A button whose answer is shown below all else. */
  private offer(label: string, ask: (at: number, signal: AbortSignal) => Promise<Child[]>) {
    return button(
      label,
      singly(async () => {
        this.dropHelp();
        const { signal } = this.helping;
        fill(this.help, soft("Working…"));
        const answer = await ask(this.situation?.cursor ?? 0, signal).catch((error) =>
          Cut.isOutdated(error) ? [] : [problem(error)],
        );
        if (signal.aborted) return;
        fill(this.help, ...answer);
        this.help.scrollIntoView({ block: "nearest" });
      }),
    );
  }

  private dropHelp(): void {
    this.helping.abort();
    this.helping = new AbortController();
    fill(this.help);
  }

  private advice({ tactics, slot, refutation, reminder }: Advice): Child[] {
    if (refutation !== null) {
      return [problem("This goal is false, so no tactic can prove it."), terminal(refutation)];
    }
    const items = tactics.map(({ tactic, subgoals, insert }) => {
      const effect = subgoals === 0 ? "closes the goal" : `leaves ${counted(subgoals, "goal")}`;
      const choice = button(
        "",
        singly(() => {
          this.dropHelp();
          this.host.write(slot, insert);
          this.pane.parentElement?.scrollTo(0, 0);
        }),
      );
      choice.append(element("code", {}, styled(tactic)), element("small", {}, effect));
      return element("li", {}, choice);
    });
    const note = reminder ?? (items.length === 0 ? "no tactic was found that applies" : "");
    const capitalized = `${note.charAt(0).toUpperCase()}${note.slice(1)}.`;
    return [
      note && soft(capitalized + (items.length > 0 ? " These tactics do apply:" : "")),
      element("ul", { className: "choices" }, ...items),
    ];
  }
}
