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
  document.body.classList.toggle("fixed-threshold", !canPrune(result.data));
  const colorClusters = clusterPainter(result);
  const doubts = doubtfulRows(result);
  const nested = result.isLayered && nestedLayers(result);
  const plot = new Plot(result, showAll);
  const search = new Search(result, (row, matches) => {
    plot.matches = matches;
    choose(row === undefined ? {} : { row, cluster: result.clusterOf(row) });
  });
  const members = new Members(result, { choose, edit });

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
    const { truth, columns } = result.data;
    showTotals(result);
    members.show(plot.chosen);
    fillClusters(result, plot.chosen, choose);
    fillClasses(result, plot.coloring?.category ?? truth ?? columns.find(isCategory));
    fillWeakLinks(result, plot.chosen, choose, toggleCut);
    fillDoubts(result, doubts, plot.chosen, choose);
    showCharts();
  }

  function choose(chosen) {
    plot.chosen = chosen;
    showAll();
    // The list of members takes some of the plot's room, so the view is fitted afterwards.
    plot.choose(chosen);
    byId("plot-card").scrollIntoView({ block: "nearest" });
  }

  function recluster() {
    result.partition();
    colorClusters();
    plot.chosen = {};
    showAll();
  }

  function takeStep(index) {
    result.stepIndex = index;
    recluster();
  }

  /** Makes an edit, and brings the points that it concerns into view. */
  function edit(change, rows) {
    result.edits.push(change);
    recluster();
    choose(change.merge ? { cluster: result.byLabel.get(change.merge[0]) } : { rows });
  }

  function toggleCut(link) {
    if (!link.isCut) return edit({ cut: link }, result.clusterOf(result.endsOf(link)[0]).rows);
    result.editsOfSteps[result.stepIndex] = result.edits.filter(({ cut }) => cut !== link);
    recluster();
  }

  byId("threshold").oninput = ({ target }) => {
    result.minShared = target.valueAsNumber;
    recluster();
  };
  byId("undo").onclick = () => {
    result.edits.pop();
    recluster();
  };
  byId("reset").onclick = () => {
    result.reset();
    recluster();
  };
  byId("copy-command").onclick = ({ target }) => copy(byId("flags").textContent, target);
  byId("download-labels").onclick = () => download("labels.csv", labelTable(result, range(result.size)));
  document.onkeydown = ({ key }) => {
    if (key !== "Escape") return;
    search.clear();
    plot.matches = [];
    plot.choose({});
    showAll();
  };
  followTheme(plot.redraw);
  showRun(result.data);
  showHints(result);
  colorClusters();
  showAll();
  new ResizeObserver(oncePerFrame(showCharts)).observe(byId("stage"));
}

main();
