// Splits, merges and cuts, which give the same clusters and numbers here as in the library.

/** A smaller part than this share of a cluster is taken off only if no larger one can be. */
const SIZEABLE = 0.1;

/** Disjoint sets, in which each root is its set's lowest member. */
class Forest {
  constructor(count) {
    this.parents = new Int32Array(count).map((_, item) => item);
  }

  root(item) {
    const { parents } = this;
    while (parents[item] !== item) item = parents[item] = parents[parents[item]];
    return item;
  }

  /** Returns whether the two were apart. */
  unite(a, b) {
    const [first, second] = [this.root(a), this.root(b)];
    this.parents[Math.max(first, second)] = Math.min(first, second);
    return first !== second;
  }
}

/** Tells a group from the others by its rows, which ascend. The page's data has the same keys. */
const keyOf = (rows) => `${rows.length} ${rows[0]} ${sum(rows)}`;

/**
 * Each row's cluster, as edits change it. An edit is { split }, { merge: [cluster, other] } or { cut: link }.
 * `homes` has the row of each point's exemplar, or null.
 */
class Editor {
  constructor(data, { labels, homes, next, names }) {
    Object.assign(this, { data, labels, homes, next, names: new Map(names), edges: [...data.splits.edges] });
    /** Splits and merges change links in ways that the page cannot follow. These are the clusters that they have made. */
    this.rewired = new Set();
  }

  rowsOf(label) {
    return range(this.labels.length).filter((row) => this.labels[row] === label);
  }

  canSplit(rows) {
    const { copies, secondExemplars } = this.data.splits;
    const original = (row) => copies[this.homes[row]] ?? this.homes[row];
    return rows.some((row) => original(row) !== original(rows[0])) || keyOf(rows) in secondExemplars;
  }

  /** Like the next two, it returns a sentence on what has changed. */
  split(label) {
    const rows = this.rowsOf(label);
    const isWhole = rows.every((row) => this.homes[row] === this.homes[rows[0]]);
    this.rewired.add(label).add(this.next);
    return this.divide(label, rows, isWhole ? this.addExemplar(rows) : this.withoutAnEdge(rows));
  }

  merge(label, other) {
    const moved = this.rowsOf(other);
    for (const row of moved) this.labels[row] = label;
    for (const row of this.rowsOf(label)) this.homes[row] ??= row;
    if (!this.names.has(label) && this.names.has(other)) this.names.set(label, this.names.get(other));
    this.rewired.add(label);
    return `Cluster ${label} took in the ${counted(moved.length, "point")} of cluster ${other}.`;
  }

  /** `holding` are the pairs of exemplars' rows that are still linked. */
  cut(row, holding) {
    const [label, forest] = [this.labels[row], new Forest(this.labels.length)];
    for (const [a, b] of holding) forest.unite(a, b);
    return this.divide(label, this.rowsOf(label), (other) => forest.root(this.homes[other]));
  }

  /** The larger side keeps the number, or of two equal ones that with the first row. */
  divide(label, rows, sideOf) {
    const [first, second] = grouped(rows, sideOf).values();
    if (!second) return `Other links still hold cluster ${label} together.`;
    const smaller = first.length < second.length ? first : second;
    for (const row of smaller) this.labels[row] = this.next;
    return `Cluster ${label} lost ${counted(smaller.length, "point")} to the new cluster ${this.next++}.`;
  }

  /** Like the next, it returns a function that gives each row's side. */
  addExemplar(rows) {
    const [exemplar, moved] = this.data.splits.secondExemplars[keyOf(rows)];
    if (this.edges.every(([end]) => end !== exemplar)) this.edges.unshift([exemplar, this.homes[exemplar]]);
    for (const row of moved) this.homes[row] = exemplar;
    return (row) => this.homes[row];
  }

  /** Takes out the last edge that joins two sizeable parts, as `src/result/division.rs` does. */
  withoutAnEdge(rows) {
    const homes = rows.map((row) => this.homes[row]);
    const [forest, parts, sizes] = [new Forest(this.labels.length), new Forest(this.labels.length), new Map()];
    for (const home of homes) sizes.set(home, (sizes.get(home) ?? 0) + 1);
    const [enough, spanning] = [Math.ceil(SIZEABLE * rows.length), []];
    let best = { size: 0 };
    for (const edge of [...this.edges, ...homes.map((home) => [homes[0], home])]) {
      const roots = edge.map((end) => forest.root(end));
      if (!forest.unite(...roots)) continue;
      const sides = roots.map((root) => sizes.get(root) ?? 0);
      if (Math.min(...sides, enough) >= best.size) best = { size: Math.min(...sides, enough), edge };
      sizes.set(Math.min(...roots), sum(sides));
      spanning.push(edge);
    }
    for (const edge of spanning) if (edge !== best.edge) parts.unite(...edge);
    return (row) => parts.root(this.homes[row]);
  }
}
