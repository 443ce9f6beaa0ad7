// A question that a pane asks again whenever its subject changes.

import { Cut } from "../engine/prover";

/** Has one request under way at most, and shows only the answer to the latest. */
export class Query<T> {
  private wanted: { key: string; ask: () => Promise<T> } | null = null;
  private answered: string | null = null;
  private isAsking = false;

  constructor(
    private readonly show: (answer: T) => void,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** Asks, unless what is shown is the answer for the same `subject`. */
  want(subject: unknown, ask: () => Promise<T>): void {
    this.wanted = { key: JSON.stringify(subject), ask };
    if (!this.isAsking) void this.run();
  }

  /** No answer is wanted for now. */
  pause(): void {
    this.wanted = null;
  }

  private async run(): Promise<void> {
    this.isAsking = true;
    while (this.wanted && this.wanted.key !== this.answered) {
      const { key, ask } = this.wanted;
      try {
        const answer = await ask();
        if (this.wanted?.key !== key) continue;
        this.show(answer);
      } catch (error) {
        if (this.wanted?.key !== key) continue;
        // It only waited behind a search that has been ended. The new check brings it up again.
        if (error instanceof Cut && !error.halt) break;
        this.fail(error);
      }
      this.answered = key;
    }
    this.isAsking = false;
  }
}
