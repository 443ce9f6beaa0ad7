// The bars under the header: one for a passing notice, and one for work that is not stored.

import { button, byId, type Child, element, fill, setText } from "./dom";
import { nameOf } from "./files";
import type { Context } from "./panes/context";

/** How often, in milliseconds, the browser is offered again what it has refused. */
const RETRY_INTERVAL = 2000;

export class Notices {
  private readonly bar = byId("notice");
  /** Whether the cause of the notice is still there. */
  private holds: () => boolean = () => false;

  constructor(private readonly context: Context) {
    const { files } = context;
    byId("store").onclick = () => context.synchronize();
    setInterval(() => files.unstored.length > 0 && context.synchronize(), RETRY_INTERVAL);
    addEventListener("beforeunload", (event) => {
      context.synchronize();
      if (files.unstored.length > 0) event.preventDefault();
    });
  }

  /** Says something for as long as it `holds`, or else until the script in the editor changes. */
  notify(message: Child[], holds?: () => boolean): void {
    const { version } = this.context.checker;
    this.holds = holds ?? (() => this.context.checker.version === version);
    const dismiss = button("Dismiss", () => fill(this.bar));
    fill(this.bar, element("span", {}, ...message), dismiss);
  }

  update(): void {
    if (!this.holds()) fill(this.bar);
    const names = this.context.files.unstored.map(nameOf);
    byId("unstored").hidden = names.length === 0;
    setText(byId("unstored-names"), names.join(", "));
  }
}
