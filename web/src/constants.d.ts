// What `scripts/site.ts` writes into the page.

/** The name of the compressed WebAssembly module. */
declare const ENGINE_FILE: string;
/** The code of the worker, so that a new one can start with no network. */
declare const WORKER_CODE: string;
/** The files of `proofs/`, by their names. */
declare const EXAMPLES: Record<string, string>;
