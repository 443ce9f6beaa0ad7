// Keeps the results of the script in the editor up to date, one sentence at a time.
//
// One worker, the front, is never busy for long, so it answers during a search. What it cannot do
// in a moment goes to a copy of it. A copy that has run a sentence is the next front.

import { messageOf } from "../dom";
import { Halts, shares } from "./halts";
import {
  type Answer,
  type Ask,
  Cut,
  type Fields,
  type Found,
  type Progress,
  type Range,
  type Remark,
  type Script,
  type System,
} from "./protocol";
import { type Snapshot, Thread } from "./thread";

/** The milliseconds that the front gives a request, and after which a copy's work is announced. */
const PATIENCE = 200;
/** After so many milliseconds the front is taken to be in work that watches no clock. */
const STUCK = 2000;
/** The requests that may search. */
const SEARCHING: Ask[] = ["advance", "grade", "hint", "explain", "export", "simulate"];

/** What an engine knows of one script. */
interface Known extends Progress {
  script: Script;
  /** What came of each sentence that has been run. */
  found: Found[];
  /** The syntax errors of the others. */
  ahead: Remark[];
  /** What is found at the end, once all have been run. */
  ending: Found | null;
}

/** A copy that runs one sentence. */
interface Search {
  thread: Thread;
  sentence: Range;
  known: Known;
  hasEnded: boolean;
}

export class Checker {
  /** It grows whenever an answer about the script may have changed. */
  version = 0;
  /** Why the script cannot be checked at all. */
  failure: string | null = null;
  /** Whether work has gone on for long enough to be announced. */
  isSearching = false;

  private wanted: Script | null = null;
  private front: Thread;
  /** What the front knows, which may be of an older script. */
  private known: Known | null = null;
  /** Results of sentences that end here or later are not to be kept. */
  private trustedUntil = Infinity;
  private search: Search | null = null;
  /** The copies that answer questions. */
  private readonly inquiries = new Set<Thread>();
  private readonly halts = new Halts();
  /** The questions that did not end, which are not tried again in this version. */
  private readonly refused = new Map<string, Cut>();
  /** The timer of a pause in which no sentence is run. */
  private pause: number | null = null;
  private isRunning = false;
  private readonly sleepers: (() => void)[] = [];

  constructor(
    private readonly module: WebAssembly.Module,
    private readonly onChange: () => void,
  ) {
    this.front = this.thread();
    setInterval(() => this.watch(), PATIENCE / 2);
  }

  /** Starts on a new script, or a new version of one. No sentence is run for `pause` milliseconds. */
  check(script: Script, pause = 0): void {
    [this.wanted, this.failure] = [script, null];
    this.version++;
    this.trustedUntil = Math.min(this.trustedUntil, this.halts.forget(script));
    this.refused.clear();
    for (const inquiry of this.inquiries) inquiry.end();
    this.resume(pause);
  }

  /** Whether `script` is the one that is being checked. */
  has(script: Script): boolean {
    return JSON.stringify(script) === JSON.stringify(this.wanted);
  }

  /** What is known of the script as it is now. */
  private get present(): Known | null {
    return this.known?.script === this.wanted ? this.known : null;
  }

  get isDone(): boolean {
    return Boolean(this.present?.ending);
  }

  get hasStopped(): boolean {
    return this.refused.size > 0 || this.halts.hasStopped;
  }

  /** The first sentence that has not been run. */
  get next(): Range | null {
    return this.present?.next ?? null;
  }

  /** Where the first sentence starts that is not known to have been run, if there is one. */
  get frontier(): number | null {
    return this.present ? (this.next?.from ?? null) : 0;
  }

  /** What came of the sentences so far, and of a proof that is left open at the end. */
  get findings(): Found[] {
    const { known, wanted } = this;
    if (!known || !wanted) return [];
    if (this.present) return known.ending ? [...known.found, known.ending] : known.found;
    // The front has yet to read the edit, which cannot change what stands well in front of it.
    let end = 0;
    while (end < wanted.text.length && wanted.text[end] === known.script.text[end]) end++;
    const isKept = ({ range }: Found) => range.to < Math.min(end, this.trustedUntil);
    return shares(known.script, wanted, 0) ? known.found.filter(isKept) : [];
  }

  /** The marks for the editor, unless a word is being typed that would only bring false alarms. */
  get remarks(): Remark[] | null {
    const { present, next } = this;
    if (!present || this.pause !== null) return null;
    const rest = present.ahead.filter(({ range }) => next && range.from >= next.from);
    return [...this.findings.flatMap((found) => found.remarks), ...rest];
  }

  /** The systems that have been declared so far, unless the front has yet to read an edit. */
  get systems(): System[] | null {
    return this.present?.systems ?? null;
  }

  /** Ends each search under way. Its sentence is unknown, and the check goes on after it. */
  stop(): void {
    for (const thread of this.copies) if (thread.task) thread.end("stopped");
    if (this.isStuck) this.front.end("stopped");
  }

  /** Runs again what was stopped. */
  retry(): void {
    this.trustedUntil = Math.min(this.trustedUntil, this.halts.forget());
    if (this.wanted) this.check({ ...this.wanted });
  }

  /** Waits until the check has got to `at`, or to a search on the way. */
  async reach(at: number): Promise<void> {
    this.resume(0);
    await this.until(() => (this.frontier ?? Infinity) > at || this.search !== null);
  }

