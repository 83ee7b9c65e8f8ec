// The scatter plot: its controls, what is chosen in it, and the card that describes a point.

const HOVER_PIXELS = 14;

class Plot {
  constructor(result) {
    this.result = result;
    this.canvas = byId("plot");
    this.colorBy = "cluster";
    /** At most one of `cluster`, `link` and `row`. */
    this.chosen = {};
    this.hovered = null;
    this.redraw = oncePerFrame(() => this.draw());
    this.useLayout(!result.data.projection);
    this.listen();
  }

  listen() {
    listenForGestures(this.canvas, {
      move: (change) => this.move(change),
      point: (pixel) => this.hover(pixel),
      isZoomed: () => this.viewport.zoom > 1,
    });
    byId("color-by").onchange = ({ target }) => {
      this.colorBy = target.value;
      this.confidence = target.value === "cluster" ? null : confidenceShades(this.result.data[target.value]);
      this.redraw();
    };
    byId("show-links").onchange = byId("show-exemplars").onchange = this.redraw;
    byId("graph-choice").hidden = !this.result.data.projection;
    byId("show-graph").onchange = ({ target }) => this.useLayout(target.checked);
    byId("search").oninput = ({ target }) => this.search(target);
  }

  useLayout(isGraph) {
    this.projection = isGraph ? null : this.result.data.projection;
    const [x, y] = this.projection?.axes.map((axis) => axis.steps) ?? [];
    this.viewport = new Viewport(isGraph ? (this.layout ??= graphLayout(this.result)) : { x, y }, this.canvas);
    byId("plot-note").textContent = describePlane(this.projection);
    this.redraw();
  }

  move(change) {
    change(this.viewport);
    this.hovered = null;
    this.redraw();
  }

  /** Singles out a cluster, a link or a point, and moves there. With none it shows everything. */
  choose(chosen) {
    const { cluster, link, row } = (this.chosen = chosen);
    const { members } = this.result;
    this.move((view) => {
      if (cluster) view.show(cluster.rows, 0.8);
      else if (link) view.show([...members[link.a], ...members[link.b], ...link.points], 0.5);
      else if (row !== undefined) view.show([row, ...(members[this.result.data.homes[row]] ?? [])], 0.3);
      else view.showAll();
    });
  }

  /** Chooses the point of that name, or else the first whose name contains the text. */
  search(box) {
    const text = box.value.toLowerCase();
    const names = (this.searchable ??= range(this.result.size).map((row) => this.result.name(row).toLowerCase()));
    const row = names.includes(text) ? names.indexOf(text) : names.findIndex((name) => name.includes(text));
    box.setAttribute("aria-invalid", row < 0);
    this.choose(text && row >= 0 ? { row } : {});
  }

  hover(pixel) {
    const { left, top } = this.viewport.frame();
    const { x, y } = this.viewport.places;
    let least = HOVER_PIXELS ** 2;
    this.hovered = null;
    for (let row = 0; pixel && row < x.length; row++) {
      const gap = (left(x[row]) - pixel[0]) ** 2 + (top(y[row]) - pixel[1]) ** 2;
      if (gap < least) [least, this.hovered] = [gap, row];
    }
    this.drawOverlay(currentTheme());
  }

  /** [colour, rows] in drawing order: the largest clusters and the surest points lie underneath. */
  groups(theme) {
    const { result, confidence } = this;
    const colors = confidence ? [theme.faint, ...theme.ramp.toReversed()] : [];
    const groups = new Map(colors.map((color) => [color, []]));
    for (const { color, rows } of result.largestFirst) {
      for (const row of rows) {
        const shown = confidence ? (theme.ramp[confidence.shades[row]] ?? theme.faint) : color;
        if (!groups.get(shown)?.push(row)) groups.set(shown, [row]);
      }
    }
    return [...groups];
  }

