import type { Editor } from "../editor";
import type { Checker } from "../engine/checker";
import type { Room } from "../engine/protocol";
import type { Files } from "../files";

/** What the panes know of the page. */
export interface Context {
  readonly editor: Editor;
  readonly checker: Checker;
  readonly files: Files;
  /** The file in the editor. */
  readonly path: string;
  readonly room: Room;
  open(path: string): void;
  /** Brings every pane up to date. */
  refresh(): void;
}
