// The engine in a worker. Its first message is the module, and each other one a request.

import { initSync, Workbench } from "../../generated/engine.js";

let engine: Workbench | undefined;

addEventListener("message", ({ data }: MessageEvent<WebAssembly.Module | string>) => {
  try {
    if (typeof data === "string") {
      postMessage(engine?.respond(data) ?? { crashed: "the engine did not start" });
    } else {
      initSync({ module: data });
      engine = Workbench.start();
    }
  } catch (error) {
    // A panic comes with its message. Without one, an allocation has failed.
    const isAbort = error instanceof WebAssembly.RuntimeError && /unreachable/.test(error.message);
    const message = error instanceof Error ? error.message : String(error);
    if (engine) postMessage({ crashed: isAbort ? "it ran out of memory" : message });
  }
});
