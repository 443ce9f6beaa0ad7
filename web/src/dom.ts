// Making elements. Text only ever becomes a text node, so nothing that a user wrote is markup.

export type Child = Node | string | null | undefined | false;

export function element<T extends keyof HTMLElementTagNameMap>(
  tag: T,
  properties: Partial<HTMLElementTagNameMap[T]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[T] {
  const made = Object.assign(document.createElement(tag), properties);
  fill(made, ...children);
  return made;
}

/** Replaces what is in `parent`. */
export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function button(label: string, onclick: (event: MouseEvent) => void): HTMLButtonElement {
  return element("button", { type: "button", onclick }, label);
}

/** The element of `index.html` with this id. */
export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found as T;
}

/** Changes a text only if it differs, so that a screen reader does not say it again. */
export function setText(target: HTMLElement, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** What was last drawn, so that the same is not drawn again. */
export class Drawn {
  private key: string | undefined;

  /** Whether `subject` is another than the last, which it then becomes. */
  isNew(subject: unknown): boolean {
    const old = this.key;
    this.key = JSON.stringify(subject);
    return old !== this.key;
  }
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** `action` for a click, but not for the second of a double click. */
export function singly(action: () => unknown): (event: MouseEvent) => void {
  return ({ detail }) => {
    if (detail < 2) action();
  };
}

export function download(name: string, contents: BlobPart): void {
  const href = URL.createObjectURL(new Blob([contents], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
