import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { REPOSITORY, test, User } from "./support";

const FILES = {
  "main.proof": 'import "cell.theory";\n// é 節 😀\nexpect valid cell(x) |= x != nil;\n',
  "cell.theory": "def cell(a) <- a |-> nil;\n",
};

test("work survives a reload, and follows another tab", async ({ user, page, context }) => {
  await user.open(FILES);
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.type("expect sat emp;");
  await page.reload();
  await expect(user.status).toHaveText("2 ok");
  await expect(user.goals).toContainText("sat, as expected");

  const other = new User(await context.newPage());
  await other.visit();
  await other.choose("files/cell.theory");
  await other.paste("def cell(a) <- emp * a = nil;");
  await page.bringToFront();
  await expect(user.status).toHaveText("1 ok, 1 failed");
});

test("a file from Windows opens, and one that is no text is refused", async ({ user, page }) => {
  await user.open({
    "w.proof": Buffer.from("\ufeff// é\r\nexpect sat emp;\r\n", "utf16le"),
    "noise.proof": Buffer.from([1, 2, 3, 4, 5, 6, 0, 0, 0, 0, 7, 8, 9]),
  });
  await expect(page.getByRole("alert")).toContainText("Cannot open noise.proof");
  expect((await user.saved("Save")).map(String)).toEqual([
    "w.proof",
    "// é\r\nexpect sat emp;\r\n",
  ]);
});

test("a link carries a script with its imports, and replaces nothing", async ({
  user,
  page,
  browser,
}) => {
  await user.open(FILES);
  await user.click("Share");
  const link = await page.getByLabel("Link").inputValue();

  const friend = new User(await browser.newPage());
  await friend.visit(link);
  await expect(friend.status).toHaveText("1 ok");
  await friend.paste("// mine");
  await friend.page.goto(link);
  await expect(friend.editor).toContainText("é 節 😀");
  await friend.choose("link 1/main.proof");
  await expect(friend.editor).toHaveText("// mine");
  await friend.page.close();

  await page.goto(link.slice(0, -20));
  await expect(page.getByRole("alert")).toContainText("damaged or cut short");
});

test("a changed example can be restored", async ({ user, page }) => {
  await user.choose("examples/splice.proof");
  await user.paste("links next");
  await expect(user.status).toHaveText("1 error");
  page.once("dialog", (dialog) => dialog.accept());
  await page.getByText("More", { exact: true }).click();
  await user.click("Undo all changes");
  await expect(user.status).toHaveText(/^\d+ ok$/);
});

test("what looks like markup stays text", async ({ user, page }) => {
  const markup = "<b id='bold'>&amp;</b>";
  const name = "<b id='bold'>.proof";
  await user.open({
    [name]: `// ${markup}\ndecide emp;\nimport "${markup}";`,
    "a.ron": `(version: 1, map: {"${markup}": ["nil"]})`,
  });
  await user.tab("Results");
  await expect(page.locator("#results")).toContainText("cannot read b>");
  await expect(user.editor).toContainText(markup);
  await user.tab("Goals");
  await user.choose("files/a.ron");
  await expect(user.goals.getByRole("img")).toHaveAttribute("alt", new RegExp(markup));
  await expect(page.locator("#bold")).toHaveCount(0);
});

test("no view is wider than a phone, and the colours follow the system", async ({ user, page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  const width = () => page.evaluate(() => document.documentElement.scrollWidth);
  for (const path of ["course/05-aliasing.proof", "examples/philosophers.proof"]) {
    await user.choose(path);
    for (const tab of ["Results", "Run", "Goals"]) {
      await user.tab(tab);
      await user.checked();
      expect(await width()).toBe(360);
    }
  }
  const body = page.locator("body");
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(body).toHaveCSS("background-color", "rgb(22, 25, 30)");
  await user.setting("Colours", "light");
  await page.reload();
  await expect(body).toHaveCSS("background-color", "rgb(255, 255, 255)");
});

test("the whole site is under 3 MB", () => {
  const site = join(REPOSITORY, "web/dist");
  const sizes = readdirSync(site).map((name) => statSync(join(site, name)).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(3_000_000);
});
