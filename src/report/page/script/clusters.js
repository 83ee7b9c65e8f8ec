// The clusters in any layer or at any threshold, found and numbered as the library does it.

/** The data of the page, and the layer, threshold and edits that the analyst has chosen. */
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
    this.hasRepeatedNames = new Set(data.exemplars.map((row) => this.name(row))).size < data.exemplars.length;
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

  /** What is best shown for a point. */
  text(row) {
    return this.data.texts?.[row] || this.name(row);
  }

  exemplarName(exemplar) {
    return this.name(this.data.exemplars[exemplar]);
  }

  clusterOf(row) {
    return this.byLabel.get(this.labels[row]);
  }

  /** The exemplars that a point connects to, or only its own where the page does not carry them all. */
  connections(row) {
    const { connections, connectionCounts, homes } = this.data;
    if (!connections) return homes[row] === null ? [] : [homes[row]];
    const start = sum(connectionCounts.slice(0, row));
    return connections.slice(start, start + connectionCounts[row]);
  }

  holds(link) {
    const [a, b] = this.endsOf(link).map((row) => this.labels[row]);
    return a === b && (!this.isWrittenStep || (link.strength >= this.minShared && !link.isCut));
  }

  endsOf({ a, b }) {
    return [this.data.exemplars[a], this.data.exemplars[b]];
  }

  /** Each layer has its own, which stay while another layer is shown. */
  get edits() {
    return this.editsOfSteps[this.stepIndex];
  }

  get cuts() {
    return this.edits.flatMap(({ cut }) => cut ?? []);
  }

  get step() {
    return this.data.layers.steps[this.stepIndex];
  }

  /** Links and cuts belong to the layer that was written. */
  get isWrittenStep() {
    return this.stepIndex === this.data.layers.written;
  }

  get isPruned() {
    return this.minShared !== this.data.settings.min_shared;
  }

  get isChanged() {
    return !this.isWrittenStep || this.isPruned || this.edits.length > 0;
  }

  /** Undoes all changes. */
  reset() {
    this.stepIndex = this.data.layers.written;
    this.editsOfSteps = this.data.layers.steps.map(() => []);
    this.minShared = this.data.settings.min_shared;
    this.partition();
  }

  /** The clusters before any edit. After pruning they count from 0 in the order of their first exemplars, isolated points last. */
  unedited() {
    const { exemplars, layers } = this.data;
    const homes = this.data.homes.map((home) => exemplars[home] ?? null);
    layers.isolated.forEach((row, index) => (homes[row] = this.step.takers[index]));
    if (!this.isPruned) return { ...this.step, homes, labels: this.units.map((unit) => this.step.labels[unit]) };
    const forest = new Forest(exemplars.length);
    for (const link of this.links) if (link.strength >= this.minShared) forest.unite(link.a, link.b);
    let next = 0;
    const ofExemplars = [];
    for (const exemplar of range(exemplars.length)) ofExemplars.push(ofExemplars[forest.root(exemplar)] ?? next++);
    const labels = this.data.homes.map((home) => (home === null ? next++ : ofExemplars[home]));
    return { labels, homes, next, names: [] };
  }

  /** Makes the edits in turn, and describes the clusters that they leave. */
  partition() {
    const editor = (this.editor = new Editor(this.data, this.unedited()));
    this.labels = editor.labels;
    for (const link of this.weakLinks) link.isCut = false;
    const cut = (link) => {
      link.isCut = true;
      const holding = this.links.filter((other) => this.holds(other)).map((other) => this.endsOf(other));
      const [a, b] = this.endsOf(link);
      return this.labels[a] === this.labels[b] ? editor.cut(a, holding) : "That link held nothing together.";
    };
    const make = (edit) =>
      edit.cut ? cut(edit.cut) : edit.merge ? editor.merge(...edit.merge) : editor.split(edit.split);
    this.effects = this.edits.map(make);

    const { exemplars, connectionCounts, known } = this.data;
    const groups = [...grouped(range(this.size), (row) => this.labels[row])].sort(([a], [b]) => a - b);
    this.clusters = groups.map(([label, rows]) => ({ label, rows, exemplars: [], name: editor.names.get(label) }));
    this.byLabel = new Map(this.clusters.map((cluster) => [cluster.label, cluster]));
    exemplars.forEach((row, exemplar) => this.clusterOf(row).exemplars.push(exemplar));
    for (const [cluster, rows] of grouped(known, ([row]) => this.clusterOf(row))) {
      const classes = [...grouped(rows, ([, name]) => name)];
      [cluster.name] = classes.reduce((best, next) => (next[1].length > best[1].length ? next : best));
    }
    const overall = sum(connectionCounts) / this.size;
    for (const cluster of this.clusters) {
      Object.assign(cluster, this.data.portraits[keyOf(cluster.rows)] ?? this.roughPortrait(cluster));
      const connections = () => sum(cluster.rows.map((row) => connectionCounts[row]));
      if (!this.isLayered) cluster.density = connections() / cluster.rows.length / overall;
    }
    this.largestFirst = this.clusters.toSorted((x, y) => y.rows.length - x.rows.length);
  }

  /** For a group that the library has not described: its busiest exemplars, and the keywords of the clusters that lie in it. */
  roughPortrait({ exemplars, rows }) {
    const busiest = exemplars.toSorted((a, b) => this.members[b].length - this.members[a].length).slice(0, 3);
    const representatives = busiest.length ? busiest.map((exemplar) => this.data.exemplars[exemplar]) : [rows[0]];
    const parts = [...grouped(rows, (row) => this.step.labels[this.units[row]]).values()];
    const lists = parts.map((part) => this.data.portraits[keyOf(part)]?.keywords ?? []);
    const keywords = [...new Set(range(4).flatMap((rank) => lists.flatMap((list) => list[rank] ?? [])))];
    return { representatives, features: [], keywords: keywords.slice(0, 8), density: null };
  }

  /** A cluster's name, or else its first keywords, or else its most typical point. */
  title({ name, keywords, representatives }, words = 3) {
    return name ?? (keywords.slice(0, words).join(", ") || this.text(representatives[0]));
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