  /** A question about this version of the script. If another comes first, it throws a `Cut`. */
  async ask<A extends Ask>(ask: A, fields: Fields<A>, signal?: AbortSignal): Promise<Answer<A>> {
    const [key, version] = [JSON.stringify([ask, fields]), this.version];
    const ensureWanted = () => {
      if (version !== this.version || signal?.aborted) throw new Cut();
    };
    if (this.refused.has(key)) throw this.refused.get(key);
    if (!this.present) await this.until(() => this.present !== null);
    ensureWanted();
    if (this.failure) throw new Error(this.failure);
    try {
      const reply = await this.request(ask, fields);
      ensureWanted();
      if (!(reply instanceof ArrayBuffer)) return reply;
      const inquiry = this.thread(reply);
      this.inquiries.add(inquiry);
      signal?.addEventListener("abort", () => inquiry.end());
      return await inquiry.ask(ask, fields).finally(() => {
        inquiry.end();
        this.inquiries.delete(inquiry);
      });
    } catch (error) {
      ensureWanted();
      if (error instanceof Cut && error.halt) this.refused.set(key, error);
      throw error;
    }
  }

  private thread(snapshot?: Snapshot): Thread {
    return new Thread({ module: this.module, snapshot });
  }

  /** Whether the front is at something that may have to be ended. To read a script is not. */
  private get isStuck(): boolean {
    return this.front.busyFor > STUCK && this.front.task !== "open";
  }

  private get copies(): Thread[] {
    return [...this.inquiries, ...(this.search ? [this.search.thread] : [])];
  }

  /** Waits until `holds`, or until this version is past or has failed. */
  private async until(holds: () => boolean): Promise<void> {
    const { version } = this;
    while (version === this.version && !this.failure && !holds()) {
      await new Promise<void>((wake) => this.sleepers.push(wake));
    }
  }

  private resume(pause: number): void {
    clearTimeout(this.pause ?? undefined);
    this.pause = pause > 0 ? window.setTimeout(() => this.resume(0), pause) : null;
    void this.run();
    this.changed();
  }

  private changed(): void {
    const isLong = this.copies.some((it) => it.busyFor > PATIENCE);
    this.isSearching = isLong || this.isStuck;
    for (const wake of this.sleepers.splice(0)) wake();
    this.onChange();
  }

  /** Announces the start and the end of a search, and ends work that keeps an edit from being read. */
  private watch(): void {
    if (this.isStuck && !this.present) this.front.end();
    if (this.isStuck || this.isSearching || this.copies.length > 0) this.changed();
  }

  /** Asks the front. If that ends it, a new one starts from nothing. */
  private async request<A extends Ask>(ask: A, fields: Fields<A>): Promise<Answer<A> | Snapshot> {
    const { front } = this;
    try {
      return await front.ask(ask, fields, SEARCHING.includes(ask) ? PATIENCE : undefined);
    } catch (error) {
      if (error instanceof Cut && front === this.front) {
        [this.front, this.known] = [this.thread(), null];
        this.endSearch();
        void this.run();
      }
      throw error;
    }
  }

  private async run(): Promise<void> {
    if (this.isRunning) return;
    this.isRunning = true;
    while (this.wanted && !this.failure) {
      const { wanted, present, search } = this;
      try {
        if (search?.hasEnded) this.adopt(search);
        else if (!present) await this.open(wanted);
        else if (search || this.pause !== null || present.ending) break;
        else if (present.next) await this.advance(present, present.next);
        else present.ending = (await this.quickly("finish", {})).found;
      } catch (error) {
        const isFault = !(error instanceof Cut) || error.halt;
        if (isFault && wanted === this.wanted) this.failure = messageOf(error);
      }
      this.changed();
    }
    this.isRunning = false;
  }

  private quickly<A extends "open" | "finish">(ask: A, fields: Fields<A>): Promise<Answer<A>> {
    return this.request(ask, fields) as Promise<Answer<A>>;
  }

  private async open(script: Script): Promise<void> {
    const old = (this.known?.found ?? []).filter(({ range }) => range.to < this.trustedUntil);
    this.trustedUntil = Infinity;
    const { kept, moved, ...rest } = await this.quickly("open", { ...script, known: old.length });
    this.known = { ...rest, script, found: [...old.slice(0, kept), ...moved], ending: null };
    const { search } = this;
    const goesOn = search && search.sentence.to === rest.next?.to;
    if (!goesOn || !shares(search.known.script, script, search.sentence.to)) this.endSearch();
  }

  private async advance(known: Known, sentence: Range): Promise<void> {
    const fields = { halt: this.halts.at(known.script, sentence) };
    const blame = (error: unknown) => {
      if (!(error instanceof Cut)) throw error;
      if (error.halt && !this.halts.add(known.script, sentence, error.halt)) throw error;
    };
    const reply = await this.request("advance", fields).catch(blame);
    if (!(reply instanceof ArrayBuffer)) {
      if (reply) record(known, reply);
      return;
    }
    const search = { thread: this.thread(reply), sentence, known, hasEnded: false };
    this.search = search;
    search.thread
      .ask("advance", fields)
      .then((step) => {
        search.known = { ...known, found: [...known.found] };
        record(search.known, step);
        search.hasEnded = true;
      })
      .catch((error) => {
        if (this.search === search) this.endSearch();
        blame(error);
      })
      .catch((error) => {
        this.failure = messageOf(error);
      })
      .finally(() => {
        void this.run();
        this.changed();
      });
  }

  private adopt({ thread, known }: Search): void {
    this.front.retire(STUCK);
    [this.front, this.known, this.search] = [thread, known, null];
  }

  private endSearch(): void {
    this.search?.thread.end();
    this.search = null;
  }
}

function record(known: Known, { found, ...progress }: Answer<"advance">): void {
  known.found.push(found);
  Object.assign(known, progress);
}
