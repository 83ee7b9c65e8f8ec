// The tables of clusters, their representatives, weak links and doubtful points. Choosing a row shows it in the plot.

const MOST_DOUBTS = 500;

const clusterCell = ({ color, label }) => [swatch(color), String(label)];

function fillClusters(result, chosen, choose) {
  const { changes } = result.data;
  const isNew = (label) => result.isWrittenStep && changes?.new.includes(label);
  const tags = ({ isOutlier, label }) => [isOutlier && "outlier", isNew(label) && "new"].filter(Boolean).map(tag);
  const label = { heading: "Cluster", words: true, cell: clusterCell };
  const hasTitles = result.clusters.some(({ name, keywords }) => name ?? keywords.length);
  const columns = [
    label,
    {
      heading: hasTitles ? "Topic" : "Most typical",
      wide: true,
      cell: (cluster) => [
        ...tags(cluster),
        spelt([result.title(cluster, 4), ...(cluster.name ? cluster.keywords.slice(0, 4) : [])].join(" · ")),
      ],
    },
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
  // Under AP every point has one connection, and titles need the room.
  const hasDensities = result.data.settings.algorithm !== "ap" && !hasTitles;
  fillTable("clusters", result.largestFirst, hasDensities ? columns : columns.slice(0, 3), behaviour);

  const feature = ({ name, difference, category }) => {
    const title = `${digits(difference, 2)} standard deviations from the other points`;
    const text = category ? `${name}: ${category}` : `${difference > 0 ? "▲" : "▼"} ${name}`;
    return html("span", { class: difference > 0 ? "tag up" : "tag", title }, text);
  };
  const portrait = ({ name, keywords, representatives, features }) => {
    const [first, ...others] = representatives.map((row) => shortened(result.text(row), 160));
    const rest = html("span", { class: "others" }, others.map((text) => ` · ${text}`).join(""));
    const marks = [...(name ? [html("span", { class: "tag name" }, name)] : []), ...keywords.map(tag)];
    return [html("b", {}, first), rest, html("div", {}, ...marks, ...features.map(feature))];
  };
  const heading = (result.data.names ?? result.data.texts) ? "Representatives" : "Representatives, by their rows";
  fillTable("portraits", result.largestFirst, [label, { heading, words: true, cell: portrait }], behaviour);
}

/** Why a link cannot be cut or restored now, if it cannot. */
function obstacleToCut(result, link) {
  if (link.isCut) {
    const later = result.edits.slice(result.edits.findIndex(({ cut }) => cut === link));
    return later.every(({ cut }) => cut) ? null : "Undo the later splits and merges first";
  }
  if (result.endsOf(link).some((row) => result.editor.rewired.has(result.labels[row]))) {
    return "Its cluster was split or merged here; run the command, and cut it in the new report";
  }
  const isAmbiguous = (row) => result.data.exemplars.some((it) => it !== row && result.name(it) === result.name(row));
  if (result.data.repeat.kind === "command" && result.hasRepeatedNames && result.endsOf(link).some(isAmbiguous)) {
    return "Several exemplars have this id, so --cut cannot name it";
  }
  const isAtLimit = result.cuts.length === result.data.links.mostCuts;
  return isAtLimit ? "With so many links the page cannot follow more cuts; use --cut" : null;
}

function fillWeakLinks(result, chosen, choose, toggleCut) {
  const { weakLinkCount } = result.data;
  byId("weak-card").hidden = !result.isWrittenStep;
  const cutButton = (link) => {
    const button = html("button", { class: "text" }, link.isCut ? "Restore" : "Cut");
    button.title = obstacleToCut(result, link) ?? "";
    button.disabled = button.title !== "";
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
    {
      heading: "Exemplars",
      wide: true,
      cell: (link) =>
        spelt(
          result
            .endsOf(link)
            .map((row) => shortened(result.text(row), 60))
            .join(" – "),
        ),
    },
    { heading: "Shared", optional: true, cell: ({ shared }) => whole(shared) },
    { heading: "Carried by", words: true, optional: true, cell: carriers },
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
    { heading: "Point", wide: true, cell: (row) => spelt(result.text(row)) },
    { heading: "Cluster", words: true, cell: (row) => clusterCell(result.clusterOf(row)) },
    ...(truth ? [{ heading: truth.name, words: true, optional: true, cell: (row) => categoryText(truth, row) }] : []),
    { heading: "Membership", cell: (row) => membershipText(memberships[row]) },
    {
      heading: "Margin",
      optional: true,
      cell: (row) => marginText(margins[row]),
      hint: "How much nearer its own cluster's exemplars are",
    },
  ];
  fillTable("doubts", rows, columns, {
    choose: (row) => choose(row === chosen.row ? {} : { row, cluster: result.clusterOf(row) }),
    classOf: (row) => (row === chosen.row ? "chosen" : ""),
    empty: "Every point is alone or an outlier.",
  });
}
