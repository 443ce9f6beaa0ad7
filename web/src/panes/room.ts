// How much space the panes have.

import { element } from "../dom";
import type { Room } from "../engine/protocol";

const SAMPLE = "0123456789";

/** Puts a ruler and the choice of showing all in `parent`, and reports each change of its room. */
export function watchRoom(parent: HTMLElement, onChange: (room: Room) => void): void {
  const letters = element("span", { id: "ruler" }, SAMPLE);
  const line = element("div", { id: "ruler-line", ariaHidden: "true" }, letters);
  const all = element("input", { type: "checkbox", id: "all" });
  const label = " Show large goals and pictures whole";
  parent.prepend(line);
  parent.append(element("label", { id: "all-field", className: "soft" }, all, label));
  const measure = () => {
    const letter = letters.getBoundingClientRect().width / SAMPLE.length;
    onChange({
      columns: Math.floor(line.clientWidth / letter) || 0,
      // Two panels that shrink a little to stand side by side are seen without scrolling.
      pixels: Math.max(200, Math.round(line.clientWidth * 1.25)),
      all: all.checked,
    });
  };
  all.onchange = measure;
  new ResizeObserver(measure).observe(line);
  measure();
}
