import type { Editor } from "../editor";
import type { Checker } from "../engine/checker";
import type { Room } from "../engine/protocol";
import type { Files } from "../files";
import type { Notices } from "../notices";

/** What the panes know of the page. */
export interface Context {
  readonly editor: Editor;
  readonly checker: Checker;
  readonly files: Files;
  readonly notices: Notices;
  /** The file in the editor. */
  readonly path: string;
  readonly room: Room;
  /** How many times the usual steps a search has. */
  readonly effort: number;
  /** Shows a file. Unless `isBrowsing`, the answer of a level gets the keyboard. */
  open(path: string, isBrowsing?: boolean): void;
  /** Stores what could not be stored, and takes in what has changed outside the editor. */
  synchronize(): void;
  /** Brings every pane up to date. */
  refresh(): void;
}
