// The worker that searches. A static host cannot give it memory to share with the page, so the
// only way to stop it is to end it and start another.

import { type Answer, type Ask, decoded, encoded, type Fields, type Halt } from "./protocol";

/** A request ended with its worker. If it was the cause of that, `halt` says how. */
export class Cut extends Error {
  constructor(readonly halt?: Halt) {
    super(
      typeof halt === "object"
        ? `the browser could not run this: ${halt.crashed}`
        : "the search was stopped",
    );
  }
}

interface Waiting {
  ask: Ask;
  resolve(reply: string): void;
  reject(cut: Cut): void;
}

export class Prover {
  private readonly code = URL.createObjectURL(new Blob([WORKER_CODE], { type: "text/javascript" }));
  private worker: Worker;
  /** The requests that have been sent. The worker is at the first. */
  private waiting: Waiting[] = [];
  private since = 0;

  constructor(
    private readonly module: WebAssembly.Module,
    private readonly onRestart: () => void,
  ) {
    this.worker = this.started();
  }

  private started(): Worker {
    const worker = new Worker(this.code);
    worker.postMessage(this.module);
    worker.onmessage = ({ data }: MessageEvent<string | { crashed: string }>) => {
      if (worker !== this.worker) return;
      this.since = performance.now();
      if (typeof data === "string") this.waiting.shift()?.resolve(data);
      else this.restart(data);
    };
    return worker;
  }

  async ask<A extends Ask>(ask: A, fields: Fields<A>): Promise<Answer<A>> {
    if (this.waiting.length === 0) this.since = performance.now();
    this.worker.postMessage(encoded(ask, fields));
    return decoded(
      await new Promise((resolve, reject) => this.waiting.push({ ask, resolve, reject })),
    );
  }

  /** The request that the worker is at. */
  get task(): Ask | undefined {
    return this.waiting[0]?.ask;
  }

  /** For how many milliseconds the worker has been at its present request. */
  get busyFor(): number {
    return this.waiting.length === 0 ? 0 : performance.now() - this.since;
  }

  /** Ends every request. The new worker knows nothing of the script. */
  restart(halt?: Halt): void {
    this.worker.terminate();
    this.worker = this.started();
    for (const [position, request] of this.waiting.splice(0).entries()) {
      request.reject(new Cut(position === 0 ? halt : undefined));
    }
    this.onRestart();
  }
}
