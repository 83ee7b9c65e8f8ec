// The clusters at any threshold, found and numbered as the library does it.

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

/** The data of the page, and the threshold and cuts that the analyst has chosen. */
class Result {
  constructor(data) {
    this.data = data;
    this.size = data.homes.length;
    this.outliers = new Set(data.outliers);
    this.members = data.exemplars.map(() => []);
    data.homes.forEach((home, row) => this.members[home]?.push(row));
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
    return link.strength >= this.minShared && !link.isCut;
  }

  get cuts() {
    return this.weakLinks.filter((link) => link.isCut);
  }

  get isChanged() {
    return this.minShared !== this.data.settings.min_shared || this.cuts.length > 0;
  }

  reset() {
    this.minShared = this.data.settings.min_shared;
    for (const link of this.weakLinks) link.isCut = false;
    this.partition();
  }

  /** Clusters count from 0 in the order of their first exemplars, isolated points last. */
  partition() {
    const { exemplars, homes, connectionCounts } = this.data;
    const forest = new Forest(exemplars.length);
    for (const link of this.links) if (this.holds(link)) forest.unite(link.a, link.b);

    const clusters = [];
    const open = () => clusters.push({ label: clusters.length, exemplars: [], rows: [], connections: 0 }) - 1;
    const exemplarLabels = new Int32Array(exemplars.length);
    exemplars.forEach((_, exemplar) => {
      const first = forest.root(exemplar);
      exemplarLabels[exemplar] = first === exemplar ? open() : exemplarLabels[first];
      clusters[exemplarLabels[exemplar]].exemplars.push(exemplar);
    });
    this.labels = homes.map((home) => (home === null ? open() : exemplarLabels[home]));
    this.labels.forEach((label, row) => {
      clusters[label].rows.push(row);
      clusters[label].connections += connectionCounts[row];
    });
    const overall = sum(connectionCounts) / this.size;
    for (const cluster of clusters) cluster.density = cluster.connections / cluster.rows.length / overall;
    this.clusters = clusters;
    this.largestFirst = clusters.toSorted((x, y) => y.rows.length - x.rows.length);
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
