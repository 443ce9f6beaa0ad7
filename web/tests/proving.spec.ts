import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { ENDLESS, fileAt, REPOSITORY, silk, TABLE, test, type User } from "./support";

async function expectVerdictsOfCheck(user: User, path: string): Promise<void> {
  const lines = silk("check", "--format", "json", path).trim().split("\n");
  const expected = lines.map((line) => JSON.parse(line));
  const rows = () =>
    user.page
      .locator("#results button")
      .evaluateAll((all) => all.map(({ dataset: it }) => `${it.line} ${it.status} ${it.verdict}`));
  await expect
    .poll(rows, { message: path })
    .toEqual(expected.map((it) => `${it.line} ${it.status} ${it.verdict ?? ""}`));
}

const scriptsIn = (folder: string) =>
  readdirSync(join(REPOSITORY, folder)).filter((name) => name.endsWith(".proof"));

test("every shipped proof gets the verdicts of `silk check`", async ({ user }) => {
  await user.tab("Results");
  for (const name of scriptsIn("proofs")) {
    await user.choose(`examples/${name}`);
    await expectVerdictsOfCheck(user, `proofs/${name}`);
  }
});

test("so does every conformance file", async ({ user }) => {
  await user.tab("Results");
  for (const name of scriptsIn("tests/conformance")) {
    await user.open({ [name]: fileAt(`tests/conformance/${name}`) });
    await user.checked();
    await expectVerdictsOfCheck(user, `tests/conformance/${name}`);
  }
});

test("a lemma and a case split in an operand show in the goals", async ({ user, page }) => {
  const claim = "alist(a, b) * alist(b, nil) && alloc_m(x) |= alist(a, x) * alist(x, nil)";
  await user.open({ "cut.proof": `import lists;\ntheorem cut: ${claim}\nproof` });
  await expect(user.goals).toContainText(/whole state\s+alloc_m\(x\)/);
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.insertText("\n  lemma there: x |-> y |= alloc_m(x);");
  await expect(user.goals).toContainText("lemma there");
  await page.keyboard.insertText("\n  auto; cases {alloc_m(x)} in alist;");
  await expect(user.goals).toContainText("(alist(a, b) && !alloc_m(x))");
  await page.keyboard.insertText("\n  all auto; qed;");
  await expect(user.goals).toContainText("theorem cut proved");
});

test("a triple is proved step by step, and exported", async ({ user, page }) => {
  const head = "links next;\ntheorem push: {a |-> b} t := new; t.next := a {t |-> a * a |-> b}\n";
  await user.open({ "push.proof": `${head}proof` });
  await expect(user.goals).toContainText("t := new");
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.type("\n  ste");
  await page.keyboard.press("Control+Space");
  await page.getByRole("option", { name: "step", exact: true }).click();
  await page.keyboard.type(";");
  await expect(user.goals).toContainText(/pre gained\s+t \|-> nil/);
  await expect(user.goals.getByRole("img")).toHaveAttribute("src", /footprint.*frame/);
  await page.keyboard.press("Alt+ArrowUp");
  await expect(user.goals).toContainText("t := new");
  await page.keyboard.press("Alt+ArrowDown");
  await user.click("Explain the last step");
  await expect(user.goals).toContainText("footprint");
  await user.click("Suggest a tactic");
  await page.getByRole("button", { name: /^auto/ }).click();
  await expect(user.goals).toContainText("no goal is left");
  await page.keyboard.type(" qed;");
  await expect(user.goals).toContainText("theorem push proved");
  await expect(user.status).toHaveText("1 ok");
  await expect(page.locator(".cm-content .opener").first()).toHaveText("links");

  await page.keyboard.press("Shift+Alt+F");
  expect(String((await user.saved("Save"))[1])).toBe(`${head}proof\n  step;\n  auto;\nqed;\n`);
  expect(String((await user.saved("Export as LaTeX"))[1])).toContain("\\begin{document}");
});

