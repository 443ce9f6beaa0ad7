// Running a system of the script by hand.

import { button, byId, type Child, counted, Drawn, element, fill } from "../dom";
import type { Move, Simulation, System, Verdict } from "../engine/protocol";
import { problem, soft, warning } from "../text";
import type { Context } from "./context";
import { figure } from "./pictures";
import { Query } from "./query";

/** The most moves that are offered at once. */
const MOST_OFFERS = 200;

const isError = ({ status }: Verdict) => status === "error";

/** What the user has chosen in one file. */
interface Play {
  system: string;
  size: string;
  /** An edit may put the later ones out of reach. They are kept, as the next may bring them back. */
  moves: Move[];
}

export class RunPane {
  private readonly system = byId<HTMLSelectElement>("system");
  private readonly size = byId<HTMLInputElement>("size");
  private readonly stage = byId("simulation");
  private readonly plays = new Map<string, Play>();
  private path = "";
  private readonly listed = new Drawn();
  /** The moves that have led to what is shown. */
  private made: Move[] = [];
  private readonly query = new Query<Simulation>(
    this.stage,
    (simulation) => this.show(simulation),
    (error) => fill(this.stage, problem(error)),
  );

  constructor(private readonly context: Context) {
    this.system.onchange = this.size.oninput = byId("restart").onclick = () => this.go([]);
    byId("unfire").onclick = () => this.go(this.made.slice(0, -1));
  }

  private get play(): Play {
    return this.plays.get(this.path) ?? { system: "", size: this.size.defaultValue, moves: [] };
  }

  private go(moves: Move[]): void {
    this.made = moves;
    this.plays.set(this.path, { system: this.system.value, size: this.size.value, moves });
    this.update();
  }

  update(): void {
    const { checker, path } = this.context;
    if (this.path !== path) {
      this.path = path;
      this.size.value = this.play.size;
      this.list([]);
      this.say();
    }
    if (byId("run").hidden) this.say();
    else if (checker.failure) this.say(problem(checker.failure));
    else if (checker.systems) this.choose(checker.systems);
    // An edit is read in a moment, and most leave the run as it is.
    else this.query.hold();
  }

  /** Asks for the run of the chosen one among the `systems` that have been declared so far. */
  private choose(systems: System[]): void {
    const { checker, room } = this.context;
    this.list(systems);
    const { play, size: field } = this;
    const system = systems.find(({ name }) => name === this.system.value);
    byId("size-field").hidden = !system?.hasSizes;
    if (!checker.isDone && (!system || ![system.name, ""].includes(play.system))) {
      this.say(soft("This waits for the check to reach a `system`."));
    } else if (!system && checker.findings.some((it) => it.verdicts.some(isError))) {
      this.say(soft("No `system` could be read. Results lists the errors of the script."));
    } else if (!system) {
      const examples = "Among the examples, philosophers.proof and token-ring.proof do.";
      this.say(soft(`This script declares no \`system\`. ${examples}`));
    } else if (system.hasSizes && !field.checkValidity()) {
      this.say(problem(`The size is a whole number from ${field.min} to ${field.max}.`));
    } else {
      const size = system.hasSizes ? field.valueAsNumber : null;
      const run = { system: system.name, size, moves: play.moves };
      const subject = [checker.version, run, room];
      this.query.want(subject, (signal) => checker.ask("simulate", { run, room }, signal));
    }
  }

  /** Shows `note` in place of a run. */
  private say(note?: Child): void {
    this.query.drop();
    this.setMade([]);
    fill(this.stage, note);
  }

  private setMade(moves: Move[]): void {
    this.made = moves;
    byId("unfire").ariaDisabled = byId("restart").ariaDisabled = `${moves.length === 0}`;
  }

  private list(systems: System[]): void {
    const names = systems.map(({ name }) => name);
    byId("run-controls").hidden = names.length === 0;
    if (!this.listed.isNew(names)) return;
    const option = (name: string) =>
      element("option", { selected: name === this.play.system }, name);
    fill(this.system, ...names.map(option));
  }

  private show({ summary, state, past, offers, isDeadlock, warnings, pictures }: Simulation): void {
    const hadFocus = this.stage.contains(document.activeElement);
    const made = this.play.moves.slice(0, past.length);
    this.setMade(made);
    const choices = offers.slice(0, MOST_OFFERS).map(({ name, effect }, number) => {
      const choice = button("", () => this.go([...made, [number, name]]));
      choice.append(element("code", {}, name), element("small", {}, effect));
      return element("li", {}, choice);
    });
    const rest = offers.length - choices.length;
    const steps = past.map((name) => element("li", {}, element("code", {}, name)));
    const deadlock =
      offers.length > 0
        ? "no interaction can fire, and only the program can move"
        : "nothing can fire";
    fill(
      this.stage,
      soft(summary),
      ...pictures.map(figure),
      element(
        "p",
        { role: "status" },
        `After ${counted(past.length, "step")}: `,
        element("code", {}, state),
      ),
      isDeadlock && problem(`Deadlock: ${deadlock}.`),
      ...warnings.map(warning),
      choices.length > 0 && element("h2", {}, "What can happen next"),
      element("ul", { className: "choices" }, ...choices),
      rest > 0 && soft(`and ${rest} more`),
      steps.length > 0 && element("h2", {}, "The run so far"),
      element("ol", {}, ...steps),
    );
    if (hadFocus) (this.stage.querySelector("button") ?? byId("unfire")).focus();
  }
}
