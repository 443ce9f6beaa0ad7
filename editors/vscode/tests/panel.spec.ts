import { expect } from "@playwright/test";
import { fileAt, test } from "./support";

const PUSH = `links next;

theorem push: {a |-> b} t := new; t.next := a {t |-> a * a |-> b}
proof
  step;
qed;

// The cell of a is gone when it is written.
decide {a |-> b} t := new; free(a); a.next := t {true};
`;

test("a proof is followed and finished, and a counterexample stepped through", async ({
  start,
  page,
}, info) => {
  const editor = await start({ "push.proof": PUSH.replaceAll("\n", "\r\n") });
  const { panel, text } = editor;
  const picture = panel.getByRole("img").first();
  await expect(panel).toContainText("Put the cursor in a proof");
  await editor.goTo(4);
  await expect(panel).toContainText("t := new");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("End");
  await expect(panel).toContainText(/pre gained\s+t \|-> nil/);
  await expect(picture).toHaveAttribute("src", /footprint.*frame/);
  await expect(page.locator(".squiggly-error").first()).toBeVisible();
  // The grammar knows no tactic, so that colour is from the server.
  const colour = (word: string) =>
    text.getByText(word, { exact: true }).evaluate((it) => getComputedStyle(it).color);
  await expect.poll(() => colour("step")).toBe(await colour("theorem"));
  expect(await colour("theorem")).not.toBe(await colour("push"));

  await editor.click("Suggest a tactic");
  await expect(panel.getByRole("button", { name: /^auto/ })).toBeVisible();
  await page.screenshot({ path: info.outputPath("light.png") });
  await editor.click(/^auto/);
  await expect(panel).toContainText("no goal is left");
  await page.keyboard.press("Control+s");
  await expect.poll(() => editor.read("push.proof")).toContain("  step;\r\n  auto;\r\nqed;");
  await page.keyboard.press("ArrowDown");
  await expect(panel).toContainText("theorem push proved");
  await editor.click("Export as LaTeX");
  await expect(page.locator(".quick-input-widget input")).toHaveValue(/push\.tex$/);
  await page.locator(".quick-input-widget").getByRole("button", { name: "OK" }).click();
  await expect(() => expect(editor.read("push.tex")).toContain("\\begin{document}")).toPass();

  await page.emulateMedia({ colorScheme: "dark" });
  await editor.goTo(10);
  await expect(picture).toHaveAttribute("alt", /at the start/);
  await editor.click("Forward");
  await expect(picture).toHaveAttribute("alt", /1\. after t := new/);
  await panel.getByRole("slider").press("End");
  await expect(picture).toHaveAttribute("alt", /at a\.next := t/);
  await expect(picture).toHaveCSS("filter", /invert/);
  await page.screenshot({ path: info.outputPath("dark.png") });
});

test("the panel is of the present text and imports, also during a search", async ({
  start,
  page,
}) => {
  const table = fileAt("proofs/philosophers.proof").replace(/^expect.*\n/gm, "");
  const endless =
    "expect safe table: never eating(1) * eating(2) for sizes 2..10000 by invariants;";
  const editor = await start(
    {
      "main.proof": `import "cell.theory";\ntheorem one: cell(x) |= x != nil by auto;\n${table}${endless}`,
      "cell.theory": "def cell(a) <- a |-> nil;",
    },
    { "silk.arguments": ["--steps", "1000000000000"] },
  );
  const { panel } = editor;
  await expect(panel).toContainText("Put the cursor in a proof");
  await editor.goTo(2);
  await expect(panel).toContainText("theorem one proved");
  await page.keyboard.press("Control+End");
  await expect(panel).toContainText("The search is at line");
  await editor.goTo(2);
  editor.write("cell.theory", "def cell(a) <- emp * a = a;");
  await expect(panel).toContainText("counterexample");
  await page.keyboard.press("Shift+Home");
  await page.keyboard.insertText("theorem two: cell(x) |= x = x by auto;");
  await expect(panel).toContainText("theorem two proved");

  // Another file does not open over the panel.
  await panel.click();
  await editor.open("cell.theory");
  await expect(panel).toContainText("Put the cursor in a proof");
  await expect(page.getByRole("tab", { name: "Silk Goals" })).toHaveAttribute(
    "aria-selected",
    "true",
  );
});

test("it says how to install a missing `silk`, and starts one that is then named", async ({
  start,
  page,
}) => {
  const editor = await start({ "a.proof": "expect sat emp;" }, { "silk.path": "no-such-silk" });
  await expect(editor.panel).toContainText("no-such-silk was not found");
  await expect(editor.panel.locator("pre")).toHaveText("cargo install --locked --path .");
  await expect(page.locator(".notifications-toasts")).toContainText("cargo install");
  editor.configure({ "silk.arguments": ["--no-such-option"] });
  await expect(editor.panel).toContainText("under Output");
  editor.configure({});
  await expect(editor.panel).toContainText("sat, as expected");
});
