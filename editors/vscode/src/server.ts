// `silk lsp`, and the requests that the panel has beside those of the protocol.

import { homedir } from "node:os";
import * as vscode from "vscode";
import { LanguageClient, LSPErrorCodes, ResponseError, State } from "vscode-languageclient/node";
import { messageOf } from "../../../web/src/dom";
import { VERSION } from "../../../web/src/engine/protocol";
import { HOW_TO_INSTALL, locate } from "./program";

/** How far the check of a document has got. */
interface Progress {
  textDocument: { uri: string; version: number };
  /** How often the same text has been checked anew, as its imports had changed. */
  round: number;
  /** The sentence that is being run. */
  next: { start: vscode.Position; end: vscode.Position } | null;
}

const STARTING = "Silk is starting…";
const STOPPED = `Silk has stopped, and its messages are under Output. Check the settings \`silk.path\` and \`silk.arguments\`, and run "Silk: Restart the Server".`;

export class Server {
  /** Why the panel cannot ask anything. */
  obstacle: string | null = STARTING;
  /** How often a server has been started. The answers of one say nothing of another. */
  epoch = 0;

  private client: LanguageClient | null = null;
  private readonly progress = new Map<string, Progress>();
  private readonly changes = new vscode.EventEmitter<void>();
  private readonly outputChannel = vscode.window.createOutputChannel("Silk");
  private turn = Promise.resolve();
  readonly onChange = this.changes.event;

  /** Starts the server as the settings now say. */
  restart(): Promise<void> {
    this.turn = this.turn
      .then(() => this.stop())
      .then(() => this.start())
      .catch((error) => this.report(messageOf(error)));
    return this.turn;
  }

  async stop(): Promise<void> {
    const { client } = this;
    this.client = null;
    this.report(STARTING);
    // One that has failed has nothing left to stop.
    await client?.dispose().catch(() => {});
  }

  private start(): void {
    const settings = vscode.workspace.getConfiguration("silk");
    const cwd = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? homedir();
    const name = settings.get("path", "silk");
    const command = locate(name, cwd);
    if (!command) {
      void this.complain(`The program \`${name}\` was not found.\n\n${HOW_TO_INSTALL}`);
      return;
    }
    const client = new LanguageClient(
      "silk",
      "Silk",
      { command, args: ["lsp", ...settings.get<string[]>("arguments", [])], options: { cwd } },
      {
        documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "silk" })),
        outputChannel: this.outputChannel,
        initializationFailedHandler: () => false,
      },
    );
    this.client = client;
    client.onNotification("silk/progress", (progress: Progress) => {
      this.progress.set(progress.textDocument.uri, progress);
      this.changes.fire();
    });
    client.onDidChangeState(({ newState }) => {
      if (client !== this.client) return;
      if (newState === State.Running) this.greet(client, command);
      else this.report(newState === State.Stopped ? STOPPED : STARTING);
    });
    // A program that ends at once may leave this unsettled, so no restart waits for it.
    client.start().catch((error) => {
      if (client !== this.client) return;
      const reason = `\`${command} lsp\` did not start: ${messageOf(error)}`;
      void this.complain(`${reason}\n\nIts messages are under Output. ${HOW_TO_INSTALL}`);
    });
  }

  private greet(client: LanguageClient, command: string): void {
    this.epoch++;
    // The client tells of its state before it has kept the server's greeting.
    setImmediate(() => {
      const fits = client.initializeResult?.capabilities.experimental?.silkAsk === VERSION;
      const misfit = `\`${command}\` and this extension are of different releases, so this panel stays empty.`;
      this.report(fits ? null : `${misfit}\n\n${HOW_TO_INSTALL}`);
    });
  }

  private report(obstacle: string | null): void {
    this.obstacle = obstacle;
    if (obstacle) this.progress.clear();
    this.changes.fire();
  }

  private async complain(obstacle: string): Promise<void> {
    this.report(obstacle);
    const [retry, configure] = ["Try again", "Set the path"];
    const message = obstacle.replace(/\n {2}(.*)\n/, " `$1`. ").replaceAll("\n", " ");
    const choice = await vscode.window.showErrorMessage(message, retry, configure);
    if (choice === retry) await this.restart();
    if (choice === configure) {
      await vscode.commands.executeCommand("workbench.action.openSettings", "silk.path");
    }
  }

  /** Forgets a document that is closed, as its versions start again when it is next opened. */
  forget(document: vscode.TextDocument): void {
    this.progress.delete(document.uri.toString());
  }

  /** What is known of the check of `document` as it is now. */
  progressOf(document: vscode.TextDocument): Progress | undefined {
    const progress = this.progress.get(document.uri.toString());
    return progress?.textDocument.version === document.version ? progress : undefined;
  }

  /** The answer to a request of the workbench, both in JSON. There is none if `document` changes first. */
  async ask(
    document: vscode.TextDocument,
    request: string,
    token: vscode.CancellationToken,
  ): Promise<string | null> {
    const textDocument = { uri: document.uri.toString(), version: document.version };
    try {
      const params = { textDocument, request: JSON.parse(request) };
      return (await this.client?.sendRequest<string>("silk/ask", params, token)) ?? null;
    } catch (error) {
      const isOutdated =
        error instanceof ResponseError && error.code === LSPErrorCodes.ContentModified;
      return isOutdated ? null : JSON.stringify({ error: messageOf(error) });
    }
  }
}
