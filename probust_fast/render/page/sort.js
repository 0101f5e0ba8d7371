for (const heading of document.querySelectorAll(".sortable th")) {
  const sort = () => {
    const table = heading.closest("table");
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const byText = new Intl.Collator(undefined, {numeric: true}).compare;
    const keyed = [...table.tBodies[0].rows].map(row => {
      const cell = row.cells[heading.cellIndex];
      const text = cell.textContent;
      return {row, text, value: text === "unlimited" ? Number.MAX_VALUE : Number(cell.dataset.value ?? -Number.MAX_VALUE)};
    });
    keyed.sort((a, b) => sign * (a.value - b.value || byText(a.text, b.text)));
    table.tBodies[0].append(...keyed.map(one => one.row));
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  };
  heading.addEventListener("click", sort);
  heading.addEventListener("keydown", event => event.key === "Enter" && sort());
}
