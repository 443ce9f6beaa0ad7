// A question that a pane asks again whenever its subject changes.

import { Cut } from "../engine/protocol";

type Asking<T> = (signal: AbortSignal) => Promise<T>;

/** Has one request under way at most, and shows only the answer to the latest. */
export class Query<T> {
  private wanted: { key: string; ask: Asking<T> } | null = null;
  private answered: string | null = null;
  private underWay: { key: string; control: AbortController } | null = null;

  /** `pane` is marked as busy, which hides it, while what it shows is about something else. */
  constructor(
    private readonly pane: HTMLElement,
    private readonly show: (answer: T) => void,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** Asks, unless what is shown is the answer for the same `subject`. */
  want(subject: unknown, ask: Asking<T>): void {
    const key = JSON.stringify(subject);
    this.wanted = { key, ask };
    this.pane.ariaBusy = `${key !== this.answered}`;
    if (!this.underWay) void this.run();
    else if (this.underWay.key !== key) this.underWay.control.abort();
  }

  /** What the pane shows may be out of date, and it is too soon to ask. */
  hold(): void {
    this.drop();
    this.pane.ariaBusy = "true";
  }

  /** The pane shows something that needs no answer. */
  drop(): void {
    [this.wanted, this.answered, this.pane.ariaBusy] = [null, null, "false"];
    this.underWay?.control.abort();
  }

  private async run(): Promise<void> {
    while (this.wanted && this.wanted.key !== this.answered) {
      const [wanted, control] = [this.wanted, new AbortController()];
      const { key, ask } = wanted;
      this.underWay = { key, control };
      const draw = await ask(control.signal).then(
        (answer) => () => this.show(answer),
        (error) => (Cut.isOutdated(error) ? null : () => this.fail(error)),
      );
      if (control.signal.aborted || (!draw && this.wanted !== wanted)) continue;
      // The engine has changed under it, and the pane will ask again when it hears of that.
      if (!draw) break;
      [this.answered, this.pane.ariaBusy] = [key, "false"];
      draw();
    }
    this.underWay = null;
  }
}
