// No edit is lost, and none leaks.

import { randomBytes } from "node:crypto";
import { expect, type Page } from "@playwright/test";
import { fileAt, test } from "./support";

/** Fills the storage to its last byte. */
function fillStorage(page: Page): Promise<void> {
  return page.evaluate(() => {
    let filler = "";
    for (let size = 1 << 23; size > 0; size >>= 1) {
      try {
        localStorage.setItem("filler", filler + "x".repeat(size));
        filler += "x".repeat(size);
      } catch {
        // The next is half as large.
      }
    }
  });
}

const stored = (page: Page, path: string) =>
  page.evaluate((key) => localStorage.getItem(key), `silk.1.file.${path}`);

test("each tab keeps its own cursor, and undoes only its own edits", async ({ user, page }) => {
  await user.open({ "a.proof": "// head\nexpect sat emp;\n" });
  const other = await user.another();
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.type("decide ");
  await expect(other.editor).toContainText("decide");
  await other.goTo(1);
  await other.page.keyboard.type(" and a long remark\n// theirs");
  await expect(user.editor).toContainText("// theirs");
  await page.keyboard.type("sat true;");
  const theirs = "// head and a long remark\n// theirs\nexpect sat emp;\n";
  expect(await stored(page, "files/a.proof")).toBe(`${theirs}decide sat true;`);
  for (let step = 0; step < 6; step++) await page.keyboard.press("ControlOrMeta+z");
  expect(await stored(page, "files/a.proof")).toBe(theirs);
  await expect(other.editor).not.toContainText("decide");

  // That also holds of a file that was out of sight meanwhile.
  await user.choose("examples/splice.proof");
  await other.editor.press("ControlOrMeta+Home");
  await other.page.keyboard.insertText("// top\n");
  await expect.poll(() => stored(page, "files/a.proof")).toContain("top");
  await user.choose("files/a.proof");
  await user.editor.pressSequentially("// end");
  expect(await stored(page, "files/a.proof")).toBe(`// top\n${theirs}// end`);
});

test("what cannot be stored is marked, asked about, and stored when there is room", async ({
  user,
  page,
}) => {
  await user.open({
    "a.proof": "// head\n\nexpect sat emp;\n",
    "big.theory": "// x\n".repeat(200),
  });
  const other = await user.another();
  await fillStorage(page);
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.type("expect sat true; // mine, which is too long");
  await expect(page.locator("#unstored")).toContainText("does not store a.proof");
  await expect(page.locator("#file option:checked")).toHaveText("a.proof (not stored)");

  const question = page.waitForEvent("dialog");
  await page.close({ runBeforeUnload: true });
  expect((await question).type()).toBe("beforeunload");
  await (await question).dismiss();

  await other.goTo(1);
  await other.page.keyboard.press("Backspace");
  await other.page.keyboard.type("t");
  await expect(user.editor).toContainText("// heat");
  await user.choose("files/big.theory");
  await user.more("Delete this file", "");
  await expect(page.locator("#unstored")).toBeHidden();
  const both = "// heat\n\nexpect sat emp;\nexpect sat true; // mine, which is too long";
  expect(await stored(page, "files/a.proof")).toBe(both);
  await expect(other.status).toHaveText("2 ok");
});

test("a link that cannot be stored stays in the address until it is", async ({ user, page }) => {
  await user.open({ "a.proof": `// ${"long ".repeat(20)}\nexpect sat emp;` });
  const link = await user.link();
  await fillStorage(page);
  await page.goto(link);
  await expect(page.locator("#unstored")).toContainText("a.proof");
  expect(page.url()).toBe(link);
  await page.evaluate(() => localStorage.removeItem("filler"));
  await expect(page.locator("#unstored")).toBeHidden();
  await page.reload();
  await expect(page.locator("#file")).toHaveValue("link 1/a.proof");
});

test("a link holds only what is imported, and says what", async ({ user, page, browser }) => {
  await user.open({
    "a.proof": '// unlike "secret.proof"\nimport "b.theory";',
    "b.theory": 'import "c.theory";',
    "c.theory": "def p <- emp;",
    "secret.proof": "// mine",
  });
  const friend = await user.another(browser);
  await friend.visit(await user.link());
  await expect(page.locator("#notice")).toContainText("It holds a.proof, b.theory, c.theory.");
  const received = friend.page.locator("optgroup[label='From link 1'] option");
  await expect(received).toHaveText(["a.proof", "b.theory", "c.theory"]);
  await friend.page.close();
});

