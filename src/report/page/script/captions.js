// The words in and around the plot.

const MOST_KEYS = 12;

function describeView(view, projection) {
  if (view === "map") return "A map that keeps neighbours together: sizes and wide gaps mean nothing";
  if (view === "graph") return "A layout of the exemplar graph: only the links have meaning";
  const { axes, features, variance } = projection;
  if (variance !== null) {
    return `Two principal components of ${whole(features)} features, with ${Math.round(100 * variance)}% of the variance`;
  }
  return features === 1
    ? `Across: ${axes[0].name} · heights are random`
    : `Across: ${axes[0].name} · up: ${axes[1].name}`;
}

const categoryText = ({ values, codes }, row) => values[codes[row]] ?? "–";

function describePoint(result, row, color) {
  const { homes, exemplars, connectionCounts, memberships, margins, neighborMargins, truth, columns } = result.data;
  const cluster = result.clusterOf(row);
  const tags = [
    cluster.representatives.includes(row) && "representative",
    exemplars[homes[row]] === row && "exemplar",
    result.outliers.has(row) && "outlier",
  ];
  const confidence = (margin) => (margin === null ? null : confidenceText(margin));
  const details = facts([
    ["Cluster", `${cluster.label} (${counted(cluster.rows.length, "point")})`],
    ["Name", cluster.name],
    ...[truth, ...columns]
      .filter(Boolean)
      .map((category) => [category.name, shortened(categoryText(category, row), 80)]),
    ["Membership", membershipText(memberships[row])],
    ["Exemplar", homes[row] === null ? "none" : result.exemplarName(homes[row])],
    ["Connections", whole(connectionCounts[row])],
    ["Confidence", confidence(margins[row])],
    ["By neighbour", confidence(neighborMargins[row])],
  ]);
  return [
    swatch(color),
    html("b", {}, result.name(row)),
    ...tags.filter(Boolean).map(tag),
    ...(result.data.texts ? [html("p", {}, shortened(result.data.texts[row], 400))] : []),
    html("dl", {}, ...details),
  ];
}

function colorKeys({ keys, ends }, theme) {
  if (keys) {
    const shown = keys.slice(0, MOST_KEYS).map(([hue, text]) => html("span", {}, swatch(hue), shortened(text, 32)));
    return [...shown, keys.length > MOST_KEYS && html("span", {}, `and ${whole(keys.length - MOST_KEYS)} more`)];
  }
  if (!ends) return [html("span", {}, "No point has a positive margin")];
  const bar = html("i", { class: "key-ramp", style: `background: linear-gradient(90deg, ${theme.ramp})` });
  return [html("span", {}, `doubtful ${ends[0]}`, bar, `${ends[1]} sure`)];
}

function legend(result, coloring, { showLinks, showExemplars, showNames, showPruned, showWeak, hasGaps }, theme) {
  const key = (kind, text) => html("span", {}, html("i", { class: `key-${kind}` }), text);
  return [
    ...(coloring ? colorKeys(coloring, theme) : []),
    hasGaps && key("missing", "no value"),
    showNames && key("representative", "stands for its cluster"),
    showExemplars && key("exemplar", "exemplar"),
    showLinks && key("link", "link"),
    showLinks && showPruned && key("pruned", "pruned"),
    showWeak && result.weakLinks.some((link) => link.splitsOff) && key("weak", "where a cluster nearly splits"),
    result.outliers.size > 0 && key("outlier", "outlier"),
  ].filter(Boolean);
}
