// What outlasts a reload. Each thing has a key of its own, so two tabs can work on two files.

import { notify } from "./dom";

/** Its number is the version of what is stored. */
const PREFIX = "silk.1.";

/** What the browser has refused to store. */
const unsaved = new Map<string, string | null>();

function attempt<T>(access: () => T): T | undefined {
  try {
    return access();
  } catch {
    return undefined;
  }
}

export function read(key: string): string | undefined {
  if (unsaved.has(key)) return unsaved.get(key) ?? undefined;
  return attempt(() => localStorage.getItem(PREFIX + key)) ?? undefined;
}

/** Stores `value`, or removes what is stored if it is `null`. */
export function write(key: string, value: string | null): void {
  try {
    if (value === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, value);
    unsaved.delete(key);
  } catch {
    if (!unsaved.has(key) && value !== null) {
      notify("The browser does not store your work, so a reload would lose it. Use Save.");
    }
    unsaved.set(key, value);
  }
}

/** The rest of each key that starts with `start`, in order. */
export function keysAfter(start: string): string[] {
  const stored = (attempt(() => Object.keys(localStorage)) ?? [])
    .filter((key) => key.startsWith(PREFIX))
    .map((key) => key.slice(PREFIX.length));
  return [...new Set([...stored, ...unsaved.keys()])]
    .filter((key) => key.startsWith(start) && read(key) !== undefined)
    .map((key) => key.slice(start.length))
    .sort();
}
