// The sentences that did not end, so that the next try ends them at once.

import type { Halt, Range, Script } from "./protocol";

/** Whether the sentences of `old` up to `end` are in `script` too, and mean the same. */
export function shares(old: Script, script: Script, end: number): boolean {
  const setting = ({ text: _, ...rest }: Script) => JSON.stringify(rest);
  return script.text.startsWith(old.text.slice(0, end)) && setting(old) === setting(script);
}

export class Halts {
  private entries: { script: Script; end: number; halt: Halt }[] = [];

  /** Whether the user has stopped any. */
  get hasStopped(): boolean {
    return this.entries.some(({ halt }) => halt === "stopped");
  }

  at(script: Script, { to }: Range): Halt | null {
    return (
      this.entries.findLast((it) => it.end === to && shares(it.script, script, to))?.halt ?? null
    );
  }

  /** Notes how a sentence has ended. It is `false` if that is no news, and so no way on. */
  add(script: Script, sentence: Range, halt: Halt): boolean {
    const earlier = this.at(script, sentence);
    const news = earlier && halt === "stopped" ? { crashed: "it did not stop" } : halt;
    this.entries.push({ script, end: sentence.to, halt: news });
    return earlier === null || earlier === "stopped";
  }

  /** Forgets those that `script` does not have, or else all. Gives where the first of them ended. */
  forget(script?: Script): number {
    const gone = this.entries.filter((it) => !script || !shares(it.script, script, it.end));
    this.entries = this.entries.filter((it) => !gone.includes(it));
    return Math.min(...gone.map(({ end }) => end));
  }
}
