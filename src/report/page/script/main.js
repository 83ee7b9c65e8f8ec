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
  document.body.classList.toggle("classic", result.data.settings.algorithm === "ap");
  const colorClusters = clusterPainter(result);
  const doubts = doubtfulRows(result);
  const plot = new Plot(result);

  function showCharts() {
    showThreshold(result);
    drawLec(result, plot.chosen.cluster);
    drawIes(result);
    drawTrace(result);
    plot.redraw();
  }

  function showAll() {
    showTotals(result);
    fillClusters(result, plot.chosen, choose);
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

  function toggleCut(link) {
    link.isCut = !link.isCut;
    recluster();
  }

  byId("threshold").oninput = ({ target }) => {
    result.minShared = target.valueAsNumber;
    recluster();
  };
  byId("reset").onclick = () => {
    result.reset();
    recluster();
  };
  followTheme(plot.redraw);
  showRun(result.data);
  colorClusters();
  showAll();
  new ResizeObserver(oncePerFrame(showCharts)).observe(byId("stage"));
}

main();