test("a counterexample is stepped through", async ({ user, page }) => {
  await user.open({
    "c.proof": "links next;\ndecide {a |-> b} t := new; free(a); a.next := t {true};",
  });
  const picture = user.goals.getByRole("img");
  await expect(picture).toHaveAttribute("alt", /at the start/);
  await expect(user.goals.locator(".box", { hasText: "invalid" })).toHaveClass("box answer");
  await user.click("Forward");
  await expect(picture).toHaveAttribute("alt", /1\. after t := new/);
  await page.getByRole("slider").press("End");
  await expect(picture).toHaveAttribute("alt", /at a\.next := t/);
  await user.click("Back");
  await expect(picture).toHaveAttribute("alt", /2\. after free\(a\)/);
  expect(await picture.evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(
    0,
  );
});

test("a run that never ends is stepped through to its cycle", async ({ user, page }) => {
  await user.open({
    "c.proof":
      "links next;\ndecide {a |-> a} c := a; while c != nil do c := c.next end {true} terminates;",
  });
  const picture = user.goals.getByRole("img");
  await expect(picture).toHaveAttribute("alt", /at the start/);
  await user.click("Forward");
  await expect(picture).toHaveAttribute("alt", /1\. after c := a/);
  await page.getByRole("slider").press("End");
  await expect(picture).toHaveAttribute("alt", /back at the start of the cycle/);
});

test("a plan is stepped through", async ({ user, page }) => {
  await user.choose("examples/upgrade.proof");
  await user.tab("Results");
  await page.getByRole("button", { name: /plan/ }).first().click();
  await expect(user.goals).toContainText("shortest plan, of 8 moves");
  await page.getByRole("slider").press("End");
  await expect(user.goals.getByRole("img")).toHaveAttribute("alt", /8\. after free\(rack1\)/);
});

test("an unsafe trace is stepped through, and its system run by hand", async ({ user, page }) => {
  await user.choose("examples/philosophers.proof");
  await page.getByRole("slider").press("End");
  await expect(user.goals.getByRole("img")).toHaveAttribute("alt", /deadlock/);

  await user.tab("Run");
  await page.getByLabel("Size").fill("2");
  const run = page.locator("#run");
  for (const steps of ["0 steps", "1 step"]) {
    await expect(run).toContainText(new RegExp(`2 Philosopher.*After ${steps}`));
    await run.getByRole("button", { name: /first/ }).first().click();
  }
  await expect(run).toContainText("Deadlock");
  await user.click("Take back");
  await expect(run.getByRole("button", { name: /second/ })).toBeVisible();
});

test("the steps of a live program and the firings are taken in any order", async ({
  user,
  page,
}) => {
  const script = fileAt("tests/live-systems/ring-leave.proof").replace(/^expect.*\n/gm, "");
  await user.open({ "ring.proof": `${script}expect sat emp_a;` });
  await expect(user.status).toHaveText("1 ok");
  await user.tab("Run");
  await page.getByLabel("System", { exact: true }).selectOption("hasty");
  await page.getByLabel("Size").fill("3");
  const run = page.locator("#run");
  const moves = [
    /^y := /,
    /^z := /,
    /^assume/,
    /^\{out\(x\)/,
    /^disconnect/,
    /^retire/,
    /^connect/,
  ];
  for (const [steps, name] of moves.entries()) {
    await expect(run).toContainText(new RegExp(`[23] Station.*After ${steps} step`));
    await expect(run).not.toContainText("Deadlock");
    await run.getByRole("button", { name }).click();
  }
  await expect(run).toContainText("Deadlock");
});

test("a statement that overflows the browser's stack is an error, and no more", async ({
  user,
}) => {
  const program = `${"if a = b then ".repeat(1900)}skip${" end".repeat(1900)}`;
  await user.open({ "deep.proof": `decide {emp} ${program} {emp};\nexpect sat emp;` });
  await expect(user.status).toHaveText("1 ok, 1 error");
  await expect(user.goals).toContainText("the browser could not run this statement");
});

test("a state of more than one word is searched, where a `usize` has 32 bits", async ({ user }) => {
  const claim = "expect safe ring: exclusive holding for sizes 100 by search;";
  await user.choose("examples/token-ring.proof");
  await user.paste(fileAt("proofs/token-ring.proof").replace(/^expect.*\n/gm, "") + claim);
  await expect(user.goals).toContainText("100 reachable states");
});

test("a search is stopped with no network, and the rest is checked", async ({ user, page }) => {
  await page.context().setOffline(true);
  await user.setting("Search steps", "1000");
  await user.open({ "long.proof": `${TABLE}${ENDLESS}` });
  await expect(user.status).toContainText("Searching at line");
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.type("expect sat emp;");
  await expect(user.editor).toContainText("expect sat emp;");
  await user.click("Stop");
  await expect(user.status).toHaveText("1 ok, 1 unknown");
  await user.tab("Results");
  await expect(page.locator("#results")).toContainText("interrupted");

  // An edit of the claim ends its search too.
  await user.click("Search again");
  await expect(user.status).toContainText("Searching at line");
  await user.paste(TABLE + ENDLESS.replace("10000", "3"));
  await expect(user.status).toHaveText("1 ok");
});

test("a rule that is only preserved is asked about every step", async ({ user }) => {
  const rule = "ports write(_), disk; rule one: at_most 1 x. wired(write(x), disk);\n";
  const claim = `{wired(write(x), disk) && has(write(y)) && x != y}
    connect(write(y), disk); disconnect(write(x), disk) {true}`;
  await user.open({ "late.proof": `${rule}decide ${claim} preserves one;` });
  await user.editor.press("ControlOrMeta+End");
  await user.click("Do the rules hold after every step?");
  await expect(user.goals).toContainText("`one` first breaks at action 1");
});
