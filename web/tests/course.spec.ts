import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "@playwright/test";
import { unzipSync } from "fflate";
import { fileAt, REPOSITORY, silk, test } from "./support";

test("a level is played by keyboard, and stays solved after a reload", async ({ user, page }) => {
  await expect(user.goals).toContainText("goal 1 of 1");
  await expect(user.goals.getByRole("img")).toHaveAttribute("alt", /footprint/);
  await page.getByRole("button", { name: "Hint" }).press("Enter");
  await expect(page.locator("#hints")).toContainText("Hint 1 of");
  await page.keyboard.press("Tab");
  await page.keyboard.type("auto;");
  await expect(user.goals).toContainText("auto is not allowed in this level");
  await expect(page.locator(".cm-lintRange-error").first()).toBeVisible();
  await page.keyboard.press("Shift+Home");
  await page.keyboard.type("axiom\n");
  await page.getByRole("button", { name: "Next level" }).press("Enter");
  await expect(page.getByRole("heading", { name: /^Level 2 of/ })).toBeVisible();
  await expect(user.editor).toBeFocused();

  await page.reload();
  await expect(page.getByRole("heading", { name: /^Level 2 of/ })).toBeVisible();
  await expect(page.locator("#file optgroup").first()).toHaveAttribute(
    "label",
    /: 1 of \d+ solved/,
  );
});

test("a wrong condition is refused with a state", async ({ user, page }) => {
  await user.choose("course/05-aliasing.proof");
  await page.getByLabel("because").fill("because {c = nil}");
  await user.click("Answer");
  await expect(page.locator("#grade")).toContainText("also fails where c = nil does not hold");
  await expect(page.locator("#grade pre")).toContainText("|->");
});

test("each level takes its model answer, and `silk learn` grades them", async ({
  user,
  page,
}, info) => {
  const levels = readdirSync(join(REPOSITORY, "course")).filter((it) => it.endsWith(".proof"));
  for (const name of levels.sort()) {
    const level = fileAt(`course/${name}`);
    await user.choose(`course/${name}`);
    await expect(page.locator("#grade")).toBeEmpty();
    const condition = /^\/\/! because:(.*)/m.exec(level)?.[1];
    if (condition) {
      await page.getByLabel("because").fill(condition);
      await user.click("Answer");
    } else {
      await user.paste(level.replace(/^\/\/!.*\n/gm, ""));
    }
    await expect(page.locator("#grade"), name).toContainText("Solved");
  }
  await page.getByText("More", { exact: true }).click();
  const [, archive] = await user.saved("Save the course answers");
  const folder = info.outputPath("student");
  mkdirSync(folder);
  for (const [name, answer] of Object.entries(unzipSync(archive))) {
    writeFileSync(join(folder, name), answer);
  }
  const marks = silk("learn", "--grade", folder, "--format", "json").trim().split("\n");
  expect(marks.map((line) => JSON.parse(line).passed)).toEqual(levels.map(() => true));
});

test("the first suggestions solve each level that asks for a proof", async ({ user }) => {
  const levels = readdirSync(join(REPOSITORY, "course")).filter((it) => it.endsWith(".proof"));
  for (const name of levels.sort()) {
    const level = fileAt(`course/${name}`);
    if (!level.includes("\nproof\n")) continue;
    await user.choose(`course/${name}`);
    if (level.includes("//! explicit:")) {
      await user.click("Suggest a tactic");
      await expect(user.goals).toContainText("the formula is yours to find");
      await user.editor.pressSequentially(/^proof\n\s*(.*)/m.exec(level)?.[1] ?? "");
      await user.checked();
    }
    while ((await user.status.textContent()) !== "Solved") {
      await user.click("Suggest a tactic");
      await user.goals.locator(".choices button").first().click();
      await user.checked();
    }
  }
});

test("what a student would type in the terminal does not block a level", async ({ user, page }) => {
  await user.choose("course/02-frame.proof");
  const { x = 0, y = 0, height = 0 } = (await page.locator("#editor").boundingBox()) ?? {};
  await page.mouse.click(x + 200, y + height - 10);
  await page.keyboard.type("hint\n");
  await expect(user.goals).toContainText("press Hint");
  await page.keyboard.type("axiom\nframe {m |-> t}");
  await expect(user.goals).toContainText("The tactic on line 5 has failed");
  await page.keyboard.press("Shift+Home");
  await page.keyboard.press("Backspace");
  await user.click("Suggest a tactic");
  await user.goals.locator(".choices button").first().click();
  await page.keyboard.type("\naxiom\nqed\n");
  await expect(user.status).toHaveText("Solved");
  await expect(page.locator(".cm-lintRange-error")).toHaveCount(0);
});

test("a condition is taken in any frame, and a stray line gets its reason", async ({
  user,
  page,
}) => {
  const [box, grade] = [page.getByLabel("because"), page.locator("#grade")];
  await user.choose("course/07-assigned.proof");
  await expect(box).toBeFocused();
  for (const answer of ["because n != nil", "n != nil;", "{n != nil", "n is no nil"]) {
    await box.fill(answer);
    await box.press("Enter");
    await expect(grade).toContainText(answer.includes("!=") ? "Solved" : "write a formula");
  }
  await user.editor.press("ControlOrMeta+End");
  await page.keyboard.type("what?");
  await box.fill("n != nil");
  await box.press("Enter");
  await expect(grade).toContainText("Not yet: line 4");
});

test("on a phone a tactic needs no Enter key, and its error is in sight", async ({
  user,
  page,
}) => {
  await page.setViewportSize({ width: 360, height: 560 });
  await user.choose("course/02-frame.proof");
  await expect(page.getByRole("heading", { name: /^Level 2 of/ })).toBeInViewport();
  await page.keyboard.insertText("axiom");
  await expect(page.locator("#aside")).toContainText("set that aside");
  await expect(page.locator("#aside")).toBeInViewport({ ratio: 0.9 });
  await page.keyboard.press("Shift+Home");
  for (const typed of ["frame {m |-> t}", "\n", "axiom"]) await page.keyboard.insertText(typed);
  await expect(user.status).toHaveText("Solved");

  await user.choose("course/19-rules.proof");
  await page.keyboard.type("true\n");
  await expect(page.locator("#grade .box")).toBeInViewport();
});

test("the first right answer needs no click and no `;`", async ({ user, page }) => {
  await expect(user.editor).toBeFocused();
  await expect(user.goals.getByRole("img")).toHaveAttribute("alt", /footprint/);
  await page.keyboard.type("axiom");
  await expect(page.locator("#grade")).toContainText("Solved");
  await expect(page.locator(".cm-lintRange-error")).toHaveCount(0);
  await page.reload();
  await expect(user.status).toHaveText("Solved");
  await expect(user.editor).toContainText("axiom");
});
