// The engine in the page's own thread, for the requests that involve no search.

import start, { Workbench } from "../../generated/engine.js";
import { type Answer, decoded, encoded, type Fields } from "./protocol";

/** Downloads and compiles the engine. */
export async function loadModule(): Promise<WebAssembly.Module> {
  const response = await fetch(ENGINE_FILE);
  if (!response.ok || !response.body) throw new Error(`${ENGINE_FILE}: ${response.status}`);
  const code = response.body.pipeThrough(new DecompressionStream("gzip"));
  const headers = { "Content-Type": "application/wasm" };
  const module = await WebAssembly.compileStreaming(new Response(code, { headers }));
  await start({ module_or_path: module });
  return module;
}

/** The answer to a request, at once. The module has to be loaded. */
export function askNow<A extends "tokens" | "format" | "decode" | "imports" | "course">(
  ask: A,
  fields: Fields<A>,
): Answer<A> {
  // One that has thrown cannot be used again, so each request gets its own.
  const engine = Workbench.start();
  const reply = engine.respond(encoded(ask, fields));
  engine.free();
  return decoded(reply);
}
