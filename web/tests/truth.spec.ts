// What a pane shows belongs to the text in the editor.

import { expect } from "@playwright/test";
import { ENDLESS, fileAt, TABLE, test, type User } from "./support";

const ONE = "theorem one: x = y |= y = x by auto;\n";
const TWO = "theorem two: x = y |= x = x by auto;\n";

/** Opens a script whose last claim does not end, and waits for its search. */
async function searching(user: User, before: string): Promise<void> {
  await user.setting("Search steps", "1000");
  await user.open({ "slow.proof": `${before}${TABLE}${ENDLESS}` });
  await expect(user.status).toContainText("Searching at line");
}

test("Results has only the verdicts of this text", async ({ user, page }) => {
  await user.setting("Search steps", "1000");
  await user.open({ "one.proof": ONE });
  await user.tab("Results");
  await expect(user.results).toContainText("theorem one proved");
  await user.tab("Goals");
  await user.paste(ONE.replace("y = x", "y != x") + TABLE + ENDLESS);
  await expect(user.status).toContainText("Searching at line");
  await page.keyboard.type("// more");
  await user.tab("Results");
  expect(await user.results.textContent()).not.toContain("proved");
  await expect(user.results.locator("button")).toHaveText([/^failedtheorem one/]);

  page.once("dialog", (dialog) => dialog.accept("fresh"));
  await user.click("New");
  expect(await user.results.textContent()).not.toContain("theorem one");
  await expect(user.results.locator("button")).toHaveText([/theorem relink proved/]);
});

test("Run shows no system of another file, and runs one in front of a search", async ({
  user,
  page,
}) => {
  await searching(user, "");
  await user.tab("Run");
  await user.run.getByRole("button", { name: /first/ }).first().click();
  await expect(user.run).toContainText("After 1 step");
  const pigeons = Array.from({ length: 21 }, (_, one) => [
    `(${Array.from({ length: 20 }, (_, hole) => `x${one} = h${hole}`).join(" || ")})`,
    ...Array.from({ length: one }, (_, other) => `x${one} != x${other}`),
  ]);
  await user.open({ "none.proof": `decide sat ${pigeons.flat().join(" && ")};` });
  await expect(user.status).toContainText("Searching at line 1");
  await expect(user.run).toContainText("This waits for the check");
  await expect(page.locator("#run button:visible")).toHaveCount(0);
});

test("goals, errors, completion and help answer during a search", async ({ user, page }) => {
  await searching(
    user,
    `${ONE}${TWO}theorem three: {a |-> b} free(a) {emp}\nproof\n  auto;\nqed;\n`,
  );
  await user.goTo(1);
  await expect(user.goals).toContainText("theorem one proved");
  await user.goTo(2);
  await expect(user.goals).toContainText("theorem two proved");
  expect(String((await user.saved("Export as LaTeX"))[1])).toContain("two");
  await user.goTo(4);
  await user.click("Suggest a tactic");
  await expect(user.goals).toContainText("closes the goal");

  await user.editor.press("ControlOrMeta+End");
  await expect(user.goals).toContainText("The search is at line");
  await page.keyboard.type("decide x = ;\nexpect safe ta");
  await expect(page.locator(".cm-lintRange-error").first()).toBeVisible();
  await page.keyboard.press("Control+Space");
  await expect(page.getByRole("listbox").getByRole("option")).toHaveText(["table"]);
  await expect(user.status).toContainText("Searching at line");
});

test("a double click on Stop stops, and Export does not search again", async ({ user, page }) => {
  await searching(user, "");
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.insertText(ONE);
  await page.getByRole("button", { name: "Stop" }).dblclick({ delay: 150 });
  await expect(user.status).toHaveText("1 ok, 1 unknown");
  await user.tab("Results");
  await expect(user.results).toContainText("expect safe table: never eating(1)");
  await user.results.getByRole("button", { name: /theorem one/ }).click();
  expect((await user.saved("Export as HTML"))[0]).toBe("one.html");
});

test("the row of a proof by hand leads to its verdict", async ({ user, page }) => {
  await user.open({ "hand.proof": "theorem hand: {a |-> b} free(a) {emp}\nproof\n  step;\nqed;" });
  await user.tab("Results");
  await user.results.getByRole("button").click();
  await user.click("Suggest a tactic");
  await user.goals.getByRole("button", { name: /^auto/ }).dblclick({ delay: 100 });
  await expect(user.status).toHaveText("1 ok");
  expect((await user.editor.textContent())?.match(/auto/g)).toHaveLength(1);
  await user.tab("Results");
  await user.results.getByRole("button").click();
  await expect(user.goals).toContainText("theorem hand proved");
  await expect(page.getByRole("button", { name: "Export as HTML" })).toBeVisible();
});

test("a grade is only ever beside its own answer", async ({ user, page }) => {
  const [box, grade] = [page.getByLabel("because"), page.locator("#grade")];
  await user.choose("course/25-every-size.proof");
  await box.fill("holding(x)");
  await box.press("Enter");
  await expect(grade).toContainText("Solved");
  await box.fill("true");
  await expect(grade).toBeHidden();
  await box.press("Enter");
  expect(await grade.textContent()).not.toContain("Solved");
  await expect(grade).toContainText("be more exact");
  for (let undone = 0; (await box.inputValue()) === "true" && undone < 2; undone++) {
    await user.editor.press("ControlOrMeta+z");
  }
  await expect(box).toHaveValue("holding(x)");
  await expect(grade).toContainText("Solved");
});

