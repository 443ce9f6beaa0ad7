// The line that says how the check stands, and the buttons that stop and resume a search.

import { byId, counted, setText, singly } from "../dom";
import type { Verdict } from "../engine/protocol";
import { isConfiguration } from "../files";
import type { Context } from "./context";

const LABELS = ["ok", "invalid", "unsat", "unsafe", "admitted", "unknown", "failed", "error"];

export class StatusLine {
  private readonly line = byId("status");

  /** `isSolved` tells whether a level is, once it has been graded. */
  constructor(
    private readonly context: Context,
    private readonly isSolved: () => boolean | undefined,
  ) {
    // One takes the place of the other, so the second click of two would undo the first.
    byId("stop").onclick = singly(() => {
      context.checker.stop();
      context.editor.focus();
    });
    byId("retry").onclick = singly(() => context.checker.retry());
  }

  update(): void {
    const { checker } = this.context;
    const [state, text] = this.summary();
    this.line.dataset.state = state;
    setText(this.line, text);
    byId("stop").hidden = !checker.isSearching;
    byId("retry").hidden = checker.isSearching || !checker.hasStopped;
  }

  private summary(): [state: string, text: string] {
    const { checker, editor, files, path } = this.context;
    const level = files.levelAt(path);
    if (checker.failure) return ["failed", "Not checked"];
    if (checker.isSearching) {
      const place = checker.next ? ` at line ${editor.lineNumberAt(checker.next.from)}` : "";
      return ["searching", `Searching${place}`];
    }
    if (!checker.isDone || (level && this.isSolved() === undefined))
      return ["checking", "Checking"];
    if (level) {
      const unsolved = level.asksCondition ? "Not solved yet" : "Not proved yet";
      return ["done", this.isSolved() ? "Solved" : unsolved];
    }
    const verdicts = checker.findings.flatMap((found) => found.verdicts);
    return ["done", tally(verdicts) || (isConfiguration(path) ? "A configuration" : "No claims")];
  }
}

/** "3 ok, 1 failed" */
function tally(verdicts: Verdict[]): string {
  const counts = LABELS.flatMap((label) => {
    const count = verdicts.filter((verdict) => verdict.label === label).length;
    if (count === 0) return [];
    return label === "error" ? counted(count, label) : `${count} ${label}`;
  });
  return counts.join(", ");
}
