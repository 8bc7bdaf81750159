"use strict";
const byId = (id) => document.getElementById(id);
const table = byId("findings");

function setUpFilters(rows) {
  const form = byId("filters");
  const bars = [...byId("chart").children];
  const texts = new Map(rows.map((row) => [row, row.textContent.toLowerCase()]));

  function apply() {
    const labels = bars.filter((bar) => bar.ariaPressed === "true").map((bar) => bar.dataset.label);
    const words = byId("search").value.toLowerCase().split(/\s+/);
    const source = byId("source").value;
    for (const row of rows) {
      row.hidden =
        (labels.length > 0 && !labels.includes(row.dataset.label)) ||
        (source !== "" && row.dataset.source !== source) ||
        (byId("fixable").checked && !("fixable" in row.dataset)) ||
        (byId("production").checked && "dev" in row.dataset) ||
        !words.every((word) => texts.get(row).includes(word));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    byId("shown").value = `${shown} of ${rows.length} shown`;
    byId("none").hidden = shown > 0;
  }

  for (const bar of bars) {
    bar.addEventListener("click", () => {
      bar.ariaPressed = String(bar.ariaPressed !== "true");
      apply();
    });
  }
  form.addEventListener("input", apply);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("reset", (event) => {
    event.preventDefault();
    byId("search").value = byId("source").value = "";
    byId("fixable").checked = byId("production").checked = false;
    bars.forEach((bar) => (bar.ariaPressed = "false"));
    apply();
  });
  form.hidden = false;
  apply();
}

function setUpSorting(rows) {
  const headers = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator("en", { numeric: true });
  headers.forEach((header, column) => {
    header.firstChild.addEventListener("click", () => {
      const ascending = header.ariaSort !== "ascending";
      headers.forEach((other) => other.removeAttribute("aria-sort"));
      header.ariaSort = ascending ? "ascending" : "descending";
      const key = (row) => row.cells[column].dataset.key ?? row.cells[column].textContent;
      const sorted = [...rows].sort((a, b) => (ascending ? 1 : -1) * collator.compare(key(a), key(b)));
      sorted.forEach((row) => table.tBodies[0].append(row));
    });
  });
}

if (table) {
  const rows = [...table.tBodies[0].rows];
  setUpFilters(rows);
  setUpSorting(rows);
}
