// The engine's text as elements: code, what it has coloured for a terminal, and lessons.

import { element, messageOf } from "./dom";

// biome-ignore lint/suspicious/noControlCharactersInRegex: a terminal's colours start with ESC.
const COLOUR = /\x1b\[([\d;]*)m/g;

const CLASSES: Record<string, string> = {
  1: "strong",
  2: "soft",
  31: "failed",
  32: "ok",
  33: "unknown",
  34: "keyword",
  35: "constant",
  36: "label",
  92: "call",
  93: "operator",
};

export function plain(text: string): string {
  return text.replace(COLOUR, "");
}

/** `text` in its terminal colours. */
export function styled(text: string): DocumentFragment {
  const [parts, whole] = [text.split(COLOUR), new DocumentFragment()];
  for (let at = 0; at < parts.length; at += 2) {
    const [codes, part] = [parts[at - 1] ?? "", parts[at] ?? ""];
    const className = codes
      .split(";")
      .flatMap((code) => CLASSES[code] ?? [])
      .join(" ");
    whole.append(className ? element("span", { className }, part) : part);
  }
  return whole;
}

/** The same as a block. */
export function terminal(text: string): HTMLPreElement {
  return element("pre", { tabIndex: 0 }, styled(text.trimEnd()));
}

/** A sentence, with what stands in backticks as code. */
export function sentence(text: string): (Node | string)[] {
  const parts = plain(text).split(/`([^`]*)`/);
  return parts.map((part, at) => (at % 2 === 1 ? element("code", {}, part) : part));
}

/** A paragraph of little weight. */
export function soft(text: string): HTMLElement {
  return element("p", { className: "soft" }, ...sentence(text));
}

/** A paragraph on what is probably not meant. */
export function warning(text: string): HTMLElement {
  return element("p", { className: "box unknown" }, ...sentence(text));
}

/** A paragraph on what has gone wrong. */
export function problem(error: unknown): HTMLElement {
  return element("p", { className: "box failed" }, ...sentence(messageOf(error)));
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
