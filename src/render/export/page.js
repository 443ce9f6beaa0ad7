"use strict";
const steps = [...document.querySelectorAll("section")];
const links = [...document.querySelectorAll("nav a")];
const element = (id) => document.getElementById(id);
let current = 0;

function show(wanted) {
  current = Math.max(0, Math.min(steps.length - 1, wanted));
  steps.forEach((step, position) => { step.hidden = position !== current; });
  links.forEach((link) => link.removeAttribute("aria-current"));
  links[current].setAttribute("aria-current", "step");
  links[current].scrollIntoView({ block: "nearest" });
  element("position").textContent = `${current + 1} of ${steps.length}`;
  element("previous").disabled = current === 0;
  element("next").disabled = current === steps.length - 1;
  if (location.hash || current > 0) history.replaceState(null, "", `#${steps[current].id}`);
}

function follow() {
  show(steps.findIndex((step) => `#${step.id}` === location.hash));
  scrollTo(0, 0);
}

element("previous").addEventListener("click", () => show(current - 1));
element("next").addEventListener("click", () => show(current + 1));
addEventListener("hashchange", follow);
addEventListener("keydown", (event) => {
  const targets = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: steps.length };
  if (event.key in targets && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    show(targets[event.key]);
  }
});
element("controls").hidden = false;
follow();
