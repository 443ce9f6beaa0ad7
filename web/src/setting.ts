// A choice under More, which outlasts a reload.

import { byId } from "./dom";
import * as storage from "./storage";

/** Calls `apply` when the choice with this id changes. Gives a function that shows and reads it. */
export function setting(id: string, apply: () => void, key = () => id): () => string {
  const choice = byId<HTMLSelectElement>(id);
  choice.onchange = () => {
    storage.write(key(), choice.value);
    apply();
  };
  return () => {
    const options = [...choice.options].map(({ value }) => value);
    choice.selectedIndex = Math.max(0, options.indexOf(storage.read(key()) ?? ""));
    return choice.value;
  };
}
