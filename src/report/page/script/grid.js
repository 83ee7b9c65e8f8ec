// A table that fills a page at a time. It is one stop for the Tab key, and the arrow keys move within it.

const PAGE_ROWS = 50;

/**
 * A column is { heading, cell, hint, words, wide, optional }. `cell` gives an item's content, `words` aligns it as text,
 * `wide` gives it the spare room, and a narrow window leaves out what is `optional`.
 */
function fillTable(id, items, columns, { choose, classOf, empty }) {
  const box = byId(id);
  if (items.length === 0) return box.replaceChildren(html("p", { class: "empty" }, empty));
  const look = (column) => ({ class: ["words", "wide", "optional"].filter((name) => column[name]).join(" ") });
  const rowOf = (item) => {
    const cells = columns.map((column) => html("td", look(column), ...[column.cell(item)].flat()));
    const row = html("tr", { tabindex: -1, class: classOf(item) }, ...cells);
    for (const button of row.querySelectorAll("button")) button.tabIndex = -1;
    row.onclick = ({ target }) => void (target.closest("button") || choose(item));
    return row;
  };
  const headings = columns.map((column) => html("th", { ...look(column), title: column.hint ?? "" }, column.heading));
  const [body, more] = [html("tbody"), html("button", { class: "text more", tabindex: -1 })];
  const extend = (count) => {
    body.append(...items.slice(body.rows.length, body.rows.length + count).map(rowOf));
    more.textContent = `Show more (${whole(items.length - body.rows.length)} left)`;
    more.hidden = body.rows.length === items.length;
  };
  more.onclick = () => extend(4 * PAGE_ROWS);
  extend(Math.max(box.querySelectorAll("tbody tr").length, PAGE_ROWS));
  body.onkeydown = (event) => moveWithin(body, event, more);
  keepingPlace(box, () =>
    box.replaceChildren(html("table", {}, html("thead", {}, html("tr", {}, ...headings)), body), more),
  );
}

/** Up and down change the row, right goes to its button, and Enter or the space bar chooses it. */
function moveWithin(body, event, more) {
  const row = event.target.closest("tr");
  if (event.key === "ArrowDown" && !row.nextSibling) more.click();
  const target = {
    ArrowDown: row.nextSibling,
    ArrowUp: row.previousSibling,
    ArrowRight: row.querySelector("button"),
    ArrowLeft: row,
    Home: body.firstChild,
    End: body.lastChild,
  }[event.key];
  const chooses = event.target === row && ["Enter", " "].includes(event.key);
  if (!target && !chooses) return;
  event.preventDefault();
  if (chooses) return row.click();
  for (const stop of body.querySelectorAll("[tabindex='0']")) stop.tabIndex = -1;
  target.tabIndex = 0;
  target.focus();
}

/** Keeps the scroll position and the keyboard's place while a table is replaced. */
function keepingPlace(box, replace) {
  const stops = () => [...box.querySelectorAll("tbody tr, tbody button")];
  const [before, { scrollTop }] = [stops(), box];
  const focused = before.indexOf(document.activeElement);
  replace();
  box.scrollTop = scrollTop;
  const place = stops()[focused >= 0 ? focused : before.findIndex((stop) => stop.tabIndex === 0)] ?? stops()[0];
  const stop = place.disabled ? place.closest("tr") : place;
  stop.tabIndex = 0;
  if (focused >= 0) stop.focus({ preventScroll: true });
}
