// The error at the cursor, under the editor. It shows on a narrow screen, where Goals is out of sight.

import { byId, Drawn, fill } from "../dom";
import type { Range } from "../engine/protocol";
import { problem } from "../text";
import type { Context } from "./context";

export class Aside {
  private readonly place = byId("aside");
  private readonly shown = new Drawn();

  constructor(private readonly context: Context) {}

  /** Shows what is wrong with the sentence at `focus`. */
  update(focus: Range | null): void {
    const remark = this.context.checker.remarks?.find(
      ({ range, severity }) =>
        severity !== "info" && focus && focus.from <= range.from && range.to <= focus.to,
    );
    const message = remark?.message.split("\n")[0] ?? "";
    if (!this.shown.isNew(message)) return;
    fill(this.place, message && problem(message));
    if (message && byId("editor").contains(document.activeElement)) {
      this.place.scrollIntoView({ block: "nearest" });
    }
  }
}
