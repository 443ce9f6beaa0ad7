import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { test as base, expect, type Locator, type Page } from "@playwright/test";

const REPOSITORY = join(import.meta.dirname, "../../..");
const CODE_SERVER =
  process.env.CODE_SERVER ?? join(REPOSITORY, "target/code-server/bin/code-server");
export const SILK = process.env.SILK ?? join(REPOSITORY, "target/debug/silk");

export const fileAt = (path: string) => readFileSync(join(REPOSITORY, path), "utf8");

/** An editor that asks nothing at its start, and looks for nothing on the network. */
const QUIET = {
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "chat.disableAIFeatures": true,
  "editor.minimap.enabled": false,
  "extensions.autoCheckUpdates": false,
  "extensions.ignoreRecommendations": true,
  "git.enabled": false,
  "telemetry.telemetryLevel": "off",
  "window.autoDetectColorScheme": true,
};

/** A real editor with the packaged extension, as a user handles it. */
export class Editor {
  readonly panel: Locator;
  readonly text: Locator;

  constructor(
    readonly page: Page,
    private readonly home: string,
  ) {
    const frame = page.frameLocator("iframe.webview").frameLocator("#active-frame");
    this.panel = frame.locator("#goals");
    this.text = page.locator(".editor-instance .view-lines").first();
  }

  private put(path: string, text: string): void {
    mkdirSync(dirname(join(this.home, path)), { recursive: true });
    writeFileSync(join(this.home, path), text);
  }

  /** Writes a file of the project, as another program would. */
  write(name: string, text: string): void {
    this.put(`project/${name}`, text);
  }

  read(name: string): string {
    return readFileSync(join(this.home, "project", name), "utf8");
  }

  configure(settings: object): void {
    this.put("data/User/settings.json", JSON.stringify(QUIET));
    this.put("data/Machine/settings.json", JSON.stringify({ "silk.path": SILK, ...settings }));
  }

  async open(name: string): Promise<void> {
    await this.page.getByRole("treeitem", { name }).dblclick();
    await expect(this.page.getByRole("tab", { name })).toBeVisible();
  }

  /** Puts the cursor at the end of a line. */
  async goTo(line: number): Promise<void> {
    await this.page.locator(".editor-instance .monaco-editor").first().click();
    await this.page.keyboard.press("Control+g");
    await this.page.locator(".quick-input-widget input").fill(`:${line}:999`);
    await this.page.keyboard.press("Enter");
  }

  click(name: string | RegExp): Promise<void> {
    return this.panel.getByRole("button", { name }).first().click();
  }
}

type Start = (files: Record<string, string>, settings?: object) => Promise<Editor>;

/** `start` installs `silk.vsix` in a new editor, and opens the first of some files in it. */
export const test = base.extend<{ start: Start }>({
  start: async ({ page }, use, info) => {
    const home = info.outputPath("home");
    const env = {
      ...process.env,
      // It runs on the Node.js that was installed beside it.
      PATH: [dirname(CODE_SERVER), process.env.PATH].join(delimiter),
      XDG_CONFIG_HOME: home,
      XDG_DATA_HOME: home,
      EXTENSIONS_GALLERY: "{}",
    };
    const folders = [
      "--user-data-dir",
      join(home, "data"),
      "--extensions-dir",
      join(home, "extensions"),
    ];
    const archive = join(import.meta.dirname, "../silk.vsix");
    execFileSync(CODE_SERVER, [...folders, "--install-extension", archive], { env });
    const flags = ["telemetry", "update-check", "workspace-trust", "proxy"].map(
      (it) => `--disable-${it}`,
    );
    const options = [...folders, ...flags, "--auth", "none", "--bind-addr", "127.0.0.1:0"];
    const editor = new Editor(page, home);
    const servers: number[] = [];
    await use(async (files, settings = {}) => {
      editor.configure(settings);
      for (const [name, text] of Object.entries(files)) editor.write(name, text);
      const server = spawn(CODE_SERVER, options, {
        env,
        detached: true,
        stdio: ["ignore", "pipe", "ignore"],
      });
      if (server.pid) servers.push(server.pid);
      let [said, address] = ["", ""];
      while (!address) {
        said += await once(server.stdout, "data");
        address = /http:\/\/127\.0\.0\.1:\d+\//.exec(said)?.[0] ?? "";
      }
      await page.goto(`${address}?folder=${encodeURIComponent(join(home, "project"))}`);
      await editor.open(Object.keys(files)[0] ?? "");
      return editor;
    });
    for (const pid of servers) process.kill(-pid, "SIGKILL");
  },
});
