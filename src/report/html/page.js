"use strict";

// The last value that the path gave each variable, for each active call, after step `index`.
function framesAt(steps, index) {
  const frames = [];
  steps.slice(0, index + 1).forEach((step, at) => {
    const depth = Number(step.dataset.depth);
    const own = step.classList.contains("call") ? steps[at + 1] ?? step : step;
    const level = Math.max(depth, Number(own.dataset.depth));
    frames.length = step.classList.contains("call") ? level : level + 1;
    frames[level] ??= { name: own.dataset.function, values: new Map() };
    const values = JSON.parse(step.dataset.values);
    // Steps that are left out may have set anything, and a callee may have set a global.
    const changed = (name) =>
      step.classList.contains("folded") ||
      (!step.classList.contains("call") && values.some(([set]) => set === name));
    frames.forEach((frame) => frame.values.forEach((old, name) => (old.stale ||= changed(name))));
    values.forEach(([name, value]) => frames[level].values.set(name, { value, at, stale: false }));
  });
  return frames.filter((frame) => frame.values.size > 0);
}

function showValues(table, steps, index) {
  table.replaceChildren();
  for (const frame of framesAt(steps, index).reverse()) {
    const heading = table.insertRow().appendChild(document.createElement("th"));
    heading.textContent = `last set in ${frame.name}`;
    for (const [name, { value, at, stale }] of frame.values) {
      const cell = table.insertRow().insertCell();
      cell.textContent = `${name} = ${value}${stale ? " (may have changed since)" : ""}`;
      cell.className = at === index ? "fresh" : stale ? "stale" : "";
    }
  }
}

// Scrolls only the element's own pane, so that the buttons stay under the pointer.
function centre(pane, element) {
  const [outer, inner] = [pane.getBoundingClientRect(), element.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) {
    pane.scrollTop += inner.top - outer.top - outer.height / 2;
  }
}

function highlight(step) {
  document.querySelectorAll(".current").forEach((old) => old.classList.remove("current"));
  const line = document.getElementById(step.dataset.line);
  const blocks = document.querySelectorAll(`[data-lines~="${step.dataset.line}"]`);
  [step, line, ...blocks].forEach((element) => element?.classList.add("current"));
  centre(step.parentElement, step);
  if (line) centre(document.getElementById("source"), line);
}

function makeSteppable(trace) {
  const steps = [...trace.querySelectorAll("li")];
  let index = steps.length - 1;
  const go = (wanted) => {
    index = Math.max(0, Math.min(steps.length - 1, wanted));
    trace.querySelector("output").textContent = `step ${index + 1} of ${steps.length}`;
    showValues(trace.querySelector(".values"), steps, index);
    highlight(steps[index]);
  };
  const target = (move) => ({ first: 0, back: index - 1, next: index + 1, last: Infinity })[move];
  const keys = {
    Home: "first", End: "last", ArrowUp: "back", ArrowLeft: "back", ArrowDown: "next", ArrowRight: "next",
  };
  trace.addEventListener("click", (event) => {
    const step = event.target.closest("li");
    if (step) go(steps.indexOf(step));
    else if (event.target.dataset.move) go(target(event.target.dataset.move));
  });
  trace.addEventListener("keydown", (event) => {
    if (!keys[event.key]) return;
    event.preventDefault();
    go(target(keys[event.key]));
  });
  return () => go(index);
}

// A trace is set up only when its property is first opened, so that a large page opens at once.
const resumers = new Map();
function resume(property) {
  const trace = property.querySelector(":scope > .trace");
  if (!trace) return;
  if (!resumers.has(trace)) resumers.set(trace, makeSteppable(trace));
  resumers.get(trace)();
}

// Opens a property and all that is around it, and shows its line.
function reveal(property) {
  for (let box = property; box; box = box.parentElement.closest("details")) box.open = true;
  const filter = document.querySelector(`.filters [value=${property.className.slice("is-".length)}]`);
  if (!filter.checked) filter.click();
  showLine(property);
}

function showLine(property) {
  const line = document.getElementById(property.querySelector(":scope > p a").hash.slice(1));
  if (!line) return;
  document.querySelectorAll(".current").forEach((old) => old.classList.remove("current"));
  line.classList.add("current");
  centre(document.getElementById("source"), line);
  resume(property);
}

const results = document.getElementById("results");
const isProperty = (element) => /^p\d+$/.test(element?.id);
const unpack = (packed) => packed && (packed.outerHTML = packed.textContent);
function opened(box) {
  unpack(box.querySelector(":scope > noscript"));
  if (isProperty(box)) showLine(box);
}
// The element with this id, even if its group has not been opened yet.
function find(id) {
  const holds = (packed) => packed.textContent.includes(`<details id="${id}"`);
  if (!document.getElementById(id)) unpack([...results.querySelectorAll("noscript")].find(holds));
  return document.getElementById(id);
}

results.addEventListener("toggle", ({ target }) => target.open && opened(target), true);
results.addEventListener("change", ({ target }) => results.classList.toggle(`no-${target.value}`, !target.checked));
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#p']");
  if (link) reveal(find(link.hash.slice(1)));
});
const firstCause = results.querySelector(".causes a");
if (firstCause) showLine(find(firstCause.hash.slice(1)));
[...results.querySelectorAll("details[open]")].filter(isProperty).forEach(showLine);
