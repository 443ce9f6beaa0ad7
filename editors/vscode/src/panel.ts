// The panel beside the editor. It follows the cursor of the last script that had the keyboard.

import * as vscode from "vscode";
import type { Range } from "../../../web/src/engine/protocol";
import type { FromView, ToView } from "./messages";
import type { Server } from "./server";

const shade = (colour: string) =>
  vscode.window.createTextEditorDecorationType({ backgroundColor: new vscode.ThemeColor(colour) });

export const isScript = (editor: vscode.TextEditor | undefined): editor is vscode.TextEditor =>
  editor?.document.languageId === "silk" &&
  ["file", "untitled"].includes(editor.document.uri.scheme);

export class Panel {
  private view: vscode.WebviewPanel | null = null;
  private editor: vscode.TextEditor | null = null;
  /** The version of the script that the view was last told of. */
  private version = "";
  private readonly underWay = new Map<number, vscode.CancellationTokenSource>();
  private readonly inFocus = shade("editor.rangeHighlightBackground");
  private readonly inSearch = shade("editor.findMatchHighlightBackground");

  constructor(
    private readonly assets: vscode.Uri,
    private readonly server: Server,
  ) {}

  show(): void {
    if (this.view) {
      this.view.reveal(undefined, true);
      return;
    }
    const view = vscode.window.createWebviewPanel(
      "silk.goals",
      "Silk Goals",
      { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true },
      { enableScripts: true, retainContextWhenHidden: true, localResourceRoots: [this.assets] },
    );
    this.view = view;
    view.webview.html = this.page(view.webview);
    view.webview.onDidReceiveMessage((message: FromView) => this.receive(message));
    view.onDidDispose(() => {
      this.view = null;
      this.editor?.setDecorations(this.inFocus, []);
      for (const request of this.underWay.values()) request.cancel();
    });
  }

  private page(webview: vscode.Webview): string {
    const asset = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(this.assets, name));
    const own = webview.cspSource;
    return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${own}; style-src ${own}; img-src data:">
<link rel="stylesheet" href="${asset("view.css")}">
<body class="idle"><main id="panes"><div id="goals"></div></main>
<script src="${asset("view.js")}"></script>`;
  }

  private send(message: ToView): void {
    void this.view?.webview.postMessage(message);
  }

  /** Tells the view how things stand, after any change. */
  update(): void {
    const editor = this.follow();
    const { obstacle, epoch } = this.server;
    if (obstacle || !editor) {
      this.version = "";
      for (const kind of [this.inFocus, this.inSearch]) editor?.setDecorations(kind, []);
      this.send({
        kind: "note",
        text: obstacle ?? "Put the cursor in a `.proof` or `.theory` file.",
      });
      return;
    }
    const { document, selection } = editor;
    const progress = this.server.progressOf(document);
    const cursor = document.offsetAt(selection.active);
    const offset = ({ line, character }: vscode.Position) =>
      document.offsetAt(new vscode.Position(line, character));
    const next = progress?.next && {
      from: offset(progress.next.start),
      to: offset(progress.next.end),
    };
    editor.setDecorations(this.inSearch, next ? [rangeIn(document, next)] : []);
    this.version = [epoch, document.uri, document.version, progress?.round ?? 0].join(" ");
    // Until the server has spoken of this version, its check may be anywhere.
    const frontier = progress ? (next?.from ?? null) : 0;
    const situation = { version: this.version, cursor, frontier, isSearching: Boolean(next) };
    this.send({ kind: "situation", situation });
  }

  /** The script that has the keyboard, or else the last that had it, as long as that is in sight. */
  private follow(): vscode.TextEditor | null {
    const { activeTextEditor, visibleTextEditors } = vscode.window;
    const last = visibleTextEditors.find((it) => it === this.editor);
    const editor = [activeTextEditor, last, ...visibleTextEditors].find(isScript) ?? null;
    if (editor !== last) last?.setDecorations(this.inFocus, []);
    this.editor = editor;
    return editor;
  }

  private async receive(message: FromView): Promise<void> {
    const editor = "version" in message && message.version === this.version ? this.editor : null;
    switch (message.kind) {
      case "ready":
        return this.update();
      case "ask": {
        const { id, request } = message;
        const control = new vscode.CancellationTokenSource();
        this.underWay.set(id, control);
        const reply = editor && (await this.server.ask(editor.document, request, control.token));
        this.underWay.delete(id);
        return this.send({ kind: "answer", id, reply });
      }
      case "cancel":
        return this.underWay.get(message.id)?.cancel();
      case "focus": {
        const { range } = message;
        return editor?.setDecorations(this.inFocus, range ? [rangeIn(editor.document, range)] : []);
      }
      case "write":
        return editor ? write(editor, message.range, message.text) : undefined;
      case "save":
        return this.save(message.name, message.text);
    }
  }

  private async save(name: string, text: string): Promise<void> {
    const script = this.editor?.document;
    const beside = script && !script.isUntitled && vscode.Uri.joinPath(script.uri, "..", name);
    const target = await vscode.window.showSaveDialog(beside ? { defaultUri: beside } : {});
    if (!target) return;
    await Promise.resolve(vscode.workspace.fs.writeFile(target, Buffer.from(text))).catch((error) =>
      vscode.window.showErrorMessage(`${name} was not saved: ${error}`),
    );
  }
}

function rangeIn(document: vscode.TextDocument, { from, to }: Range): vscode.Range {
  return new vscode.Range(document.positionAt(from), document.positionAt(to));
}

async function write(editor: vscode.TextEditor, range: Range, text: string): Promise<void> {
  const { document, viewColumn = vscode.ViewColumn.One } = editor;
  const behind = document.getText().length - range.to;
  await editor.edit((edit) => edit.replace(rangeIn(document, range), text));
  const end = document.positionAt(document.getText().length - behind);
  await vscode.window.showTextDocument(document, {
    viewColumn,
    selection: new vscode.Range(end, end),
  });
}
