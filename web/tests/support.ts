import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type Browser, test as base, expect, type Locator, type Page } from "@playwright/test";

export const REPOSITORY = join(import.meta.dirname, "../..");

export const fileAt = (path: string) => readFileSync(join(REPOSITORY, path), "utf8");

export const TABLE = fileAt("proofs/philosophers.proof").replace(/^expect.*\n/gm, "");

/** A claim that takes hours if it has the steps. */
export const ENDLESS =
  "expect safe table: never eating(1) * eating(2) for sizes 2..10000 by invariants;\n";

/** The output of the `silk` that SILK names, or else of the one that Cargo builds. */
export function silk(...options: string[]): string {
  const [program = "", ...first] = process.env.SILK
    ? [process.env.SILK]
    : ["cargo", "run", "--locked", "--quiet", "--"];
  const settings = { cwd: REPOSITORY, encoding: "utf8", maxBuffer: 1 << 28 } as const;
  return spawnSync(program, [...first, ...options], settings).stdout;
}

/** The workbench, as a user handles it. */
export class User {
  readonly editor: Locator;
  readonly goals: Locator;
  readonly status: Locator;
  readonly results: Locator;
  readonly run: Locator;

  constructor(readonly page: Page) {
    this.editor = page.getByRole("textbox", { name: "Script" });
    this.goals = page.locator("#goals");
    this.status = page.locator("#status");
    this.results = page.locator("#results");
    this.run = page.locator("#run");
  }

  async visit(address = "."): Promise<void> {
    await this.page.goto(address);
    await this.checked();
  }

  async checked(): Promise<void> {
    await expect(this.status).toHaveAttribute("data-state", "done", { timeout: 300_000 });
  }

  async click(name: string): Promise<void> {
    await this.page.getByRole("button", { name, exact: true }).click();
  }

  async tab(name: string): Promise<void> {
    await this.page.getByRole("tab", { name }).click();
  }

  async choose(path: string): Promise<void> {
    await this.page.locator("#file").selectOption(path);
    await this.checked();
  }

  /** Opens files from the disk, of which the first is a script. */
  async open(files: Record<string, string | Buffer>, folder = "files"): Promise<void> {
    const given = Object.entries(files);
    const chooser = this.page.waitForEvent("filechooser");
    await this.click("Open");
    await (await chooser).setFiles(
      given.map(([name, text]) => ({ name, mimeType: "text/plain", buffer: Buffer.from(text) })),
    );
    await expect(this.page.locator("#file")).toHaveValue(`${folder}/${given[0]?.[0]}`);
  }

  /** The page in a second tab, or with `browser` on another machine. */
  async another(browser?: Browser): Promise<User> {
    const other = new User(await (browser ?? this.page.context()).newPage());
    await other.visit(this.page.url());
    return other;
  }

  /** Puts the cursor at the end of a line. */
  async goTo(line: number): Promise<void> {
    await this.editor.press("ControlOrMeta+Home");
    await this.editor
      .locator(".cm-line")
      .nth(line - 1)
      .click();
    await this.page.keyboard.press("End");
  }

  /** Presses a button under More, and gives its question an `answer`. */
  async more(name: string, answer?: string): Promise<void> {
    if (answer !== undefined) this.page.once("dialog", (dialog) => dialog.accept(answer));
    await this.page.getByText("More", { exact: true }).click();
    await this.click(name);
  }

  async link(): Promise<string> {
    await this.click("Share");
    return this.page.getByLabel("Link").inputValue();
  }

  /** Replaces all that is in the editor. */
  async paste(text: string): Promise<void> {
    await this.editor.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  /** The name and the contents of the file that a button saves. */
  async saved(button: string): Promise<[string, Buffer]> {
    const started = this.page.waitForEvent("download");
    await this.click(button);
    const download = await started;
    return [download.suggestedFilename(), readFileSync(await download.path())];
  }

  async setting(label: string, choice: string): Promise<void> {
    await this.page.getByText("More", { exact: true }).click();
    await this.page.getByLabel(label).selectOption(choice);
    await this.page.getByLabel(label).press("Escape");
  }
}

/** Each test starts at the loaded page, and fails if that has an error or leaves its server. */
export const test = base.extend<{ user: User }>({
  user: async ({ page, baseURL }, use) => {
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
    page.on("console", (line) => line.type() === "error" && faults.push(line.text()));
    page.on("request", (request) => {
      if (!request.url().startsWith(baseURL ?? "data:") && !/^(data|blob):/.test(request.url())) {
        faults.push(request.url());
      }
    });
    const user = new User(page);
    await user.visit();
    await use(user);
    expect(faults).toEqual([]);
  },
});