test("a script imports the theory that it came with", async ({ user, page }) => {
  await user.open({
    "cell.theory": "def cell(a) <- a |-> nil;",
    "base.theory": "def no <- false;",
  });
  page.once("dialog", (dialog) => dialog.dismiss());
  const script = 'import "cell.theory"; import "base.theory";\nexpect valid cell(x) |= x != nil;';
  await user.open({ "new.proof": script, "cell.theory": "def cell(a) <- emp * a = a;" }, "disk 1");
  await expect(user.status).toHaveText("1 failed");
  await user.choose("files/cell.theory");
  await expect(user.editor).toHaveText("def cell(a) <- a |-> nil;");
});

test("the receiver of a link sees what the sender saw", async ({ user, page, browser }) => {
  await user.setting("Search steps", "10");
  await user.open({ "a.proof": 'import "b.theory";\nexpect sat p;', "b.theory": "def p <- emp;" });
  const friend = await user.another(browser);
  await friend.visit(await user.link());
  await expect(friend.status).toHaveText("1 ok");
  await expect(friend.page.locator("#effort")).toHaveValue("10");

  await user.choose("files/b.theory");
  await user.more("Delete this file", "");
  await expect(page.locator("#file")).toHaveValue("files/a.proof");
  await expect(user.status).toHaveText("2 errors");
  await friend.visit(await user.link());
  await expect(friend.status).toHaveText("2 errors");

  await user.choose("course/01-axiom.proof");
  await page.keyboard.type("axiom;");
  await expect(user.status).toHaveText("Solved");
  await friend.visit(await user.link());
  await expect(friend.page.getByRole("heading", { name: /^Level 1 of/ })).toBeVisible();
  await expect(friend.status).toHaveText("Solved");
  // The friend's own course and setting are as they were.
  await friend.choose("course/01-axiom.proof");
  await expect(friend.status).toHaveText("Not proved yet");
  await expect(friend.page.locator("#file optgroup").first()).toHaveAttribute("label", /: 0 of/);
  await expect(friend.page.locator("#effort")).toHaveValue("1");
  await friend.page.close();
});

test("what is false or broken does not read as a success", async ({ user, page }) => {
  await user.open({ "no.proof": "decide emp |= false;", "broken.ron": "(version: 1, map: {" });
  await expect(user.status).toHaveText("1 invalid");
  await user.tab("Results");
  await expect(user.results.locator(".badge")).toHaveClass("badge answer");
  await user.choose("files/broken.ron");
  await expect(user.status).toHaveText("1 error");
  await expect(user.results.locator(".badge")).toHaveText("error");
  await user.choose("course/05-aliasing.proof");
  await expect(user.status).toHaveText("Not solved yet");
  await user.tab("Goals");
  await expect(user.goals).toContainText("invalid");
  await expect(page.locator("#side :is(.box, .badge).ok")).toHaveCount(0);
});

test("a notice goes with its cause", async ({ user, page }) => {
  const notice = page.locator("#notice");
  await user.more("Save the course answers");
  await expect(notice).toContainText("No level is solved yet");
  await user.editor.pressSequentially("axiom;");
  await expect(notice).toBeEmpty();

  await user.open({ "a.proof": "expect sat emp" });
  await user.more("Format the script");
  await expect(notice).toContainText("Not formatted");
  await user.paste("expect sat emp;");
  await expect(notice).toBeEmpty();

  const link = await user.link();
  await page.goto(link.slice(0, -9));
  await expect(notice).toContainText("damaged");
  await page.goto(link);
  await expect(notice).toBeEmpty();
});

test("Run gives the range of sizes, and tells a deadlock from a standstill", async ({
  user,
  page,
}) => {
  await user.choose("course/25-every-size.proof");
  await user.tab("Run");
  for (const size of ["1001", "-1", ""]) {
    await page.locator("#size").fill("3");
    await expect(user.run).toContainText("After 0 steps");
    await page.locator("#size").fill(size);
    await expect(page.locator("#simulation")).toHaveText(
      "The size is a whole number from 0 to 1000.",
    );
  }
  await page.locator("#size").fill("4");
  await user.run.getByRole("button", { name: /^change/ }).click();
  await expect(user.run).toContainText("no interaction can fire, and only the program can move");
  await expect(user.run.getByRole("img")).toHaveAttribute("alt", /only the program can move/);
  await user.run.getByRole("button", { name: /^change/ }).click();
  await expect(user.run).toContainText("After 2 steps");
});

test("the interactions that do not fire stay in the picture, dimmed", async ({ user }) => {
  await user.choose("examples/philosophers.proof");
  const picture = user.goals.getByRole("img");
  const count = async (bond: RegExp) => (await picture.getAttribute("alt"))?.match(bond)?.length;
  const all = (await count(/^.* === .*$/gm)) ?? 0;
  await user.click("Forward");
  expect([await count(/^.* === .*$/gm), await count(/^.* \.\.\. .*$/gm)]).toEqual([1, all - 1]);
  await expect(picture).toHaveAttribute("src", /b4bcc7/);
});

test("a worker that cannot start is reported", async ({ page }) => {
  const headers = { "Content-Security-Policy": "worker-src 'self'", "Content-Type": "text/html" };
  await page.route("/", (route) => route.fulfill({ headers, body: fileAt("web/dist/index.html") }));
  await page.goto(".");
  await expect(page.locator("#status")).toHaveText("Not checked");
  await expect(page.locator("#goals")).toContainText("worker-src blob:");
});

test("a suggestion goes when the cursor leaves for a proof that looks the same", async ({
  user,
}) => {
  const proof = ": {a |-> b} free(a) {emp} proof\nqed;\n";
  await user.open({ "twins.proof": `theorem one${proof}theorem two${proof}` });
  await user.goTo(1);
  await user.click("Suggest a tactic");
  await expect(user.goals).toContainText("closes the goal");
  await user.goTo(3);
  await expect(user.goals).not.toContainText("closes the goal");
});
