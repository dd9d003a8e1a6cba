// Phones and Macs hide scroll bars, so a table that has more than it shows says so underneath.
const TABLE_CHECK = 700; // ms

function markTables() {
  for (const table of document.querySelectorAll('[data-testid="stDataFrame"]')) {
    const scroller = table.querySelector(".dvn-scroller");
    if (!scroller?.clientWidth) continue;
    const more = [];
    if (scroller.scrollHeight > scroller.clientHeight + 4) more.push("rows ↓");
    if (scroller.scrollWidth > scroller.clientWidth + 4) more.push("columns →");
    const text = more.length ? `Scroll for more ${more.join(" and ")}` : null;
    if (text === table.getAttribute("data-scrolls")) continue;
    if (text) table.setAttribute("data-scrolls", text);
    else table.removeAttribute("data-scrolls");
  }
}

export function watchTables() {
  setInterval(markTables, TABLE_CHECK);
}
