// The scatter plot: its controls, and what is chosen in it.

const HOVER_PIXELS = 14;
const MOST_MARKED_MATCHES = 2000;
/** A column with more values is no set of categories. */
const MOST_COLORED_VALUES = 256;
const MOST_COLORED_NUMBERS = 50;

const isCategory = ({ values }) => values.length <= (values.some(isNaN) ? MOST_COLORED_VALUES : MOST_COLORED_NUMBERS);

class Plot {
  /** `onRecolor` is told when another colouring is chosen. */
  constructor(result, onRecolor) {
    this.result = result;
    this.canvas = byId("plot");
    /** Without one, points have the colours of their clusters. */
    this.coloring = null;
    /** A `link`, some `rows`, or a `cluster` and perhaps one `row` of it. */
    this.chosen = {};
    /** The rows that a search has found. */
    this.matches = [];
    this.hovered = null;
    this.redraw = oncePerFrame(() => this.draw());
    this.offerColors(onRecolor);
    this.offerViews();
    listenForGestures(this.canvas, {
      move: (change) => this.move(change),
      point: (pixel) => this.hover(pixel),
      isZoomed: () => this.viewport.zoom > 1,
    });
    for (const id of ["show-links", "show-exemplars", "show-names"]) byId(id).onchange = this.redraw;
  }

  offerColors(onRecolor) {
    const { memberships, margins, neighborMargins, truth, columns } = this.result.data;
    const category = (value, it) => [value, it.name, () => byCategory(it)];
    const choices = [
      ["cluster", "Cluster", () => null],
      ...(truth ? [category("truth", truth)] : []),
      ...columns.filter(isCategory).map((column, index) => category(`column-${index}`, column)),
      ["memberships", "Membership", () => byMembership(memberships)],
      ["margins", "Confidence", () => byConfidence(margins)],
      ["neighborMargins", "Neighbour confidence", () => byConfidence(neighborMargins)],
    ];
    const options = choices.map(([value, text]) => [value, text]);
    fillChoice("color-by", options, (chosen) => {
      this.coloring = choices.find(([value]) => value === chosen)[2]();
      onRecolor();
    });
  }

  offerViews() {
    const { map, projection } = this.result.data;
    const own = projection && ["projection", projection.variance === null ? "Features" : "Components"];
    const views = [map && ["map", "Map"], own].filter(Boolean);
    if (projection?.features === 1) views.reverse();
    if (this.result.links.length > 0) views.push(["graph", "Exemplar graph", { id: "show-graph" }]);
    fillChoice("view", views, (view) => this.useView(view));
    this.useView(views[0][0]);
  }

  useView(view) {
    const { result } = this;
    this.projection = view === "projection" ? result.data.projection : null;
    const [x, y] = this.projection?.axes.map((axis) => axis.steps) ?? result.data.map ?? [];
    this.viewport = new Viewport(view === "graph" ? (this.layout ??= graphLayout(result)) : { x, y }, this.canvas);
    // Links and exemplars inform where they make the clusters, and can be followed by eye.
    this.isFaithful = this.projection?.variance === null;
    byId("show-links").checked = view === "graph" || (this.isFaithful && !result.isLayered);
    byId("show-exemplars").checked = view === "graph" || !result.isLayered;
    byId("plot-note").textContent = describeView(view, this.projection);
    this.redraw();
  }

  move(change) {
    change(this.viewport);
    this.hovered = null;
    this.redraw();
  }

  /** Singles out a cluster, a link or a point, and moves there. With none it shows everything. */
  choose(chosen) {
    const { cluster, link, rows = cluster?.rows } = (this.chosen = chosen);
    const { members } = this.result;
    this.move((view) => {
      if (rows) view.show(rows, 0.8);
      else if (link) view.show([...members[link.a], ...members[link.b], ...link.points], 0.5);
      else view.showAll();
    });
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

  /** It is undefined for a point that has no value. */
  colorOf(row, theme) {
    const { result, coloring } = this;
    if (!coloring) return result.clusterOf(row).color;
    return coloring.shade ? theme.ramp[coloring.shade(row)] : coloring.color(row);
  }

  /** [colour, rows] in drawing order: the largest clusters and the surest points lie underneath. */
  groups(theme) {
    const { result, coloring } = this;
    const colors = coloring?.shade ? theme.ramp.toReversed() : (coloring?.keys ?? []).map(([hue]) => hue);
    const groups = new Map([undefined, ...colors].map((color) => [color, []]));
    for (const { rows } of result.largestFirst) {
      for (const row of rows) {
        const color = this.colorOf(row, theme);
        if (!groups.get(color)?.push(row)) groups.set(color, [row]);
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
      showNames: byId("show-names").checked,
      // Elsewhere they would run across the page between clusters that stand apart.
      showPruned: this.isFaithful && !this.result.isLayered,
      showWeak: this.result.isWrittenStep && (byId("show-links").checked || (this.isFaithful && this.result.isLayered)),
    };
    const rows = this.chosen.rows ?? this.chosen.cluster?.rows;
    const lit = rows && new Set(rows);
    const [groups, colorOf] = [this.groups(theme), (row) => this.colorOf(row, theme)];
    paintScene(painter, this.result, { groups, colorOf, lit, chosen: this.chosen.cluster, ...layers });
    const hasGaps = groups[0][1].some((row) => !this.result.outliers.has(row));
    byId("legend").replaceChildren(...legend(this.result, this.coloring, { ...layers, hasGaps }, theme));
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
      painter.dots([row], this.colorOf(row, theme) ?? theme.card, 6, { outline: color });
    };
    if (this.matches.length <= MOST_MARKED_MATCHES) painter.rings(this.matches, theme.ink, 5, { alpha: 0.6 });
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
    tooltip.replaceChildren(...describePoint(result, row, this.colorOf(row, theme) ?? theme.faint));
    const beside = (at, size, room) => `${Math.max(at + 18 + size < room ? at + 18 : at - 18 - size, 0)}px`;
    tooltip.style.left = beside(painter.left(row), tooltip.offsetWidth, painter.frame.width);
    tooltip.style.top = beside(painter.top(row), tooltip.offsetHeight, painter.frame.height);
  }
}