  draw() {
    const theme = currentTheme();
    const painter = new Painter(this.canvas, this.viewport, theme);
    const { width, height } = this.viewport.all;
    if (this.projection && width + height > 0) painter.grid(this.projection);
    const layers = {
      showLinks: byId("show-links").checked && this.result.links.length > 0,
      showExemplars: byId("show-exemplars").checked,
      // In the graph layout they would run across the page between clusters that stand apart.
      showPruned: Boolean(this.projection),
    };
    const lit = this.chosen.cluster && new Set(this.chosen.cluster.rows);
    paintScene(painter, this.result, { groups: this.groups(theme), lit, ...layers });
    byId("legend").replaceChildren(...legend(this.result, this.confidence, layers, theme));
    this.drawOverlay(theme);
  }

  drawOverlay(theme) {
    const { result, chosen } = this;
    const painter = new Painter(byId("overlay"), this.viewport, theme);
    const rowsOf = (exemplars) => exemplars.map((exemplar) => result.data.exemplars[exemplar]);
    const spokes = (row, ends, color) => {
      painter.lines(
        ends.map((end) => [row, end]),
        color,
        { alpha: 0.8, width: 1.25 },
      );
      painter.dots([row], result.clusterOf(row).color, 6, { outline: color });
    };
    if (chosen.link) {
      const ends = rowsOf([chosen.link.a, chosen.link.b]);
      painter.lines([ends], theme.alert, { width: 3, dash: result.holds(chosen.link) ? [] : [5, 5] });
      for (const row of chosen.link.points) spokes(row, ends, theme.alert);
    }
    const row = this.hovered ?? chosen.row;
    const tooltip = byId("tooltip");
    tooltip.hidden = row === undefined || !painter.isVisible(row);
    if (tooltip.hidden) return;
    spokes(row, rowsOf(result.connections(row)), theme.ink);
    tooltip.replaceChildren(...describePoint(result, row));
    const beside = (at, size, room) => `${Math.max(at + 18 + size < room ? at + 18 : at - 18 - size, 0)}px`;
    tooltip.style.left = beside(painter.left(row), tooltip.offsetWidth, painter.frame.width);
    tooltip.style.top = beside(painter.top(row), tooltip.offsetHeight, painter.frame.height);
  }
}

function describePlane(projection) {
  if (!projection) return "A layout of the exemplar graph: only the links have meaning";
  const { axes, features, variance } = projection;
  if (variance !== null) {
    return `Two principal components of ${whole(features)} features, with ${Math.round(100 * variance)}% of the variance`;
  }
  return features === 1
    ? `Across: ${axes[0].name} · heights are random`
    : `Across: ${axes[0].name} · up: ${axes[1].name}`;
}

function describePoint(result, row) {
  const { homes, exemplars, connectionCounts, margins, neighborMargins } = result.data;
  const cluster = result.clusterOf(row);
  const tags = [exemplars[homes[row]] === row && "exemplar", result.outliers.has(row) && "outlier"].filter(Boolean);
  const details = facts([
    ["Cluster", `${cluster.label} (${counted(cluster.rows.length, "point")})`],
    ["Exemplar", homes[row] === null ? "none" : result.exemplarName(homes[row])],
    ["Connections", whole(connectionCounts[row])],
    ["Confidence", confidenceText(margins[row])],
    ["By neighbour", confidenceText(neighborMargins[row])],
  ]);
  return [
    swatch(cluster.color),
    html("b", {}, result.name(row)),
    ...tags.map((tag) => html("span", { class: "tag" }, tag)),
    html("dl", {}, ...details),
  ];
}

function legend(result, confidence, { showLinks, showExemplars, showPruned }, theme) {
  const key = (kind, text) => html("span", {}, html("i", { class: `key-${kind}` }), text);
  const ramp = ({ low, high }) => {
    if (low === undefined) return html("span", {}, "No point has a positive margin");
    const bar = html("i", { class: "key-ramp", style: `background: linear-gradient(90deg, ${theme.ramp})` });
    return html("span", {}, `doubtful ${confidenceText(low)}`, bar, `${confidenceText(high)} sure`);
  };
  return [
    confidence && ramp(confidence),
    showExemplars && key("exemplar", "exemplar"),
    showLinks && key("link", "link"),
    showLinks && showPruned && key("pruned", "pruned"),
    showLinks &&
      result.weakLinks.some((link) => link.splitsOff) &&
      key("weak", "weak link that holds a cluster together"),
    result.outliers.size > 0 && key("outlier", "outlier"),
  ].filter(Boolean);
}
