// The table of known classes, or of any other category, by cluster.

const MOST_CLASSES = 80;
const MOST_COLUMNS = 200;

function fillClasses(result, category) {
  byId("classes-card").hidden = !category;
  if (!category) return;
  const { name, values, codes } = category;
  const known = (rows) => rows.filter((row) => codes[row] !== null);
  const candidates = result.largestFirst.filter(({ rows }) => known(rows).length > 0);
  const clusters = candidates.slice(0, MOST_COLUMNS);
  const columnOf = new Map(clusters.map(({ label }, index) => [label, index]));
  const all = [...grouped(known(range(result.size)), (row) => codes[row])].map(([code, rows]) => {
    // The last cell takes all other clusters.
    const counts = range(clusters.length + 1).map(() => 0);
    for (const row of rows) counts[columnOf.get(result.labels[row]) ?? clusters.length] += 1;
    return { text: values[code], size: rows.length, counts, main: counts.indexOf(largest(counts)) };
  });
  // Sorting by the main cluster puts what agrees on a diagonal.
  const classes = all
    .sort((a, b) => b.size - a.size)
    .slice(0, MOST_CLASSES)
    .sort((a, b) => a.main - b.main);
  const width = clusters.length + Number(classes.some(({ counts }) => counts.at(-1) > 0));

  const cell = (count, size) => {
    const tint = `background: color-mix(in srgb, var(--accent) ${Math.round((70 * count) / size)}%, transparent)`;
    return count ? html("td", { style: tint }, whole(count)) : html("td");
  };
  const rowOf = ({ text, size, counts }) =>
    html(
      "tr",
      {},
      html("td", { class: "words", title: text }, text),
      ...counts.slice(0, width).map((it) => cell(it, size)),
    );
  const headings = [...clusters.map(clusterCell), ["other"]].slice(0, width).map((it) => html("th", {}, ...it));
  const head = html("thead", {}, html("tr", {}, html("th", { class: "words" }), ...headings));
  byId("classes-name").textContent = name;
  const otherShare = sum(all.map(({ counts }) => counts.at(-1))) / sum(all.map(({ size }) => size));
  const notes = [
    classes.length < all.length && `the ${classes.length} largest of ${whole(all.length)} values`,
    clusters.length < candidates.length &&
      `the ${clusters.length} largest of ${whole(candidates.length)} clusters; the others hold ${Math.ceil(100 * otherShare)}% of the points`,
  ];
  byId("classes-note").textContent = notes.filter(Boolean).join(" · ");
  byId("classes").replaceChildren(html("table", {}, head, html("tbody", {}, ...classes.map(rowOf))));
}
