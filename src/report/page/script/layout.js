// Places for points that have no coordinates. Each exemplar is a disc of its points, each cluster is laid out by
// its links, and the clusters stand in rows. The work grows with the points and links, never with their square.

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const PIVOTS = 16;
/** Overlapping discs are pushed apart this many times, and fewer where they are too many for an overlap to show. */
const ROUNDS = 40;
const MOST_PUSHES = 200_000;
/** The most discs in one cell of the grid that push a neighbour, which bounds the work in a crowd. */
const CROWD = 12;

/** The `index`th seed of a sunflower, whose seeds are evenly spread. */
const sunflower = (index) => [Math.cos, Math.sin].map((wave) => Math.sqrt(index) * wave(index * GOLDEN_ANGLE));

function graphLayout(result) {
  const { exemplars, settings } = result.data;
  const discs = result.members.map((rows) => ({ x: 0, y: 0, radius: Math.sqrt(rows.length) + 1, neighbors: [] }));
  for (const { a, b, strength } of result.links) {
    if (strength < settings.min_shared) continue;
    discs[a].neighbors.push(discs[b]);
    discs[b].neighbors.push(discs[a]);
  }
  const islands = result.original.map(({ exemplars, rows }) =>
    exemplars.length ? exemplars.map((exemplar) => discs[exemplar]) : [{ x: 0, y: 0, radius: 2, lone: rows[0] }],
  );
  for (const island of islands.filter((island) => island.length > 1)) {
    placeByHops(island);
    pushApart(island, clamp(MOST_PUSHES / discs.length, 2, ROUNDS));
  }
  shelve(islands);

  const [x, y] = [new Float64Array(result.size), new Float64Array(result.size)];
  const put = (row, disc, seed) => {
    const [dx, dy] = sunflower(seed);
    [x[row], y[row]] = [disc.x + dx, disc.y + dy];
  };
  result.members.forEach((rows, exemplar) => {
    put(exemplars[exemplar], discs[exemplar], 0);
    rows.filter((row) => row !== exemplars[exemplar]).forEach((row, index) => put(row, discs[exemplar], index + 1));
  });
  for (const [disc] of islands) if ("lone" in disc) put(disc.lone, disc, 0);
  return { x, y };
}

/** The number of links from `start` to each disc of its island. */
function hopsFrom(start, island) {
  for (const disc of island) disc.hops = -1;
  start.hops = 0;
  const queue = [start];
  for (const disc of queue) {
    for (const next of disc.neighbors) {
      if (next.hops >= 0) continue;
      next.hops = disc.hops + 1;
      queue.push(next);
    }
  }
  return island.map((disc) => disc.hops);
}

/** Pivot MDS (Brandes and Pich): the two main directions of the squared hops to a few far-flung discs. */
function placeByHops(island) {
  const nearest = island.map(() => Infinity);
  const columns = range(Math.min(PIVOTS, island.length)).map(() => {
    const hops = hopsFrom(island[nearest.indexOf(largest(nearest))], island);
    hops.forEach((count, index) => (nearest[index] = Math.min(nearest[index], count)));
    const mean = dot(hops, hops) / hops.length;
    return hops.map((count) => count * count - mean);
  });
  island.forEach((_, index) => {
    const mean = sum(columns.map((column) => column[index])) / columns.length;
    for (const column of columns) column[index] -= mean;
  });
  const gram = columns.map((a) => columns.map((b) => dot(a, b)));
  const first = leadingDirection(
    gram,
    gram.map(() => 0),
  );
  const [xs, ys] = [first, leadingDirection(gram, first)].map((direction) => {
    const along = island.map((_, index) =>
      dot(
        direction,
        columns.map((column) => column[index]),
      ),
    );
    // The product weighs each direction by its variance, where a faithful picture takes the deviation.
    const weight = dot(along, along) ** 0.25 || 1;
    return along.map((value) => value / weight);
  });
  island.forEach((disc, index) => Object.assign(disc, { x: xs[index], y: ys[index] }));
  enlarge(island);
}

const dot = (a, b) => a.reduce((total, value, index) => total + value * b[index], 0);

