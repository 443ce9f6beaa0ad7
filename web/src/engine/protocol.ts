// The requests that `src/workbench/` of the main crate answers, and its answers.

/** The version of these requests, which `silk lsp` names as `silkAsk` among its capabilities. */
export const VERSION = 1;

export interface Range {
  from: number;
  to: number;
}

export type Status = "ok" | "admitted" | "unknown" | "failed" | "error";

/** The space for goals and pictures, and whether what is large is shown whole. */
export interface Room {
  columns: number;
  pixels: number;
  all: boolean;
}

/** A script, and all else that its verdicts depend on. */
export interface Script {
  name: string;
  text: string;
  files: Record<string, string>;
  level: string | null;
  effort: number;
}

/** Why an earlier run of a sentence did not end. */
export type Halt = "stopped" | { crashed: string };

/** A request has ended with no answer. Without a `halt`, it was no longer wanted. */
export class Cut extends Error {
  constructor(readonly halt?: Halt) {
    super(
      typeof halt === "object"
        ? `the browser could not run this: ${halt.crashed}`
        : "the search was stopped",
    );
  }

  static isOutdated(error: unknown): boolean {
    return error instanceof Cut && !error.halt;
  }
}

export interface Remark {
  range: Range;
  severity: "error" | "warning" | "info";
  message: string;
}

/** One line of `silk check`. */
export interface Verdict {
  /** Where the cursor shows it. */
  at: number;
  file: string;
  line: number;
  title: string;
  status: Status;
  /** The status, or the verdict where "ok" would read as if a false claim held. */
  label: string;
  verdict: string | null;
  outcome: string;
}

/** What came of one sentence. */
export interface Found {
  range: Range;
  remarks: Remark[];
  verdicts: Verdict[];
}

export interface Picture {
  svg: string;
  text: string;
}

export interface Result {
  status: Status;
  /** Whether it only answers a question, so that its `ok` is no success. */
  isQuestion: boolean;
  outcome: string | null;
  warnings: string[];
  details: string;
  theorem: string | null;
  /** Whether it proves a claim with `preserves`, which says nothing of the steps on the way. */
  isAtEndOnly: boolean;
  subject: "trace" | "plan" | "counterexample" | "outline" | "claim";
  pictures: Picture[];
}

export interface Goals {
  count: number;
  text: string;
  closed: string | null;
  pictures: Picture[];
  /** The pictures of the last step, if there is one. */
  step: Picture[] | null;
}

export interface View {
  /** The sentence that it is about. */
  range?: Range;
  results?: Result[];
  goals?: Goals | null;
  /** The line that the check is at, if it has not got past the cursor. */
  awaitedLine?: number;
  /** The line of a failed tactic that keeps the one at the cursor from being run. */
  blockingLine?: number | null;
}

export interface Level {
  name: string;
  /** Its name, and those of the levels that it has replaced. */
  names: string[];
  title: string;
  lesson: string;
  hints: string[];
  afterword: string;
  tactics: string[];
  needs: string[];
  asksCondition: boolean;
  given: string;
}

export interface System {
  name: string;
  hasSizes: boolean;
}

/** How far the check has got. */
export interface Progress {
  /** The first sentence that has not been run. */
  next: Range | null;
  systems: System[];
}

/** An offer that was taken. */
export type Move = [place: number, name: string];

/** A system, and which of the offers was taken at each step. */
export interface Choices {
  system: string;
  size: number | null;
  moves: Move[];
}

export interface Simulation {
  summary: string;
  state: string;
  past: string[];
  offers: { name: string; effect: string }[];
  isDeadlock: boolean;
  warnings: string[];
  pictures: Picture[];
}

export interface Advice {
  tactics: { tactic: string; subgoals: number; insert: string }[];
  /** What the `insert` of a tactic replaces. */
  slot: Range;
  refutation: string | null;
  /** What to say if no way to finish a level was found. */
  reminder: string | null;
}

export type Token = [from: number, to: number, kind: string];

/** For each request: its fields, and its answer. */
interface Exchanges {
  tokens: [{ text: string; from: number }, Token[]];
  format: [{ text: string; level: string | null }, string];
  decode: [{ bytes: number[] }, { text: string; lineBreak: string }];
  imports: [{ text: string }, string[]];
  course: [object, Level[]];
  open: [Script & { known: number }, Progress & { kept: number; moved: Found[]; ahead: Remark[] }];
  advance: [{ halt: Halt | null }, Progress & { found: Found }];
  finish: [object, { found: Found }];
  grade: [object, { answer?: string; refusal?: string }];
  view: [{ at: number; room: Room }, View];
  hint: [{ at: number }, Advice];
  explain: [{ at: number }, string];
  complete: [{ at: number }, string[]];
  export: [{ theorem: string; format: "html" | "latex" }, string];
  simulate: [{ run: Choices; room: Room }, Simulation];
}

export type Ask = keyof Exchanges;
export type Fields<A extends Ask> = Exchanges[A][0];
export type Answer<A extends Ask> = Exchanges[A][1];

export function encoded<A extends Ask>(ask: A, fields: Fields<A>): string {
  // Rust has no string with half of a surrogate pair.
  const whole = (_: string, value: unknown) =>
    typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;
  return JSON.stringify({ ask, ...fields }, whole);
}

/** The value in `reply`. If the engine has refused, the reason is thrown. */
export function decoded<A extends Ask>(reply: string): Answer<A> {
  const parsed: { ok: Answer<A> } | { error: string } = JSON.parse(reply);
  if ("error" in parsed) throw new Error(parsed.error);
  return parsed.ok;
}
