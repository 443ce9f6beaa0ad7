// The editor: CodeMirror, with the engine's highlighting and remarks.

import { autocompletion, type CompletionContext } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Annotation, EditorState, StateEffect, StateField, Transaction } from "@codemirror/state";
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
import { changesTo } from "./changes";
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

/** The mark of a change that is stored already. */
const followed = Annotation.define<true>();

export interface Listener {
  /** The user has changed the text, which was `before`. */
  edited(before: string): void;
  moved(): void;
  /** The words that can stand at the cursor. */
  words(at: number): Promise<string[]>;
  /** Whether a line is to get a `;` when another is begun after it. */
  lacksEnd(line: string): boolean;
  /** Where a click below `text` puts the cursor, if not at its end. */
  home(text: string): number | undefined;
  keys: KeyBinding[];
}

export class Editor {
  private readonly view: EditorView;
  /** The file that is shown. */
  private path = "";
  /** Each other file that has been shown, with its cursor and its history. */
  private readonly parked = new Map<string, EditorState>();
  private shown: Record<string, string> = {};

  constructor(
    parent: HTMLElement,
    private readonly listener: Listener,
  ) {
    this.view = new EditorView({ parent });
  }

  /** Shows a file as it was left, or if it is new here with the cursor at `start`. */
  load(path: string, text: string, start: number): void {
    this.parked.set(this.path, this.view.state);
    const state = this.parked.get(path);
    this.parked.delete(path);
    [this.path, this.shown] = [path, {}];
    this.view.setState(state ?? this.stateOf(text));
    this.follow(text);
    if (state) this.view.dispatch({ scrollIntoView: true });
    else this.moveTo(start);
  }

  /** Says that the file in the editor has a new path. */
  rename(path: string): void {
    this.path = path;
  }

  /** Drops what is kept of each file that no longer `exists`. */
  forget(exists: (path: string) => boolean): void {
    for (const path of this.parked.keys()) if (!exists(path)) this.parked.delete(path);
  }

  private stateOf(doc: string): EditorState {
    return EditorState.create({
      doc,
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
        EditorState.transactionFilter.of((change) => this.helped(change)),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Script", tabindex: "0" }),
        EditorView.updateListener.of(({ docChanged, selectionSet, transactions, startState }) => {
          if (docChanged) this.shown = {};
          if (transactions.some((it) => it.annotation(followed))) return;
          if (docChanged) this.listener.edited(startState.doc.toString());
          else if (selectionSet) this.listener.moved();
        }),
      ],
    });
  }

  /** `change`, and what goes with it. It looks at no key, as a phone's keyboard may send none. */
  private helped(change: Transaction) {
    const { newDoc: doc, newSelection, startState } = change;
    const { head, empty } = newSelection.main;
    if (change.isUserEvent("select.pointer") && empty && head === doc.length) {
      return { selection: { anchor: this.listener.home(doc.toString()) ?? head } };
    }
    const line = doc.lineAt(head);
    const isBreak = change.isUserEvent("input") && doc.lines > startState.doc.lines;
    if (!isBreak || line.number === 1 || line.text.trim() !== "") return change;
    const { text, to } = doc.line(line.number - 1);
    const end = { changes: { from: to, insert: ";" }, sequential: true };
    return this.listener.lacksEnd(text) ? [change, end] : change;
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
  rewrite(text: string): void {
    if (text !== this.text) this.view.dispatch({ changes: changesTo(this.text, text) });
  }

  /** Likewise for a change that was made elsewhere, which Undo leaves alone. */
  follow(text: string): void {
    if (text === this.text) return;
    const annotations = [followed.of(true), Transaction.addToHistory.of(false)];
    this.view.dispatch({ changes: changesTo(this.text, text), annotations });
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
