// The engine in a worker. Its first message is its birth, and each other one a request.

import { initSync, Workbench } from "../../generated/engine.js";
import type { Birth, Reply } from "./thread";

const PAGE_BYTES = 1 << 16;
const SLOW = JSON.stringify({ slow: true });

let running: { engine: Workbench; memory: WebAssembly.Memory } | undefined;

/** Between two requests all of an engine is in its memory, and each starts at the same address. */
function born({ module, snapshot }: Birth) {
  const { memory } = initSync({ module });
  const engine = Workbench.start();
  if (snapshot) {
    memory.grow((snapshot.byteLength - memory.buffer.byteLength) / PAGE_BYTES);
    new Uint8Array(memory.buffer).set(new Uint8Array(snapshot));
  }
  return { engine, memory };
}

function send(reply: Reply): void {
  postMessage(reply, { transfer: reply instanceof ArrayBuffer ? [reply] : [] });
}

addEventListener("message", ({ data }: MessageEvent<Birth | string>) => {
  try {
    if (typeof data !== "string") running = born(data);
    else if (running) {
      const reply = running.engine.respond(data);
      send(reply === SLOW ? running.memory.buffer.slice(0) : reply);
    }
  } catch (error) {
    // A panic comes with its message. Without one, an allocation has failed.
    const isAbort = error instanceof WebAssembly.RuntimeError && /unreachable/.test(error.message);
    const message = error instanceof Error ? error.message : String(error);
    send({ crashed: isAbort ? "it ran out of memory" : message });
  }
});