/** Power iteration, at right angles to `known`. */
function leadingDirection(matrix, known) {
  let direction = matrix.map((_, index) => Math.sin(index + 1));
  for (let round = 0; round < 30; round++) {
    const next = matrix.map((row) => dot(row, direction));
    const overlap = dot(next, known);
    const rest = next.map((value, index) => value - overlap * known[index]);
    const length = Math.hypot(...rest);
    direction = rest.map((value) => (length > 1e-6 ? value / length : 0));
  }
  return direction;
}

/** Scales an island so that linked discs about touch and all have room, and parts those that coincide. */
function enlarge(island) {
  let [wanted, actual] = [0, 0];
  for (const a of island) {
    for (const b of a.neighbors) {
      wanted += a.radius + b.radius;
      actual += Math.hypot(a.x - b.x, a.y - b.y);
    }
  }
  const area = sum(island.map(({ radius }) => radius * radius));
  const spread = sum(island.map(({ x, y }) => x * x + y * y)) / island.length;
  const scale = Math.max((1.2 * wanted) / actual, Math.sqrt(area / spread));
  const stacked = new Map();
  for (const disc of island) {
    const spot = `${Math.round(disc.x * scale)} ${Math.round(disc.y * scale)}`;
    const seed = stacked.get(spot) ?? 0;
    stacked.set(spot, seed + 1);
    const [dx, dy] = sunflower(seed);
    [disc.x, disc.y] = [disc.x * scale + dx * disc.radius, disc.y * scale + dy * disc.radius];
  }
}

/** Moves overlapping discs apart, finding them through a grid. */
function pushApart(island, rounds) {
  const cell = 2 * largest(island.map(({ radius }) => radius));
  const ROW = 1 << 15;
  const around = [-ROW - 1, -ROW, -ROW + 1, -1, 0, 1, ROW - 1, ROW, ROW + 1];
  for (let round = 0, isCrowded = true; isCrowded && round < rounds; round++) {
    const grid = new Map();
    isCrowded = false;
    for (const disc of island) {
      const key = Math.floor(disc.x / cell) + ROW * Math.floor(disc.y / cell);
      for (const offset of around) {
        const others = grid.get(key + offset);
        if (!others) continue;
        for (let at = Math.max(others.length - CROWD, 0); at < others.length; at++) {
          isCrowded = push(disc, others[at]) || isCrowded;
        }
      }
      if (!grid.get(key)?.push(disc)) grid.set(key, [disc]);
    }
  }
}

/** Returns whether the two overlapped. */
function push(a, b) {
  const dx = a.x - b.x || 0.01;
  const dy = a.y - b.y;
  const excess = (a.radius + b.radius) / Math.sqrt(dx * dx + dy * dy) - 1;
  if (excess < 0.02) return false;
  a.x += (dx * excess) / 2;
  a.y += (dy * excess) / 2;
  b.x -= (dx * excess) / 2;
  b.y -= (dy * excess) / 2;
  return true;
}

/** Sets the islands in rows, the tallest first, to fill a page that is wider than it is tall. */
function shelve(islands) {
  const boxes = islands.map((island) => {
    const reach = (axis, sign) => largest(island.map((disc) => sign * disc[axis] + disc.radius));
    const gap = 1 + 0.04 * (reach("x", -1) + reach("x", 1));
    const [left, above] = [reach("x", -1) + gap, reach("y", 1) + gap];
    return { island, left, above, width: left + reach("x", 1) + gap, height: above + reach("y", -1) + gap };
  });
  boxes.sort((a, b) => b.height - a.height);
  const area = sum(boxes.map(({ width, height }) => width * height));
  const pageWidth = largest(
    boxes.map(({ width }) => width),
    Math.sqrt(2 * area),
  );
  let next = 0;
  // Each box starts a shelf, and the room to its right is filled with lower shelves in the same way.
  const fill = (x, y, room, floor) => {
    while (next < boxes.length && boxes[next].width <= room && y - boxes[next].height >= floor) {
      const { island, left, above, width, height } = boxes[next++];
      for (const disc of island) [disc.x, disc.y] = [disc.x + x + left, disc.y + y - above];
      fill(x + width, y, room - width, y - height);
      y -= height;
    }
  };
  fill(0, 0, pageWidth, -Infinity);
}
