// The editor: CodeMirror, with the engine's highlighting and remarks.

import { autocompletion, type CompletionContext } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, StateEffect, StateField } from "@codemirror/state";
import {
  Decoration,
  type DecorationSet,
  EditorView,
  type KeyBinding,
  keymap,
  lineNumbers,
  ViewPlugin,
  type ViewUpdate,
} from "@codemirror/view";
import { askNow } from "./engine/local";
import type { Range, Remark } from "./engine/protocol";
import { plain } from "./text";

const WORD = /[\p{L}\p{N}_']*$/u;

function colours(view: EditorView): DecorationSet {
  const { from, to } = view.viewport;
  const tokens = askNow("tokens", { text: view.state.sliceDoc(0, to), from });
  return Decoration.set(
    tokens.map(([start, end, kind]) => Decoration.mark({ class: kind }).range(start, end)),
  );
}

const highlighting = ViewPlugin.define(
  (view) => ({
    decorations: colours(view),
    update(update: ViewUpdate) {
      if (update.docChanged || update.viewportChanged) this.decorations = colours(update.view);
    },
  }),
  { decorations: (plugin) => plugin.decorations },
);

const setShade = StateEffect.define<DecorationSet>();

const shade = StateField.define({
  create: () => Decoration.none,
  update: (old, change) =>
    change.effects.find((effect) => effect.is(setShade))?.value ?? old.map(change.changes),
  provide: (field) => EditorView.outerDecorations.from(field),
});

export interface Listener {
  edited(): void;
  moved(): void;
  /** The words that can stand at the cursor. */
  words(at: number): Promise<string[]>;
  keys: KeyBinding[];
}

export class Editor {
  private readonly view: EditorView;
  private shown = { remarks: "", shade: "" };

  constructor(
    parent: HTMLElement,
    private readonly listener: Listener,
  ) {
    this.view = new EditorView({ parent });
  }

  /** Shows another file, with a new history. */
  load(text: string, cursor: number): void {
    const state = EditorState.create({
      doc: text,
      extensions: [
        keymap.of([...this.listener.keys, ...defaultKeymap, ...historyKeymap]),
        keymap.of([...searchKeymap, ...lintKeymap]),
        lintGutter(),
        lineNumbers(),
        history(),
        bracketMatching(),
        autocompletion({ activateOnTyping: false, override: [(it) => this.completions(it)] }),
        highlighting,
        shade,
        EditorState.languageData.of(() => [{ commentTokens: { line: "//" } }]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Script", tabindex: "0" }),
        EditorView.updateListener.of((update) => {
          if (update.docChanged) {
            this.shown = { remarks: "", shade: "" };
            this.listener.edited();
          } else if (update.selectionSet) this.listener.moved();
        }),
      ],
    });
    this.view.setState(state);
    this.shown = { remarks: "", shade: "" };
    this.moveTo(cursor);
  }

  private async completions(context: CompletionContext) {
    const words = await this.listener.words(context.pos);
    const from = context.matchBefore(WORD)?.from ?? context.pos;
    return { from, options: words.map((label) => ({ label })), validFor: /^[\p{L}\p{N}_']*$/u };
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  get cursor(): number {
    return this.view.state.selection.main.head;
  }

  /** The line of the cursor. */
  get line(): Range & { text: string } {
    return this.view.state.doc.lineAt(this.cursor);
  }

  lineNumberAt(at: number): number {
    const { doc } = this.view.state;
    return doc.lineAt(Math.min(at, doc.length)).number;
  }

  focus(): void {
    this.view.focus();
  }

  moveTo(at: number): void {
    const anchor = Math.max(0, Math.min(at, this.view.state.doc.length));
    this.view.dispatch({ selection: { anchor }, scrollIntoView: true });
  }

  /** Puts `insert` in the place of `range`, and the cursor after it. */
  type({ from, to }: Range, insert: string): void {
    const selection = { anchor: from + insert.length };
    this.view.dispatch({ changes: { from, to, insert }, selection, scrollIntoView: true });
  }

  /** Replaces the text, in a step that can be undone. The cursor stays by the same word. */
  rewrite(insert: string): void {
    if (insert === this.text) return;
    let letters = this.text.slice(0, this.cursor).replace(/\s/g, "").length;
    let anchor = 0;
    while (letters > 0 && anchor < insert.length) {
      if (/\S/.test(insert.charAt(anchor++))) letters--;
    }
    const changes = { from: 0, to: this.view.state.doc.length, insert };
    this.view.dispatch({ changes, selection: { anchor } });
  }

  showRemarks(remarks: Remark[]): void {
    if (!this.isNew("remarks", remarks)) return;
    const diagnostics = remarks.map(({ range, severity, message }) => ({
      ...range,
      severity,
      message: plain(message),
    }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  /** Gives a sentence the background of this class, and no other sentence any. */
  shade(range: Range | null, kind: "in-focus" | "in-search"): void {
    if (!this.isNew("shade", [range, kind])) return;
    const fits = range && range.from < range.to && range.to <= this.view.state.doc.length;
    const marks = fits ? [Decoration.mark({ class: kind }).range(range.from, range.to)] : [];
    this.view.dispatch({ effects: setShade.of(Decoration.set(marks)) });
  }

  private isNew(what: "remarks" | "shade", value: unknown): boolean {
    const old = this.shown[what];
    this.shown[what] = JSON.stringify(value);
    return old !== this.shown[what];
  }
}
