"use strict";
// Every table and figure is already in the page. This only shows, hides and sorts them.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const [scenario, period, errors, area, toldArea] = ["scenario", "period", "errors", "area", "told-area"].map(
  (id) => document.getElementById(id));
const collator = new Intl.Collator(document.documentElement.lang, { numeric: true });

function showTable() {
  for (const form of all(".form")) {
    const inPeriod = form.dataset.span === period.value;
    form.classList.toggle("in-period", inPeriod);
    const inArea = !area || form.dataset.area === area.value;
    form.classList.toggle("chosen", inPeriod && inArea && form.dataset.place === scenario.value);
  }
}

function showFigures(place) {
  if (!document.querySelector(`[data-drawn="${place}"]`)) return;
  for (const group of all("[data-drawn]")) group.hidden = group.dataset.drawn !== place;
  for (const select of all("select.drawn")) select.value = place;
}

function showArea() {
  for (const group of all("[data-told]")) group.classList.toggle("away", group.dataset.told !== toldArea.value);
}

function sortKey(cell, numeric) {
  if (!numeric) return cell.textContent;
  return "value" in cell.dataset ? Number(cell.dataset.value) : null;
}

// Reference procedures are sorted apart, and a cell without a value goes last either way.
function sort(table, column, direction) {
  const numeric = table.querySelector(`tbody td:nth-child(${column + 1})[data-value]`) !== null;
  for (const body of table.tBodies) {
    const rows = all("tr[data-name]", body).map((row) => [sortKey(row.cells[column], numeric), row]);
    rows.sort(([a], [b]) =>
      a === null || b === null ? (a === null) - (b === null) : direction * (numeric ? a - b : collator.compare(a, b)));
    body.append(...rows.map(([, row]) => row));
  }
  for (const header of table.tHead.rows[0].cells) {
    if (header.cellIndex === column) header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    else header.removeAttribute("aria-sort");
  }
}

function sortBy(header) {
  const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  if (!header.closest(".form")) return sort(header.closest("table"), header.cellIndex, direction);
  // All forms of an area's risk table sort together, so that switching keeps the order. Objectives come first in each,
  // but a statistic's place varies: where an objective shows it, it has no column of its own.
  const statistic = header.classList.contains("aim") ? undefined : header.dataset.statistic;
  for (const form of all(`.form[data-area="${header.closest(".form").dataset.area}"]`)) {
    const twin = all("thead th", form).find(
      (other) => statistic && other.dataset.statistic === statistic && other.dataset.period === form.dataset.period);
    sort(form.querySelector("table"), (twin || header).cellIndex, direction);
  }
}

// Not button elements, which Chromium leaves blank where a printed table repeats its header.
for (const heading of all("thead .heading")) {
  heading.tabIndex = 0;
  heading.setAttribute("role", "button");
  heading.parentNode.addEventListener("click", () => sortBy(heading.parentNode));
  heading.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    sortBy(heading.parentNode);
  });
}

const showErrors = () => document.body.classList.toggle("errors", errors.checked);
scenario.addEventListener("change", () => { showTable(); showFigures(scenario.value); });
period.addEventListener("change", showTable);
area?.addEventListener("change", () => {
  showTable();
  if (area.value !== "0") toldArea.value = area.value;
  showArea();
});
toldArea?.addEventListener("change", showArea);
errors.addEventListener("change", showErrors);
for (const select of all("select.drawn")) select.addEventListener("change", () => showFigures(select.value));
for (const controls of all(".controls")) controls.hidden = false;
document.body.classList.add("scripted");

// A browser may restore the controls on a reload, after this script has run.
addEventListener("pageshow", () => {
  showTable();
  showArea();
  showErrors();
  const drawn = document.querySelector("select.drawn");
  if (drawn) showFigures(drawn.value);
});
