// Sends each use of a control to Shiny as the input `action`, and keeps focus and folds when a region is replaced.
"use strict";

let serial = 0;
let focused = null;
const folds = new Map();

const all = (selector) => [...document.querySelectorAll(selector)];

function valueOf(control) {
  if (control.matches(".ticks")) return [...control.querySelectorAll(":checked")].map((box) => box.value);
  if (control.type === "checkbox") return control.checked;
  return control.value;
}

// A slider and its box show the same number.
function mirror(control) {
  const partner = [...control.parentNode.querySelectorAll("input")].find((each) => each !== control);
  if (!partner) return;
  if (control.type === "range") {
    control.classList.remove("unset");
    partner.value = document.documentElement.lang === "fr" ? control.value.replace(".", ",") : control.value;
    return;
  }
  const text = control.value.replace(/\s/g, "").replace(",", ".");
  const number = parseFloat(text) / (text.endsWith("%") ? 100 : 1);
  partner.classList.toggle("unset", Number.isNaN(number));
  if (!Number.isNaN(number)) partner.value = number;
}

function send(control) {
  if (control.matches(".of-number > input")) mirror(control);
  const value = control.type === "range" ? control.parentNode.querySelector("[type=text]").value : valueOf(control);
  serial += 1;
  document.body.dataset.state = "waiting";
  const action = { name: control.dataset.action, key: control.dataset.key, value, serial };
  Shiny.setInputValue("action", action, { priority: "event" });
}

function listen(type, selector) {
  document.addEventListener(type, (event) => {
    const control = event.target.closest("[data-action]");
    if (control?.matches(selector)) send(control);
  });
}
listen("input", "[type=range]");
listen("change", ":not([type=range])");
listen("click", "button");

// What makes a control the same as the one that it replaced.
const identity = (element) => element.id || JSON.stringify([element.dataset.action, element.dataset.key, element.type]);

function showStatus() {
  const status = document.querySelector("#status > p");
  if (!status) return;
  document.documentElement.lang = status.lang;
  const isCurrent = Number(status.dataset.serial) === serial;
  document.body.dataset.state = !isCurrent ? "waiting" : "settled" in status.dataset ? "settled" : "refining";
  const problems = new Map(Object.entries(JSON.parse(status.dataset.problems)));
  for (const place of all("[data-problem]")) {
    const text = problems.get(place.dataset.problem) ?? "";
    if (place.textContent !== text) place.textContent = text;
  }
}

function restore() {
  for (const fold of all("[data-fold]")) fold.open = folds.get(fold.dataset.fold) ?? fold.open;
  if (focused && document.activeElement === document.body) {
    all("[data-action], #save").find((each) => identity(each) === focused)?.focus({ preventScroll: true });
  }
  showStatus();
}

document.addEventListener("focusin", (event) => (focused = identity(event.target)));
document.addEventListener("pointerdown", () => (focused = null));
document.addEventListener("toggle", (event) => folds.set(event.target.dataset.fold, event.target.open), true);
document.addEventListener("DOMContentLoaded", () => {
  new MutationObserver(restore).observe(document.body, { childList: true, subtree: true });
  $(document).on("shiny:disconnected", () => document.querySelector("#lost")?.removeAttribute("hidden"));
});
