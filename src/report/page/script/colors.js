// Colours for clusters, for categories and for how sure a point is.

// prettier-ignore
const FIRST_HUES = [
  "#4c78ee", "#f28e2b", "#1fb495", "#e85d9b", "#9467e8", "#e3b70f", "#2fb5e0", "#78b83a", "#b5784f", "#5f7f9c",
  "#d6372f", "#1d7a4a", "#a62ca0", "#8c8a1e", "#f7a6a0", "#2f45a8", "#8fd9b6", "#8e3b46", "#c7a8f2", "#0f7f8c",
];
/** Later hues step round the wheel by the golden angle, so that neighbours in the list differ. */
const HUES = [
  ...FIRST_HUES,
  ...range(28).map((step) => `hsl(${(step * 137.5 + 350) % 360} 58% ${46 + (step % 3) * 9}%)`),
];
const OUTLIER_HUE = "#8a92a3";

/** From doubtful to sure. Doubt is what stands out, on either background. */
const RAMPS = {
  light: [
    [74, 12, 107],
    [176, 42, 122],
    [238, 110, 84],
    [245, 184, 110],
    [176, 208, 214],
  ],
  dark: [
    [255, 240, 150],
    [252, 160, 84],
    [219, 80, 110],
    [130, 62, 150],
    [56, 72, 120],
  ],
};
const SHADES = 24;

function currentTheme() {
  const style = getComputedStyle(document.documentElement);
  const names = ["card", "grid", "ink", "muted", "faint", "alert"];
  const theme = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  const stops = RAMPS[document.documentElement.dataset.theme];
  const shade = (index) => {
    const along = (index / SHADES) * (stops.length - 1);
    const [from, to] = stops.slice(Math.floor(along));
    return `rgb(${from.map((channel, at) => Math.round(channel + (to[at] - channel) * (along % 1)))})`;
  };
  return { ...theme, ramp: range(SHADES).map(shade), font: `11px ${getComputedStyle(document.body).fontFamily}` };
}

/**
 * Gives each cluster a colour, and the largest ones different colours. When one splits, its largest part keeps the
 * colour, so the eye sees what left. The first call, on the original clusters, decides what is inherited.
 */
function clusterPainter(result) {
  const inherited = new Array(result.size);
  result.largestFirst.forEach(({ rows }, rank) => rows.forEach((row) => (inherited[row] = rank)));
  const rankOf = ({ rows }) => rows.reduce((best, row) => Math.min(best, inherited[row]), Infinity);
  const shareOut = (clusters, hues) => {
    const free = new Set(hues);
    const heirless = clusters.filter((cluster) => !free.delete((cluster.color = HUES[rankOf(cluster)])));
    const spare = free.values();
    for (const cluster of heirless) cluster.color = spare.next().value;
  };
  return () => {
    for (const cluster of result.clusters) {
      cluster.isOutlier = 2 * cluster.rows.filter((row) => result.outliers.has(row)).length > cluster.rows.length;
      cluster.color = OUTLIER_HUE;
    }
    const clusters = result.largestFirst.filter(({ isOutlier }) => !isOutlier);
    shareOut(clusters.slice(0, FIRST_HUES.length), FIRST_HUES);
    const later = HUES.slice(FIRST_HUES.length);
    for (let start = FIRST_HUES.length; start < clusters.length; start += later.length) {
      shareOut(clusters.slice(start, start + later.length), later);
    }
  };
}

// A colouring gives each point a `shade` on the ramp, or else a `color`. A point with neither is drawn hollow.

/** The scale leaves out the extremes, which would flatten it. */
function byConfidence(margins) {
  const positive = Float64Array.from(margins.filter((margin) => margin > 0)).sort();
  const [low, high] = [0.01, 0.95].map((level) => positive[Math.floor(level * positive.length)]);
  const shade = (row) => {
    if (margins[row] === null) return undefined;
    const along = margins[row] <= 0 ? 0 : high > low ? Math.log(margins[row] / low) / Math.log(high / low) : 1;
    return clamp(Math.floor(along * SHADES), 0, SHADES - 1);
  };
  return { shade, ends: low === undefined ? null : [low, high].map(confidenceText) };
}

function byMembership(hundredths) {
  const shade = (row) => clamp(Math.floor(((hundredths[row] - 25) / 75) * SHADES), 0, SHADES - 1);
  return { shade, ends: ["0.25", "1"] };
}

/** The commonest values get the first hues. */
function byCategory(category) {
  const { values, codes } = category;
  const counts = values.map(() => 0);
  for (const code of codes) if (code !== null) counts[code] += 1;
  const order = range(values.length).sort((a, b) => counts[b] - counts[a]);
  const hues = [];
  order.forEach((code, rank) => (hues[code] = HUES[rank % HUES.length]));
  return { category, color: (row) => hues[codes[row]], keys: order.map((code) => [hues[code], values[code]]) };
}
