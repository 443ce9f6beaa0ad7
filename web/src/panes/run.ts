// Running a system of the script by hand.

import { button, byId, counted, element, fill, messageOf } from "../dom";
import type { Simulation } from "../engine/protocol";
import { sentence } from "../text";
import type { Context } from "./context";
import { figure } from "./pictures";
import { Query } from "./query";

/** The most moves that are offered at once. */
const MOST_OFFERS = 200;

export class RunPane {
  private readonly system = byId<HTMLSelectElement>("system");
  private readonly size = byId<HTMLInputElement>("size");
  private readonly stage = byId("simulation");
  private listed = "";
  private moves: number[] = [];
  /** The script that the moves were made in. In another, their numbers would mean other moves. */
  private text = "";
  private readonly query = new Query<Simulation>(
    (simulation) => this.show(simulation),
    (error) =>
      fill(this.stage, element("p", { className: "box failed" }, ...sentence(messageOf(error)))),
  );

  constructor(private readonly context: Context) {
    this.system.onchange = this.size.oninput = byId("restart").onclick = () => this.go([]);
    byId("unfire").onclick = () => this.go(this.moves.slice(0, -1));
  }

  private go(moves: number[]): void {
    this.moves = moves;
    this.update();
  }

  update(): void {
    const { checker, editor, room } = this.context;
    this.query.pause();
    if (byId("run").hidden || !checker.isDone) return;
    if (this.text !== editor.text) [this.text, this.moves] = [editor.text, []];
    this.listSystems();
    const system = checker.systems.find(({ name }) => name === this.system.value);
    byId("run-controls").hidden = !system;
    byId("no-system").hidden = Boolean(system);
    this.stage.hidden = !system;
    if (!system) return;
    byId("size-field").hidden = !system.hasSizes;
    byId("unfire").ariaDisabled = byId("restart").ariaDisabled = `${this.moves.length === 0}`;
    if (system.hasSizes && !this.size.checkValidity()) return;
    const size = system.hasSizes ? this.size.valueAsNumber : null;
    const run = { system: system.name, size, moves: this.moves };
    this.query.want([checker.edition, run, room], () => checker.ask("simulate", { run, room }));
  }

  private listSystems(): void {
    const names = this.context.checker.systems.map(({ name }) => name);
    if (names.join() === this.listed) return;
    this.listed = names.join();
    const chosen = this.system.value;
    const option = (name: string) => element("option", { selected: name === chosen }, name);
    fill(this.system, ...names.map(option));
  }

  private show({ summary, state, past, offers, isDeadlock, warnings, pictures }: Simulation): void {
    const [hadFocus, made] = [this.stage.contains(document.activeElement), this.moves];
    const choices = offers.slice(0, MOST_OFFERS).map(({ name, effect }, number) => {
      const choice = button("", () => this.go([...made, number]));
      choice.append(element("code", {}, name), element("small", {}, effect));
      return element("li", {}, choice);
    });
    const rest = offers.length - choices.length;
    const steps = past.map((name) => element("li", {}, element("code", {}, name)));
    fill(
      this.stage,
      element("p", { className: "soft" }, summary),
      ...pictures.map(figure),
      element(
        "p",
        { role: "status" },
        `After ${counted(past.length, "step")}: `,
        element("code", {}, state),
      ),
      isDeadlock && element("p", { className: "box failed" }, "Deadlock: nothing can fire."),
      ...warnings.map((it) => element("p", { className: "box unknown" }, ...sentence(it))),
      choices.length > 0 && element("h2", {}, "What can happen next"),
      element("ul", { className: "choices" }, ...choices),
      rest > 0 && element("p", { className: "soft" }, `and ${rest} more`),
      steps.length > 0 && element("h2", {}, "The run so far"),
      element("ol", {}, ...steps),
    );
    if (hadFocus) (this.stage.querySelector("button") ?? byId("unfire")).focus();
  }
}
