// The differences between texts, for following another tab and for joining its edits with ours.

import { diff, presentableDiff } from "@codemirror/merge";
import { ChangeSet, Text } from "@codemirror/state";

/** Beyond so many changed letters in a row, a coarser difference will do. */
const LIMITS = { scanLimit: 5000 };

/** What turns `old` into `text`, and leaves alone what both have. */
export function changesTo(old: string, text: string, compare = diff): ChangeSet {
  const changes = compare(old, text, LIMITS).map(({ fromA, toA, fromB, toB }) => ({
    from: fromA,
    to: toA,
    insert: text.slice(fromB, toB),
  }));
  return ChangeSet.of(changes, old.length);
}

/** `base` with both edits of it. Where they meet, it has the words of each. */
export function merged(base: string, theirs: string, mine: string): string {
  if (theirs === base || theirs === mine) return mine;
  const first = changesTo(base, theirs, presentableDiff);
  const second = changesTo(base, mine, presentableDiff).map(first);
  return second.apply(Text.of(theirs.split("\n"))).toString();
}
