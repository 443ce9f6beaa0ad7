// What outlasts a reload. Each thing has a key of its own, so two tabs can work on two files.

/** Its number is the version of what is stored. */
const PREFIX = "silk.1.";

type Value = string | undefined;

/** What the browser has refused to store, and what it held for that key at the time. */
const unstored = new Map<string, { value: Value; base: Value }>();

function attempt<T>(access: () => T): T | undefined {
  try {
    return access();
  } catch {
    return undefined;
  }
}

const stored = (key: string): Value =>
  attempt(() => localStorage.getItem(PREFIX + key)) ?? undefined;

export function read(key: string): Value {
  return unstored.has(key) ? unstored.get(key)?.value : stored(key);
}

/** Stores `value`, or with none removes what is stored. What is refused is kept for `retry`. */
export function write(key: string, value: Value): void {
  try {
    if (value === undefined) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, value);
    unstored.delete(key);
  } catch {
    unstored.set(key, { base: stored(key), ...unstored.get(key), value });
  }
}

/** Whether a reload would lose the value of `key`. */
export function isUnstored(key: string): boolean {
  return unstored.get(key)?.value !== undefined;
}

export function hasUnstored(): boolean {
  return unstored.size > 0;
}

/** Stores what was refused, if there is room now. `merge` joins it with what another tab has stored. */
export function retry(
  merge: (key: string, base: Value, theirs: Value, mine: Value) => Value,
): void {
  for (const [key, { value, base }] of [...unstored]) {
    const theirs = stored(key);
    unstored.delete(key);
    write(key, theirs === base ? value : merge(key, base, theirs, value));
  }
}

/** Gives a value another key, unless the browser would then store less of it. */
export function move(from: string, to: string): boolean {
  const [value, old] = [read(from), stored(from)];
  // Another tab finds the new key when it misses the old, unless there is no room for both.
  write(to, value);
  write(from, undefined);
  write(to, value);
  if (old === undefined || !isUnstored(to)) return true;
  write(to, undefined);
  write(from, old);
  write(from, value);
  return false;
}

/** The rest of each key that starts with `start`, in order. */
export function keysAfter(start: string): string[] {
  const own = (attempt(() => Object.keys(localStorage)) ?? [])
    .filter((key) => key.startsWith(PREFIX))
    .map((key) => key.slice(PREFIX.length));
  return [...new Set([...own, ...unstored.keys()])]
    .filter((key) => key.startsWith(start) && (!unstored.has(key) || isUnstored(key)))
    .map((key) => key.slice(start.length))
    .sort();
}
