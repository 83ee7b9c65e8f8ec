// The layers: their slider, and the picture of how clusters split.

const LAYER_PIXELS = 19;
/** The room for a row's count. */
const COUNT_PIXELS = 44;

/**
 * For each layer from the coarsest, its clusters from left to right as { start, size, row }.
 * They nest, the largest first, and `row` is a point in a cluster's largest part.
 */
function nestedLayers(result) {
  const steps = result.data.layers.steps.toReversed();
  const units = [...grouped(range(result.size), (row) => result.units[row])];
  const sizesIn = ({ labels }) => {
    const sizes = new Map();
    for (const [unit, rows] of units) sizes.set(labels[unit], (sizes.get(labels[unit]) ?? 0) + rows.length);
    return sizes;
  };
  const sizes = new Map(steps.map((step) => [step, sizesIn(step)]));
  const size = (step, unit) => sizes.get(step).get(step.labels[unit]);
  units.sort(([a], [b]) => {
    const parting = steps.find(({ labels }) => labels[a] !== labels[b]);
    return parting ? size(parting, b) - size(parting, a) || parting.labels[a] - parting.labels[b] : 0;
  });
  return steps.map(({ labels }) => {
    let start = 0;
    return [...grouped(units, ([unit]) => labels[unit]).values()].map((some) => {
      const size = sum(some.map(([, rows]) => rows.length));
      start += size;
      return { start: start - size, size, row: some[0][1][0] };
    });
  });
}

/** `choose` takes the index of a step. */
function showLayers(result, nested, choose) {
  const { steps } = result.data.layers;
  const flipped = (index) => steps.length - 1 - index;
  const { layer, stability } = result.step;
  Object.assign(byId("layer"), { max: steps.length - 1, value: flipped(result.stepIndex), hidden: steps.length < 2 });
  const isFixed = (byId("layer").disabled = !canChangeLayer(result.data));
  if (isFixed) byId("layer-hint").textContent = "To try other layers on this result, save it with --json.";
  byId("layer").oninput = ({ target }) => choose(flipped(target.valueAsNumber));
  byId("layer-value").textContent =
    layer === null ? "as written" : `layer ${layer} · stability ${stability.toFixed(2)}`;

  const picture = byId("splits");
  picture.style.height = `${steps.length * LAYER_PIXELS}px`;
  const scale = (picture.getBoundingClientRect().width - COUNT_PIXELS) / result.size;
  const rowOf = (clusters, rank) => {
    const [y, height] = [rank * LAYER_PIXELS, LAYER_PIXELS - 3];
    const box = (start, size, gap) => ({
      x: COUNT_PIXELS + start * scale,
      y,
      width: Math.max(size * scale - gap, 0),
      height,
    });
    const part = ({ start, size, row }) =>
      svg("rect", {
        ...box(start, size, Math.min(1.5, (size * scale) / 3)),
        class: "part",
        fill: result.clusterOf(row).color,
      });
    const group = svg(
      "g",
      { class: flipped(rank) === result.stepIndex ? "chosen" : "" },
      svg("title", {}, counted(clusters.length, "cluster")),
      svg("rect", { ...box(0, result.size, 0), fill: "var(--grid)" }),
      svg("text", { x: COUNT_PIXELS - 8, y: y + 12, "text-anchor": "end" }, whole(clusters.length)),
      ...clusters.filter(({ size }) => size * scale > 0.25).map(part),
    );
    if (!isFixed) group.onclick = () => choose(flipped(rank));
    return group;
  };
  picture.replaceChildren(...nested.map(rowOf));
}
