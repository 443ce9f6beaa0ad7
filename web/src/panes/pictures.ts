// Pictures, alone or one step at a time. Each is an image, in which no script can run.

import { button, element, fill, setText } from "../dom";
import type { Picture } from "../engine/protocol";

/** A wide picture shrinks to this part of its size, and after that it scrolls. */
const LEAST_SCALE = 0.6;

export function figure({ svg, text }: Picture): HTMLElement {
  const [width = 0, height = 0] = /viewBox="0 0 (\d+) (\d+)"/.exec(svg)?.slice(1).map(Number) ?? [];
  const src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  const image = element("img", { src, alt: text, width, height });
  image.style.minWidth = `${Math.round(width * LEAST_SCALE)}px`;
  return element("figure", { tabIndex: 0 }, image);
}

/** `pictures`, with the controls that go through them if there are several. */
export function stepper(label: string, pictures: Picture[]): HTMLElement {
  const last = pictures.length - 1;
  if (last < 1) return element("div", {}, ...pictures.map(figure));
  const stage = element("div");
  const position = element("output");
  const slider = element("input", { type: "range", max: `${last}`, ariaLabel: label });
  const show = (wanted: number) => {
    const step = Math.max(0, Math.min(wanted, last));
    const [picture, scroll] = [pictures[step], stage.firstElementChild?.scrollLeft ?? 0];
    slider.valueAsNumber = step;
    slider.ariaValueText = picture?.text ?? "";
    // A button that is really disabled would drop the keyboard's focus.
    back.ariaDisabled = `${step === 0}`;
    forward.ariaDisabled = `${step === last}`;
    setText(position, `${step} of ${last}`);
    fill(stage, picture && figure(picture));
    stage.firstElementChild?.scrollTo(scroll, 0);
  };
  const back = button("Back", () => show(slider.valueAsNumber - 1));
  const forward = button("Forward", () => show(slider.valueAsNumber + 1));
  slider.oninput = () => show(slider.valueAsNumber);
  show(0);
  const controls = element("div", { className: "row" }, back, forward, slider, position);
  return element("div", { className: "stepper" }, controls, stage);
}
