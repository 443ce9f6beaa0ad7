// Keeps the results of the script in the editor up to date, one sentence at a time.

import type { Answer, Ask, Fields, Found, Halt, Range, Remark, Script, System } from "./protocol";
import { Cut, Prover } from "./prover";

/** After so many milliseconds a request is a search: it is announced, and an edit may end it. */
const PATIENCE = 400;

export class Checker {
  /** What came of each sentence that has been run. */
  found: Found[] = [];
  /** The syntax errors of the others. */
  private ahead: Remark[] = [];
  /** The first of the others. */
  next: Range | null = null;
  /** What is known once all have been run. */
  private ending: { found: Found; systems: System[] } | null = null;
  /** Why the script cannot be checked at all. */
  failure: string | null = null;

  /** It grows whenever an answer about the script may have changed. */
  edition = 0;

  private readonly prover: Prover;
  /** Whether the editor has changes that `check` has yet to be told of. */
  private isBehind = false;
  private wanted: Script | null = null;
  /** The script that the results are of. */
  private opened: Script | null = null;
  private isRunning = false;
  private isAdvancing = false;
  private wasSearching = false;
  /** The sentences that did not end, each known by the text up to its end. */
  private halted: { prefix: string; halt: Halt }[] = [];
  /** Likewise the other requests, which are not tried again until the script changes. */
  private readonly refused = new Map<string, Cut>();

  constructor(
    module: WebAssembly.Module,
    private readonly onChange: () => void,
  ) {
    this.prover = new Prover(module, () => this.reopen(0));
    setInterval(() => this.watch(), PATIENCE / 2);
  }

  /** Starts on a new script, or a new version of one. */
  check(script: Script): void {
    const old = this.wanted;
    [this.wanted, this.isBehind] = [script, false];
    this.edition++;
    this.refused.clear();
    this.halted = this.halted.filter(({ prefix }) => old && shares(old, script, prefix));
    void this.run();
    this.onChange();
  }

  /** Says that the script has changed, and that `check` will follow. */
  expectEdit(): void {
    this.isBehind = true;
    this.onChange();
  }

  /** Whether the results so far are of the script as it is now. */
  get isCurrent(): boolean {
    return this.isOpen && !this.isBehind;
  }

  private get isOpen(): boolean {
    return this.opened === this.wanted;
  }

  get isDone(): boolean {
    return this.isCurrent && this.ending !== null;
  }

  get isSearching(): boolean {
    return this.prover.busyFor > PATIENCE;
  }

  get hasStopped(): boolean {
    return this.refused.size > 0 || this.halted.some(({ halt }) => halt === "stopped");
  }

  /** Whether each sentence that starts at `at` or before it has been run. */
  hasReached(at: number): boolean {
    return this.isCurrent && (this.next === null || this.next.from > at);
  }

  /** What came of the sentences, and of a proof that is left open at the end. */
  get findings(): Found[] {
    return this.ending ? [...this.found, this.ending.found] : this.found;
  }

  get remarks(): Remark[] {
    const rest = this.ahead.filter(({ range }) => this.next && range.from >= this.next.from);
    return [...this.findings.flatMap((found) => found.remarks), ...rest];
  }

  get systems(): System[] {
    return this.ending?.systems ?? [];
  }

  /** Ends the search under way. Its sentence is unknown, and the check goes on after it. */
  stop(): void {
    if (this.prover.busyFor > 0) this.prover.restart("stopped");
  }

  /** Runs again what was stopped. */
  retry(): void {
    const first = Math.min(...this.halted.map(({ prefix }) => prefix.length));
    this.halted = [];
    this.refused.clear();
    if (this.isAdvancing) this.prover.restart();
    else this.reopen(this.found.filter(({ range }) => range.to < first).length);
  }

  /** A request about the script. It throws a `Cut` with no halt if it is worth asking again. */
  async ask<A extends Ask>(ask: A, fields: Fields<A>): Promise<Answer<A>> {
    const key = JSON.stringify([ask, fields]);
    const earlier = this.refused.get(key);
    if (earlier) throw earlier;
    try {
      return await this.prover.ask(ask, fields);
    } catch (error) {
      if (error instanceof Cut && error.halt) this.refused.set(key, error);
      throw error;
    }
  }

  private reopen(known: number): void {
    this.found = this.found.slice(0, known);
    this.wanted &&= { ...this.wanted };
    this.edition++;
    void this.run();
    this.onChange();
  }

  /** Announces the start and the end of a search, and ends one that an edit has made pointless. */
  private watch(): void {
    const hasEnded = this.wasSearching && !this.isSearching;
    this.wasSearching = this.isSearching;
    if (hasEnded) this.onChange();
    if (!this.wasSearching) return;
    const { opened, wanted, next } = this;
    const sentence = this.isAdvancing && next && opened?.text.slice(0, next.to);
    const isKept = sentence && opened && wanted && shares(opened, wanted, sentence);
    if (!this.isOpen && !isKept && this.prover.task !== "open") this.prover.restart();
    this.onChange();
  }

  private async run(): Promise<void> {
    if (this.isRunning) return;
    this.isRunning = true;
    while (this.wanted && !this.isOpen) {
      const script = this.wanted;
      try {
        await this.pass(script);
      } catch (error) {
        if (!(error instanceof Cut) || error.halt) this.blame(script, error);
      }
      this.isAdvancing = false;
    }
    this.isRunning = false;
    this.onChange();
  }

  /** Runs the sentences of `script` that need it, until another script is wanted. */
  private async pass(script: Script): Promise<void> {
    const start = await this.prover.ask("open", { ...script, known: this.found.length });
    this.found = this.found.slice(0, start.kept);
    [this.ahead, this.next, this.ending, this.failure] = [start.ahead, start.next, null, null];
    this.opened = script;
    while (this.next && this.isOpen) {
      this.onChange();
      const halt = this.haltAt(script, this.next)?.halt ?? null;
      this.isAdvancing = true;
      const step = await this.prover.ask("advance", { halt });
      this.isAdvancing = false;
      this.found.push(step.found);
      this.next = step.next;
    }
    if (this.isOpen) this.ending = await this.prover.ask("finish", {});
  }

  private haltAt(script: Script, { to }: Range) {
    return this.halted.find(({ prefix }) => prefix.length === to && script.text.startsWith(prefix));
  }

  /** Notes what has ended a pass over `script`, so that the next does not end in the same way. */
  private blame(script: Script, error: unknown): void {
    if (error instanceof Cut && error.halt && this.isAdvancing && this.next) {
      const earlier = this.haltAt(script, this.next);
      if (!earlier) {
        this.halted.push({ prefix: script.text.slice(0, this.next.to), halt: error.halt });
        return;
      }
      if (earlier.halt === "stopped") {
        earlier.halt = error.halt === "stopped" ? { crashed: "it did not stop" } : error.halt;
        return;
      }
    }
    if (this.wanted && !shares(script, this.wanted, script.text)) return;
    [this.found, this.ahead, this.next, this.ending] = [[], [], null, null];
    this.opened = this.wanted;
    this.failure = error instanceof Error ? error.message : String(error);
  }
}

/** Whether the sentences in `prefix`, with which `old` starts, mean the same in `script`. */
function shares(old: Script, script: Script, prefix: string): boolean {
  const setting = ({ text: _, ...rest }: Script) => JSON.stringify(rest);
  return script.text.startsWith(prefix) && setting(old) === setting(script);
}
