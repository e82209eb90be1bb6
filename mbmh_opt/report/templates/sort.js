const collator = new Intl.Collator("en", { numeric: true });
for (const heading of document.querySelectorAll("th")) {
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...body.rows].map((row) => {
      const cell = row.cells[heading.cellIndex];
      return { row, text: cell.textContent, order: Number(cell.dataset.order?.replace("inf", "Infinity")) };
    });
    // Cells with no number come last, whichever way the column is sorted.
    rows.sort((a, b) => isNaN(a.order) - isNaN(b.order)
      || sign * (isNaN(a.order) ? collator.compare(a.text, b.text) : (a.order > b.order) - (a.order < b.order)));
    body.replaceChildren(...rows.map((item) => item.row));
  });
}
