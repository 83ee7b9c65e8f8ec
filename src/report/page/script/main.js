// Puts the page together, and keeps its parts in step.

function followTheme(onChange) {
  const { dataset } = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const use = (isDark) => {
    dataset.theme = isDark ? "dark" : "light";
    onChange();
  };
  system.addEventListener("change", () => use(system.matches));
  byId("theme").onclick = () => use(dataset.theme === "light");
  use(system.matches);
}

function main() {
  const result = new Result(JSON.parse(byId("data").textContent));
  document.body.classList.toggle("no-links", result.links.length === 0);
  document.body.classList.toggle("layered", result.isLayered);
  // Another threshold would absorb other clusters, which takes the neighbours that the page does not carry.
  document.body.classList.toggle("fixed-threshold", result.data.settings.min_cluster_size > 1);
  const colorClusters = clusterPainter(result);
  const doubts = doubtfulRows(result);
  const nested = result.isLayered && nestedLayers(result);
  const plot = new Plot(result, showAll);

  function showCharts() {
    showChanges(result);
    if (result.isLayered) showLayers(result, nested, takeStep);
    else showThreshold(result);
    drawLec(result, plot.chosen.cluster);
    drawIes(result);
    drawTrace(result);
    plot.redraw();
  }

  function showAll() {
    showTotals(result);
    fillClusters(result, plot.chosen, choose);
    fillClasses(result, plot.coloring?.category ?? result.data.truth ?? result.data.columns[0]);
    fillWeakLinks(result, plot.chosen, choose, toggleCut);
    fillDoubts(result, doubts, plot.chosen, choose);
    showCharts();
  }

  function choose(chosen) {
    plot.choose(chosen);
    showAll();
    byId("plot-card").scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  function recluster() {
    result.partition();
    colorClusters();
    delete plot.chosen.cluster;
    showAll();
  }

  function takeStep(index) {
    result.reset(index);
    delete plot.chosen.link;
    recluster();
  }

  function toggleCut(link) {
    link.isCut = !link.isCut;
    recluster();
  }

  byId("threshold").oninput = ({ target }) => {
    result.minShared = target.valueAsNumber;
    recluster();
  };
  byId("reset").onclick = () => takeStep(result.data.layers.written);
  followTheme(plot.redraw);
  showRun(result.data);
  showHints(result);
  colorClusters();
  showAll();
  new ResizeObserver(oncePerFrame(showCharts)).observe(byId("stage"));
}

main();
