// The small charts: both histograms, the convergence trace, and the clusters at each threshold.

const MOST_BARS = 48;
const LEC_ROWS = 6;

/** An emptied SVG element with room for axes. */
class Chart {
  constructor(id, { left = 38, right = 10 } = {}) {
    this.node = byId(id);
    this.node.replaceChildren();
    const { width, height } = this.node.getBoundingClientRect();
    Object.assign(this, { left, right: Math.max(width - right, left + 1), top: 8, bottom: Math.max(height - 20, 9) });
  }

  add(tag, attributes, ...children) {
    this.node.append(svg(tag, attributes, ...children));
  }

  text(text, x, y, anchor) {
    this.add("text", { x, y, "text-anchor": anchor, "dominant-baseline": "middle" }, text);
  }

  rule(y) {
    this.add("line", { class: "rule", x1: this.left, x2: this.right, y1: y, y2: y });
  }

  say(text) {
    this.text(text, (this.left + this.right) / 2, this.bottom / 2, "middle");
  }

  /** Draws an axis of whole numbers, and returns its scale. */
  across(low, high) {
    const x = (value) => this.left + ((value - low) / (high - low || 1)) * (this.right - this.left);
    for (const value of ticks(low, high, 7, 1)) this.text(whole(Math.abs(value)), x(value), this.bottom + 12, "middle");
    return x;
  }

  /** Likewise for counts from 0. A logarithmic axis suits those that start in thousands and end in ones. */
  up(high, { logarithmic = false } = {}) {
    const warp = logarithmic ? Math.log1p : (value) => value;
    const y = (value) => this.bottom - (warp(value) / warp(high || 1)) * (this.bottom - this.top);
    const powers = [0, ...range(10).map((power) => 10 ** power)].filter((value) => value <= high);
    let last = Infinity;
    for (const value of logarithmic ? powers : ticks(0, high, 4, 1)) {
      if (last - y(value) < 12) continue;
      last = y(value);
      this.rule(last);
      this.text(value >= 1000 ? `${value / 1000}k` : String(value), this.left - 7, last, "end");
    }
    return y;
  }

  /** A line through [x, y] pixels, shaded beneath. */
  curve(points, tone) {
    const line = `M${points.join("L")}`;
    this.add("path", { class: `area ${tone}`, d: `${line}V${this.bottom}H${points[0][0]}Z` });
    this.add("path", { class: `curve ${tone}`, d: line });
  }

  bar({ from, to, count }, x, top, bottom, attributes, words) {
    const width = x(to + 0.5) - x(from - 0.5);
    const gap = Math.max(Math.min(width / 5, 2), width - 36);
    const height = Math.max(bottom - top, 1);
    const box = { x: x(from - 0.5) + gap / 2, y: bottom - height, width: width - gap, height, rx: 1.5 };
    this.add(
      "rect",
      { ...box, ...attributes },
      svg("title", {}, words(count, from === to ? from : `${from} to ${to}`)),
    );
  }
}

/** The bars of a histogram that are not empty. Values up to `high` share few enough bars, and one starts at `edge`. */
function binned(histogram, high, edge = 0) {
  const width = Math.ceil((high + 1) / MOST_BARS);
  const bars = new Map();
  histogram.forEach((count, value) => {
    const from = edge + Math.floor((value - edge) / width) * width;
    if (!bars.has(from)) bars.set(from, { from: Math.max(from, 0), to: Math.min(from + width - 1, high), count: 0 });
    bars.get(from).count += count;
  });
  return [...bars.values()].filter(({ count }) => count > 0);
}

/** A row for each of the largest clusters, and for the chosen one, on a shared axis. */
function drawLec(result, chosen) {
  const chart = new Chart("lec", { left: 76 });
  const { connectionCounts } = result.data;
  const clusters = result.largestFirst.filter((cluster, rank) => rank === 0 || !cluster.isOutlier).slice(0, LEC_ROWS);
  if (chosen && !clusters.includes(chosen)) clusters.splice(LEC_ROWS - 1, 1, chosen);
  const histograms = clusters.map(({ rows }) => {
    const histogram = [];
    for (const row of rows) histogram[connectionCounts[row]] = (histogram[connectionCounts[row]] ?? 0) + 1;
    return histogram;
  });
  const high = largest(
    histograms.map(({ length }) => length - 1),
    4,
  );
  const x = chart.across(histograms.some((histogram) => histogram[0]) ? -0.5 : 0.5, high + 0.5);
  const pitch = chart.bottom / clusters.length;
  clusters.forEach(({ label, color }, rank) => {
    const [bars, base] = [binned(histograms[rank], high), (rank + 1) * pitch];
    const tallest = largest(bars.map(({ count }) => count));
    const words = (count, values) => `${counted(count, "point")} with ${values}`;
    chart.rule(base);
    chart.text(`cluster ${label}`, 0, base - 7, "start");
    for (const bar of bars) chart.bar(bar, x, base - (bar.count / tallest) * (pitch - 4), base, { fill: color }, words);
  });
}

function drawIes({ data: { iesHistogram }, minShared, isLayered }) {
  const chart = new Chart("ies");
  if (iesHistogram.length === 0) return chart.say("No cluster has two exemplars.");
  const high = Math.max(iesHistogram.length - 1, 4);
  const bars = binned(iesHistogram, high, Math.min(minShared, high + 1));
  const [x, y] = [chart.across(-0.5, high + 0.5), chart.up(largest(bars.map(({ count }) => count)))];
  const words = (count, values) => `${counted(count, "pair")} sharing ${values}`;
  for (const bar of bars) {
    chart.bar(
      bar,
      x,
      y(bar.count),
      chart.bottom,
      { class: bar.to < minShared && !isLayered ? "bar pruned" : "bar" },
      words,
    );
  }
}

function drawTrace({ data: { trace } }) {
  const chart = new Chart("trace");
  if (trace.length === 0) return chart.say("The outcome was known in advance, so no messages were passed.");
  const high = largest(trace.map(({ exemplars, flips }) => Math.max(exemplars, flips)));
  const [x, y] = [chart.across(1, trace.length), chart.up(high, { logarithmic: true })];
  for (const [series, tone] of Object.entries({ exemplars: "accent", flips: "alert" })) {
    chart.curve(
      trace.map((iteration, index) => [x(index + 1), y(iteration[series])]),
      tone,
    );
  }
}

/** `counts` are the numbers of clusters at the thresholds from 1. */
function drawSteps(counts, minShared) {
  const chart = new Chart("steps");
  const [x, y] = [chart.across(1, counts.length), chart.up(counts.at(-1), { logarithmic: counts.at(-1) > 20 })];
  const edge = (threshold) => x(clamp(threshold, 1, counts.length));
  chart.curve(
    counts.flatMap((count, index) => [0.5, 1.5].map((side) => [edge(index + side), y(count)])),
    "accent",
  );
  chart.add("circle", { class: "marker", cx: edge(minShared), cy: y(counts[minShared - 1] ?? counts.at(-1)), r: 5 });
}
