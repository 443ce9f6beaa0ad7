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
