// The verdicts of the whole script, as `silk check` lists them.

import { button, byId, counted, element, fill, setText } from "../dom";
import type { Status, Verdict } from "../engine/protocol";
import { nameOf } from "../files";
import { plain, sentence } from "../text";
import type { Context } from "./context";

const STATUSES: Status[] = ["ok", "admitted", "unknown", "failed", "error"];

export class ResultsPane {
  private shown = "";

  constructor(
    private readonly context: Context,
    private readonly showGoals: () => void,
  ) {}

  update(): void {
    const { checker, files, path } = this.context;
    const verdicts = checker.findings.flatMap((found) => found.verdicts);
    const isUnproved = files.levelAt(path) && verdicts.some(({ status }) => status !== "ok");
    const status = byId("status");
    status.dataset.state = checker.isSearching ? "searching" : checker.isDone ? "done" : "checking";
    if (checker.isSearching) setText(status, this.search());
    else if (checker.isDone && isUnproved) setText(status, "Not proved yet");
    else if (checker.isDone) setText(status, tally(verdicts));
    else if (checker.failure) setText(status, "Not checked");
    byId("stop").hidden = !checker.isSearching;
    byId("retry").hidden = checker.isSearching || !checker.hasStopped;

    const pane = byId("results");
    const key = pane.hidden ? "" : JSON.stringify(verdicts);
    if (pane.hidden || key === this.shown || !checker.isCurrent) return;
    this.shown = key;
    const list = element("ul", { className: "choices" });
    for (const verdict of verdicts) list.append(this.row(verdict));
    const none = element("p", { className: "soft" }, "The script has no theorem or claim yet.");
    fill(pane, verdicts.length > 0 ? list : none);
  }

  private search(): string {
    const { checker, editor } = this.context;
    return checker.next
      ? `Searching at line ${editor.lineNumberAt(checker.next.from)}`
      : "Searching";
  }

  private row({ file, line, title, status, verdict, outcome, range }: Verdict): HTMLElement {
    const { editor, path } = this.context;
    const row = button("", () => {
      editor.moveTo(range.from);
      this.showGoals();
    });
    const place = file === nameOf(path) ? `line ${line}` : `${file}:${line}`;
    const isNamed = plain(outcome).startsWith(title);
    Object.assign(row.dataset, { file, line, status, verdict: verdict ?? "" });
    row.append(
      element("span", { className: `badge ${status}` }, status),
      element(
        "span",
        {},
        isNamed ? "" : `${title}: `,
        ...sentence(outcome.replace(`${status}: `, "")),
      ),
      element("small", {}, place),
    );
    return element("li", {}, row);
  }
}

/** "3 ok, 1 failed" */
function tally(verdicts: Verdict[]): string {
  const counts = STATUSES.flatMap((status) => {
    const count = verdicts.filter((verdict) => verdict.status === status).length;
    if (count === 0) return [];
    return status === "error" ? counted(count, status) : `${count} ${status}`;
  });
  return counts.join(", ") || "No claims";
}