test("a link opens, or Share refuses", async ({ user, page }) => {
  const name = `${"n".repeat(260)}.proof`;
  await user.open({ [name]: "expect sat emp;" });
  await page.goto(await user.link());
  await expect(page.locator("#file")).toHaveValue(`link 1/${name}`);
  const noise = randomBytes(1 << 20)
    .toString("base64")
    .replace(/.{100}/g, "// $&\n");
  for (const [name, text] of Object.entries({
    "a.proof": noise,
    "b.proof": "//\n".repeat(1_390_000),
  })) {
    await user.open({ [name]: text });
    await user.click("Share");
    await expect(page.locator("#notice")).toContainText("Not shared: it is too large for a link");
  }
});

test("a file that is dropped on the editor opens", async ({ user, page }) => {
  const dataTransfer = await page.evaluateHandle(() => {
    const dragged = new DataTransfer();
    dragged.items.add(new File(["expect sat emp;"], "dropped.proof"));
    return dragged;
  });
  await user.editor.dispatchEvent("drop", { dataTransfer });
  await expect(page.locator("#file")).toHaveValue("files/dropped.proof");
  await expect(user.status).toHaveText("1 ok");
  expect(await stored(page, "course/01-axiom.proof")).toBeNull();
});

test("the cursor, the history, the run and the hints stay", async ({ user, page }) => {
  await user.click("Hint");
  await page.reload();
  await expect(page.locator("#hints p")).toHaveCount(1);

  await user.choose("examples/philosophers.proof");
  await user.tab("Run");
  await user.run.getByRole("button", { name: /first/ }).first().click();
  await user.goTo(1);
  await page.keyboard.type(" one");
  await user.checked();
  await expect(user.run).toContainText("After 1 step");
  await user.choose("examples/token-ring.proof");
  await expect(user.run).toContainText("After 0 steps");
  await user.choose("examples/philosophers.proof");
  await expect(user.run).toContainText("After 1 step");
  await user.editor.pressSequentially(" two");
  expect(await stored(page, "examples/philosophers.proof")).toMatch(/^.* one two/);
  for (let step = 0; step < 8; step++) await page.keyboard.press("ControlOrMeta+z");
  expect(await stored(page, "examples/philosophers.proof")).toBeNull();
});

test("a file is renamed with all that belongs to it, in every tab", async ({ user, page }) => {
  await user.open({ "a.proof": 'import "b.theory";', "b.theory": "def p <- emp;\r\n" });
  await user.choose("files/b.theory");
  const other = await user.another();
  await user.more("Rename", "a.proof");
  await expect(page.locator("#notice")).toContainText("the name a.proof is taken");
  await user.more("Rename", "c");
  await expect(page.locator("#notice")).toContainText("in a.proof too");
  await expect(page.locator("optgroup[label='Your files'] option")).toHaveText([
    "a.proof",
    "c.theory",
  ]);
  expect((await user.saved("Save")).map(String)).toEqual(["c.theory", "def p <- emp;\r\n"]);
  await expect(other.page.locator("#file")).toHaveValue("files/c.theory");
  await expect(other.page.locator("#notice")).toContainText(
    "Another tab has deleted or renamed b.theory",
  );
});

test("what each release has stored or shared opens", async ({ user, page }) => {
  const { storage, links } = JSON.parse(fileAt("tests/stored/workbench.json"));
  // The page stores its place as it is left, so the old one goes in at the next start.
  await page.addInitScript((entries) => Object.assign(localStorage, entries), storage);
  await page.reload();
  await expect(page.locator("#file")).toHaveValue("files/mine.proof");
  await expect(user.status).toHaveText("1 ok");
  await expect(page.locator("#effort")).toHaveValue("10");
  await expect(page.locator("#file optgroup").first()).toHaveAttribute("label", /: 1 of/);
  for (const [number, link] of links.entries()) {
    await page.goto(link);
    await expect(page.locator("#file")).toHaveValue(`link ${number + 1}/old.proof`);
    await expect(user.goals).toContainText("theorem old proved");
  }
});

test("to keep both overwrites no file that came at the same time", async ({ user, page }) => {
  await user.open({ "a.proof": "// old" });
  page.once("dialog", (dialog) => dialog.dismiss());
  await user.open({ "a-2.proof": "// other", "a.proof": "// new" });
  const texts = ["a", "a-2", "a-3"].map((name) => stored(page, `files/${name}.proof`));
  expect(await Promise.all(texts)).toEqual(["// old", "// other", "// new"]);
});
