// The verdicts of the whole script, as `silk check` lists them.

import { button, byId, Drawn, element, fill } from "../dom";
import type { Verdict } from "../engine/protocol";
import { isConfiguration, nameOf } from "../files";
import { plain, problem, sentence, soft } from "../text";
import type { Context } from "./context";

export class ResultsPane {
  private readonly pane = byId("results");
  private readonly shown = new Drawn();

  constructor(
    private readonly context: Context,
    private readonly showGoals: () => void,
  ) {}

  update(): void {
    const { checker, path } = this.context;
    // A pane that is out of sight holds nothing, so it has nothing old to show when it comes back.
    const findings = this.pane.hidden ? [] : checker.findings;
    const verdicts = findings.flatMap((found) => found.verdicts);
    const note = this.note(verdicts.length > 0);
    if (!this.shown.isNew([path, verdicts, note, checker.failure])) return;
    const list = element("ul", { className: "choices" });
    for (const verdict of verdicts) list.append(this.row(verdict));
    fill(this.pane, list, checker.failure ? problem(checker.failure) : note && soft(note));
  }

  private note(hasVerdicts: boolean): string | null {
    const { checker, path } = this.context;
    if (this.pane.hidden) return null;
    if (!checker.isDone) return "The check is still under way.";
    if (hasVerdicts) return null;
    return isConfiguration(path)
      ? "A configuration has no claims. Its picture is under Goals."
      : "The script has no theorem or claim yet.";
  }

  private row({ file, line, title, status, label, verdict, outcome, at }: Verdict): HTMLElement {
    const { editor, path } = this.context;
    const row = button("", () => {
      editor.moveTo(at);
      this.showGoals();
    });
    const place = file === nameOf(path) ? `line ${line}` : `${file}:${line}`;
    const isNamed = plain(outcome).startsWith(title);
    Object.assign(row.dataset, { file, line, status, verdict: verdict ?? "" });
    row.append(
      element("span", { className: `badge ${label === status ? status : "answer"}` }, label),
      element(
        "span",
        {},
        ...(isNamed ? [] : [element("code", {}, title), ": "]),
        ...sentence(plain(outcome).replace(`${status}: `, "")),
      ),
      element("small", {}, place),
    );
    return element("li", {}, row);
  }
}
