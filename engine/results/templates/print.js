// In CSS pixels, the smaller of what A4 and Letter leave inside the margins.
const PAGE = {width: 700, height: 920};
const SMALLEST_SUMMARY = 0.7;

function isTooWide(table) {
  table.style.width = `${PAGE.width}px`;
  const width = table.offsetWidth;
  table.style.width = "";
  return width > PAGE.width + 1;
}

// The columns that do not fit go into a second table below, which repeats the first column.
function fitTable(table) {
  if (!isTooWide(table)) return;
  table.classList.add("dense");
  const whole = table.parentElement.cloneNode(true);
  const columns = table.rows[0].cells.length;
  let kept = columns;
  while (kept > 2 && isTooWide(table)) {
    kept -= 1;
    for (const row of table.rows) row.deleteCell(kept);
  }
  if (isTooWide(table)) table.classList.add("broken");
  if (kept === columns) return;
  const rest = whole.firstElementChild;
  for (const row of rest.rows) {
    for (let column = 1; column < kept; column++) row.deleteCell(1);
  }
  rest.className = rest.classList.contains("short") ? "dense short" : "dense";
  rest.createCaption().textContent = "Further columns of the table above";
  table.parentElement.after(whole);
  fitTable(rest);
}

document.querySelectorAll("table").forEach(fitTable);

const summary = document.querySelector(".summary");
if (summary) {
  const scale = Math.min(1, PAGE.height / summary.offsetHeight);
  // With very long notes it runs on to a second page, at full size.
  summary.style.setProperty("--scale", scale < SMALLEST_SUMMARY ? 1 : scale);
}
