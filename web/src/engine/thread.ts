// An engine in a worker. A static host cannot give it memory to share with the page, so the only
// way to stop it is to end it.

import { type Answer, type Ask, Cut, decoded, encoded, type Fields, type Halt } from "./protocol";

/** The memory of an engine, from which another starts in the same state. */
export type Snapshot = ArrayBuffer;

/** What a worker is sent first. */
export interface Birth {
  module: WebAssembly.Module;
  snapshot: Snapshot | undefined;
}

/** An answer in JSON, the state in which a request was given up, or why the engine broke down. */
export type Reply = string | Snapshot | { crashed: string };

const NO_WORKER =
  "it could not start a worker, as happens if a host's Content-Security-Policy lacks `worker-src blob:`";

const CODE = URL.createObjectURL(new Blob([WORKER_CODE], { type: "text/javascript" }));

interface Waiting {
  ask: Ask;
  resolve(reply: string | Snapshot): void;
  reject(cut: Cut): void;
}

export class Thread {
  private readonly worker: Worker | undefined;
  /** The requests that have been sent. The worker is at the first. */
  private readonly waiting: Waiting[] = [];
  private since = 0;
  private isRetiring = false;
  private ending: Cut | null = null;

  constructor(birth: Birth) {
    try {
      this.worker = new Worker(CODE);
      this.worker.onerror = () => this.end({ crashed: NO_WORKER });
      this.worker.onmessage = ({ data }: MessageEvent<Reply>) => this.receive(data);
      this.worker.postMessage(birth, birth.snapshot ? [birth.snapshot] : []);
    } catch {
      this.end({ crashed: NO_WORKER });
    }
  }

  private receive(reply: Reply): void {
    this.since = performance.now();
    if (typeof reply === "object" && "crashed" in reply) this.end(reply);
    else this.waiting.shift()?.resolve(reply);
    if (this.isRetiring && !this.task) this.end();
  }

  /** The answer. If that takes more milliseconds than `patience`, the engine as it was before. */
  ask<A extends Ask>(ask: A, fields: Fields<A>): Promise<Answer<A>>;
  ask<A extends Ask>(ask: A, fields: Fields<A>, patience?: number): Promise<Answer<A> | Snapshot>;
  async ask<A extends Ask>(ask: A, fields: Fields<A>, patience?: number) {
    if (this.ending) throw this.ending;
    if (this.waiting.length === 0) this.since = performance.now();
    this.worker?.postMessage(encoded(ask, { ...fields, patience }));
    const reply = await new Promise<string | Snapshot>((resolve, reject) =>
      this.waiting.push({ ask, resolve, reject }),
    );
    return typeof reply === "string" ? decoded<A>(reply) : reply;
  }

  /** The request that the worker is at. */
  get task(): Ask | undefined {
    return this.waiting[0]?.ask;
  }

  /** For how many milliseconds the worker has been at its present request. */
  get busyFor(): number {
    return this.waiting.length === 0 ? 0 : performance.now() - this.since;
  }

  /** Ends the worker once it has answered all that it was asked, or after `patience` milliseconds. */
  retire(patience: number): void {
    this.isRetiring = true;
    setTimeout(() => this.end(), this.task ? patience : 0);
  }

  /** Ends the worker and every request. The one that it is at ends with `halt`. */
  end(halt?: Halt): void {
    this.worker?.terminate();
    this.ending ??= new Cut(halt);
    for (const [position, request] of this.waiting.splice(0).entries()) {
      request.reject(new Cut(position === 0 ? halt : undefined));
    }
  }
}
