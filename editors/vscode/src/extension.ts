// Starts the extension.

import { commands, type ExtensionContext, Uri, window, workspace } from "vscode";
import { isScript, Panel } from "./panel";
import { Server } from "./server";

let server: Server | undefined;

export function activate(context: ExtensionContext): void {
  const own = new Server();
  const panel = new Panel(Uri.joinPath(context.extensionUri, "dist"), own);
  // Once the panel has been closed, only the user opens it again.
  let isPanelDue = workspace.getConfiguration("silk").get("showGoalsOnOpen", true);
  const update = () => {
    if (isPanelDue && isScript(window.activeTextEditor)) {
      isPanelDue = false;
      panel.show();
    }
    panel.update();
  };
  context.subscriptions.push(
    commands.registerCommand("silk.showGoals", () => panel.show()),
    commands.registerCommand("silk.restart", () => own.restart()),
    own.onChange(update),
    window.onDidChangeActiveTextEditor(update),
    window.onDidChangeVisibleTextEditors(update),
    window.onDidChangeTextEditorSelection(update),
    workspace.onDidChangeTextDocument(({ document }) => document.languageId === "silk" && update()),
    workspace.onDidOpenTextDocument(update),
    workspace.onDidCloseTextDocument((document) => own.forget(document)),
    workspace.onDidGrantWorkspaceTrust(() => own.restart()),
    workspace.onDidChangeConfiguration((change) => {
      const keys = ["silk.path", "silk.arguments"];
      if (keys.some((key) => change.affectsConfiguration(key))) void own.restart();
    }),
  );
  server = own;
  void own.restart();
}

export function deactivate(): Promise<void> | undefined {
  return server?.stop();
}
