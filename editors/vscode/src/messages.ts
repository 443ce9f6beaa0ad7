// What the extension and its panel tell each other.

import type { Range } from "../../../web/src/engine/protocol";
import type { Situation } from "../../../web/src/panes/goals";

export type ToView =
  | { kind: "situation"; situation: Omit<Situation, "room"> }
  /** There are no goals to show, for this reason. A line that starts with a space is a command. */
  | { kind: "note"; text: string }
  /** With no `reply`, the script has changed first. */
  | { kind: "answer"; id: number; reply: string | null };

/** What is about the script names the version of it that the panel knows. */
export type FromView =
  | { kind: "ready" }
  | { kind: "ask"; version: string; id: number; request: string }
  | { kind: "cancel"; id: number }
  | { kind: "write"; version: string; range: Range; text: string }
  | { kind: "focus"; version: string; range: Range | null }
  | { kind: "save"; name: string; text: string };
