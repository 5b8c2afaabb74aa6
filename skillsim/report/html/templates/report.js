"use strict";

const names = new Intl.Collator("en", { numeric: true });

// A cell without a figure goes last, whichever the direction.
function compare(first, second, direction) {
  if (first.matches("th, .text")) return direction * names.compare(first.textContent, second.textContent);
  const [a, b] = [first.dataset.value, second.dataset.value];
  if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
  return direction * (a - b);
}

function sortBy(heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const cell = (row) => row.cells[heading.cellIndex];
  body.append(...[...body.rows].sort((a, b) => compare(cell(a), cell(b), direction)));
}

for (const heading of document.querySelectorAll("thead th")) {
  heading.addEventListener("click", () => sortBy(heading));
}
for (const plot of document.querySelectorAll(".plot")) {
  plot.addEventListener("click", () => plot.classList.toggle("enlarged"));
}
