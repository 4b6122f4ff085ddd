// Sorts the cohort's table by any column. A cell's `data-value` is a number, or empty if it has none.
const table = document.querySelector("table.cohort"), headings = [...table.tHead.rows[0].cells];
const rows = [...table.tBodies[0].rows]; // ties keep this order, which has the gravest first
const byName = new Intl.Collator("en", { numeric: true }).compare;

function sortBy(heading) {
  const column = headings.indexOf(heading), isText = "text" in heading.dataset;
  const wasSorted = heading.getAttribute("aria-sort");
  const rising = wasSorted ? wasSorted === "descending" : isText, sign = rising ? 1 : -1;
  const valueOf = row => (isText ? row.cells[column].textContent.trim() : row.cells[column].dataset.value);
  const compare = (a, b) => (a === "") - (b === "") || sign * (isText ? byName(a, b) : a - b);
  table.tBodies[0].append(...[...rows].sort((a, b) => compare(valueOf(a), valueOf(b))));
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
}

for (const heading of headings) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.onclick = () => sortBy(heading);
}
