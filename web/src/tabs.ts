// The tabs beside the editor.

import { byId } from "./dom";

const NAMES = ["goals", "results", "run"];

export class Tabs {
  constructor(private readonly onChange: () => void) {
    for (const [position, name] of NAMES.entries()) {
      const tab = byId(`${name}-tab`);
      tab.onclick = () => this.select(name);
      tab.onkeydown = ({ key }) => {
        const way = { ArrowRight: 1, ArrowLeft: -1 }[key];
        const next = way && NAMES.at((position + way) % NAMES.length);
        if (next) this.select(next);
      };
    }
  }

  /** Shows a pane, and gives its tab the keyboard. */
  select(wanted: string): void {
    for (const name of NAMES) {
      byId(name).hidden = name !== wanted;
      byId(`${name}-tab`).ariaSelected = `${name === wanted}`;
      byId(`${name}-tab`).tabIndex = name === wanted ? 0 : -1;
    }
    byId(`${wanted}-tab`).focus();
    this.onChange();
  }
}
