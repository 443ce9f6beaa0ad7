// The engine's text as elements: code, what it has coloured for a terminal, and lessons.

import { element } from "./dom";
import { askNow } from "./engine/local";

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours start with ESC.
const COLOUR = /\x1b\[([\d;]*)m/g;

const CLASSES: Record<string, string> = {
  1: "strong",
  2: "soft",
  31: "failed",
  32: "ok",
  33: "unknown",
  36: "label",
};

export function plain(text: string): string {
  return text.replace(COLOUR, "");
}

export function highlighted(text: string): (Node | string)[] {
  const parts: (Node | string)[] = [];
  let end = 0;
  for (const [from, to, className] of askNow("tokens", { text, from: 0 })) {
    parts.push(text.slice(end, from), element("span", { className }, text.slice(from, to)));
    end = to;
  }
  return [...parts, text.slice(end)];
}

/** A block of `text` in its terminal colours. If it is code, the rest is highlighted. */
export function terminal(text: string, isCode = false): HTMLPreElement {
  const block = element("pre", { tabIndex: 0 });
  const parts = text.trimEnd().split(COLOUR);
  for (let at = 0; at < parts.length; at += 2) {
    const [codes, part] = [parts[at - 1] ?? "", parts[at] ?? ""];
    const className = codes
      .split(";")
      .flatMap((code) => CLASSES[code] ?? [])
      .join(" ");
    if (className) block.append(element("span", { className }, part));
    else for (const piece of isCode ? highlighted(part) : [part]) block.append(piece);
  }
  return block;
}

/** A sentence, with what stands in backticks as code. */
export function sentence(text: string): (Node | string)[] {
  const parts = plain(text).split(/`([^`]*)`/);
  return parts.map((part, at) => (at % 2 === 1 ? element("code", {}, part) : part));
}

/** A lesson. Its indented lines stay as they are, and the others join into paragraphs. */
export function prose(text: string): HTMLElement[] {
  const blocks = text.match(/(?:^ .*\n?)+|^\S.*(?:\n(?![-*] |\d+\. )\S.*)*/gm) ?? [];
  return blocks.map((block) =>
    block.startsWith(" ")
      ? terminal(block.replace(/^ {1,2}|`/gm, ""))
      : element("p", {}, ...sentence(block.replaceAll("\n", " "))),
  );
}
