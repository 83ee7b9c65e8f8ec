// The tables of clusters, their representatives, weak links and doubtful points. Choosing a row shows it in the plot.

const PAGE_ROWS = 50;
const MOST_DOUBTS = 500;

/**
 * Fills a table a page at a time. A column is { heading, cell, words, hint }, where `cell` gives an item's content
 * and `words` aligns it as text.
 */
function fillTable(id, items, columns, { choose, classOf, empty }) {
  const box = byId(id);
  if (items.length === 0) return box.replaceChildren(html("p", { class: "empty" }, empty));
  const look = ({ words }) => (words ? { class: "words" } : {});
  const rowOf = (item) => {
    const cells = columns.map((column) => html("td", look(column), ...[column.cell(item)].flat()));
    const row = html("tr", { tabindex: 0, class: classOf(item) }, ...cells);
    row.onclick = ({ target }) => void (target.closest("button") || choose(item));
    row.onkeydown = ({ key, target }) => void (key === "Enter" && target === row && choose(item));
    return row;
  };
  const headings = columns.map((column) => html("th", { ...look(column), title: column.hint ?? "" }, column.heading));
  const [body, more] = [html("tbody"), html("button", { class: "text more" })];
  const extend = (count) => {
    body.append(...items.slice(body.rows.length, body.rows.length + count).map(rowOf));
    more.textContent = `Show more (${whole(items.length - body.rows.length)} left)`;
    more.hidden = body.rows.length === items.length;
  };
  more.onclick = () => extend(4 * PAGE_ROWS);
  extend(Math.max(box.querySelectorAll("tbody tr").length, PAGE_ROWS));
  keepingPlace(box, () =>
    box.replaceChildren(html("table", {}, html("thead", {}, html("tr", {}, ...headings)), body), more),
  );
}

/** Keeps the scroll position and the keyboard's focus while a table is replaced. */
function keepingPlace(box, replace) {
  const stops = () => [...box.querySelectorAll("tr, button")];
  const [focused, { scrollTop }] = [stops().indexOf(document.activeElement), box];
  replace();
  box.scrollTop = scrollTop;
  stops()[focused]?.focus({ preventScroll: true });
}

const clusterCell = ({ color, label }) => [swatch(color), String(label)];

function fillClusters(result, chosen, choose) {
  const tags = ({ isOutlier }) => (isOutlier ? [html("span", { class: "tag" }, "outlier")] : []);
  const label = { heading: "Cluster", words: true, cell: (cluster) => [...clusterCell(cluster), ...tags(cluster)] };
  const typical = ({ representatives: [row] }) => html("span", { title: result.name(row) }, result.name(row));
  const columns = [
    label,
    { heading: "Most typical", words: true, cell: typical },
    { heading: "Points", cell: ({ rows }) => whole(rows.length) },
    {
      heading: "Density",
      cell: ({ density }) => (density === null ? "–" : densityText(density)),
      hint: result.isLayered
        ? "Relative to that around a typical point"
        : "Connections per point, relative to all points",
    },
  ];
  const behaviour = {
    choose: (cluster) => choose(cluster === chosen.cluster ? {} : { cluster }),
    classOf: (cluster) => (cluster === chosen.cluster ? "chosen" : ""),
  };
  // Under AP every point has one connection.
  fillTable(
    "clusters",
    result.largestFirst,
    result.data.settings.algorithm === "ap" ? columns.slice(0, 3) : columns,
    behaviour,
  );

  const feature = ({ name, difference }) => {
    const title = `${digits(difference, 2)} standard deviations from the other points`;
    return html("span", { class: difference > 0 ? "tag up" : "tag", title }, `${difference > 0 ? "▲" : "▼"} ${name}`);
  };
  const portrait = ({ representatives, features }) => {
    const [first, ...others] = representatives.map((row) => shortened(result.name(row), 160));
    const rest = html("span", { class: "others" }, others.map((name) => ` · ${name}`).join(""));
    return [html("b", {}, first), rest, html("div", {}, ...features.map(feature))];
  };
  const heading = result.data.names ? "Representatives" : "Representatives, by their rows";
  fillTable("portraits", result.largestFirst, [label, { heading, words: true, cell: portrait }], behaviour);
}

function fillWeakLinks(result, chosen, choose, toggleCut) {
  const { weakLinkCount, links } = result.data;
  byId("weak-card").hidden = !result.isWrittenStep;
  const isAtLimit = result.cuts.length === links.mostCuts;
  const cutButton = (link) => {
    const button = html("button", { class: "text" }, link.isCut ? "Restore" : "Cut");
    button.disabled = isAtLimit && !link.isCut;
    if (button.disabled) button.title = "With so many links the page cannot follow more cuts; use --cut";
    button.onclick = () => toggleCut(link);
    return button;
  };
  const carriers = ({ points, strength }) => {
    const names = points.map((row) => result.name(row)).join(", ");
    const joined = html("span", { class: "tag", title: "It holds at any threshold" }, "joined");
    return [
      ...(strength === Infinity && !result.isLayered ? [joined, " "] : []),
      html("span", { title: names }, names),
    ];
  };
  const splits = ({ splitsOff }) => (splitsOff ? html("b", { class: "alert" }, counted(splitsOff, "point")) : "–");
  const columns = [
    { heading: "Exemplars", words: true, cell: ({ a, b }) => `${result.exemplarName(a)} – ${result.exemplarName(b)}` },
    { heading: "Shared", cell: ({ shared }) => whole(shared) },
    { heading: "Carried by", words: true, cell: carriers },
    { heading: "Splits off", cell: splits, hint: "The smaller part, if this link alone holds its cluster together" },
    { heading: "", cell: cutButton },
  ];
  const listed = result.weakLinks.length;
  byId("weak-count").textContent = listed < weakLinkCount ? `the first ${listed} of ${whole(weakLinkCount)}` : "";
  fillTable("weak-links", result.weakLinks, columns, {
    choose: (link) => choose(link === chosen.link ? {} : { link }),
    classOf: (link) => `${link === chosen.link ? "chosen" : ""} ${result.holds(link) ? "" : "broken"}`,
    empty: result.isLayered ? "No cluster is close to splitting." : "No link is weak.",
  });
}

/** The rows with the lowest memberships. Outliers are known to belong nowhere. */
function doubtfulRows({ size, outliers, data: { memberships } }) {
  const rows = range(size).filter((row) => !outliers.has(row) && memberships[row] > 0);
  return rows.sort((a, b) => memberships[a] - memberships[b]).slice(0, MOST_DOUBTS);
}

function fillDoubts(result, rows, chosen, choose) {
  const { memberships, margins, truth } = result.data;
  const columns = [
    { heading: "Point", words: true, cell: (row) => html("span", { title: result.name(row) }, result.name(row)) },
    { heading: "Cluster", words: true, cell: (row) => clusterCell(result.clusterOf(row)) },
    ...(truth ? [{ heading: truth.name, words: true, cell: (row) => categoryText(truth, row) }] : []),
    { heading: "Membership", cell: (row) => membershipText(memberships[row]) },
    {
      heading: "Margin",
      cell: (row) => marginText(margins[row]),
      hint: "How much nearer its own cluster's exemplars are",
    },
  ];
  fillTable("doubts", rows, columns, {
    choose: (row) => choose(row === chosen.row ? {} : { row }),
    classOf: (row) => (row === chosen.row ? "chosen" : ""),
    empty: "Every point is alone or an outlier.",
  });
}
