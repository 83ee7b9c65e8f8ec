// The clusters in any layer or at any threshold, found and numbered as the library does it.

/** Disjoint sets, in which each root is its set's lowest member. */
class Forest {
  constructor(count) {
    this.parents = Int32Array.from(range(count));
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

/** The data of the page, and the layer, threshold and cuts that the analyst has chosen. */
class Result {
  constructor(data) {
    this.data = data;
    this.size = data.homes.length;
    this.outliers = new Set(data.outliers);
    this.members = data.exemplars.map(() => []);
    data.homes.forEach((home, row) => this.members[home]?.push(row));
    // A layer labels the exemplars, and then the isolated points.
    this.units = [...data.homes];
    data.layers.isolated.forEach((row, index) => (this.units[row] = data.exemplars.length + index));
    this.isLayered = data.layers.steps.some(({ layer }) => layer !== null);
    const { from, to, strengths } = data.links;
    this.links = strengths.map((strength, index) => ({ a: from[index], b: to[index], strength: strength || Infinity }));
    this.weakLinks = this.findWeakLinks();
    // Two joined links differ by NaN.
    this.strongestFirst = this.links.toSorted((x, y) => y.strength - x.strength || 0);
    this.reset();
    this.original = this.clusters;
  }

  /** Marks the weak ones among the links, and adds any that the page's data left out as spare. */
  findWeakLinks() {
    const key = (a, b) => a * this.size + b;
    const known = new Map(this.links.map((link) => [key(link.a, link.b), link]));
    return this.data.weakLinks.map(({ ends: [a, b], joined, ...weak }) => {
      const link = known.get(key(a, b)) ?? { a, b, strength: joined ? Infinity : weak.shared };
      if (!known.has(key(a, b))) this.links.push(link);
      return Object.assign(link, weak);
    });
  }

  name(row) {
    return this.data.names?.[row] ?? String(row);
  }

  exemplarName(exemplar) {
    return this.name(this.data.exemplars[exemplar]);
  }

  clusterOf(row) {
    return this.clusters[this.labels[row]];
  }

  /** The exemplars that a point connects to, or only its own where the page does not carry them all. */
  connections(row) {
    const { connections, connectionCounts, homes } = this.data;
    if (!connections) return homes[row] === null ? [] : [homes[row]];
    const start = sum(connectionCounts.slice(0, row));
    return connections.slice(start, start + connectionCounts[row]);
  }

  holds(link) {
    if (!this.isWrittenStep) return this.step.labels[link.a] === this.step.labels[link.b];
    return link.strength >= this.minShared && !link.isCut;
  }

  get cuts() {
    return this.weakLinks.filter((link) => link.isCut);
  }

  get step() {
    return this.data.layers.steps[this.stepIndex];
  }

  /** Links and cuts belong to the layer that was written. */
  get isWrittenStep() {
    return this.stepIndex === this.data.layers.written;
  }

  get isChanged() {
    return !this.isWrittenStep || this.minShared !== this.data.settings.min_shared || this.cuts.length > 0;
  }

  /** Undoes all changes, and takes a layer. */
  reset(stepIndex = this.data.layers.written) {
    this.stepIndex = stepIndex;
    this.minShared = this.data.settings.min_shared;
    for (const link of this.weakLinks) link.isCut = false;
    this.partition();
  }

  /** Clusters count from 0 in the order of their first exemplars, isolated points last. */
  labelsByLinks() {
    const forest = new Forest(this.members.length);
    for (const link of this.links) if (this.holds(link)) forest.unite(link.a, link.b);
    let count = 0;
    const labels = [];
    for (const exemplar of range(this.members.length)) labels.push(labels[forest.root(exemplar)] ?? count++);
    return this.data.homes.map((home) => (home === null ? count++ : labels[home]));
  }

  partition() {
    const { exemplars, connectionCounts } = this.data;
    const { step } = this;
    this.labels = this.isWrittenStep ? this.labelsByLinks() : this.units.map((unit) => step.labels[unit]);
    const clusters = range(largest(this.labels) + 1).map((label) => ({ label, exemplars: [], rows: [] }));
    this.labels.forEach((label, row) => clusters[label].rows.push(row));
    exemplars.forEach((row, exemplar) => clusters[this.labels[row]].exemplars.push(exemplar));
    const overall = sum(connectionCounts) / this.size;
    for (const cluster of clusters) {
      Object.assign(cluster, this.portrait(cluster));
      const connections = () => sum(cluster.rows.map((row) => connectionCounts[row]));
      if (!this.isLayered) cluster.density = connections() / cluster.rows.length / overall;
    }
    this.clusters = clusters;
    this.largestFirst = clusters.toSorted((x, y) => y.rows.length - x.rows.length);
  }

  /** What the library said of a cluster. Of one that has been changed here, only some representatives still hold. */
  portrait({ label, exemplars, rows }) {
    const known = this.step.clusters[this.step.labels[this.units[rows[0]]]];
    if (known.size === rows.length && known.representatives.every((row) => this.labels[row] === label)) return known;
    const representatives = known.representatives.filter((row) => this.labels[row] === label);
    if (representatives.length === 0) {
      const busiest = () => exemplars.reduce((a, b) => (this.members[b].length > this.members[a].length ? b : a));
      representatives.push(exemplars.length ? this.data.exemplars[busiest()] : rows[0]);
    }
    return { representatives, features: [], density: null };
  }

  /** Entry t is the number of clusters at the threshold t + 1. It ends where no more can split. */
  clusterCounts() {
    const forest = new Forest(this.members.length);
    const merges = this.strongestFirst.filter((link) => !link.isCut && forest.unite(link.a, link.b));
    const breaks = merges.map((link) => link.strength).filter(Number.isFinite);
    const counts = new Array(largest(breaks, 1) + 1).fill(0);
    counts[0] = this.members.length + this.data.homes.filter((home) => home === null).length - merges.length;
    for (const strength of breaks) counts[strength] += 1;
    for (let index = 1; index < counts.length; index++) counts[index] += counts[index - 1];
    return counts;
  }
}
