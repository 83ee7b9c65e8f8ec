// The chosen cluster: its members, and the buttons that split it or merge it.

/** A column describes a cluster if this share of it has one value, and that is this much more than overall. */
const MOSTLY = 0.8;
const MORE_THAN_OVERALL = 0.2;

class Members {
  /** `edit` takes an edit and the rows that it concerns. */
  constructor(result, { choose, edit }) {
    Object.assign(this, { result, choose, chosen: {} });
    const table = () => labelTable(result, this.listed);
    const cluster = () => this.chosen.cluster;
    byId("members-search").oninput = () => this.fillList();
    byId("copy-members").onclick = ({ target }) => copy(delimited(table(), "\t"), target);
    byId("download-members").onclick = () => download(`cluster-${cluster().label}.csv`, table());
    byId("close-members").onclick = () => choose({});
    byId("split").onclick = () => edit({ split: cluster().label }, cluster().rows);
    byId("merge-with").onchange = ({ target }) => (byId("merge").disabled = target.value === "");
    byId("merge").onclick = () => edit({ merge: [cluster().label, Number(byId("merge-with").value)] });
  }

  show(chosen) {
    const [{ result }, { cluster }, isSame] = [this, chosen, chosen.cluster === this.chosen.cluster];
    this.chosen = chosen;
    byId("members-card").hidden = !cluster;
    if (!cluster) return;
    if (!isSame) {
      const heading = `Cluster ${cluster.label}${cluster.name ? ` · ${cluster.name}` : ""}`;
      byId("members-title").replaceChildren(swatch(cluster.color), heading);
      byId("members-marks").replaceChildren(...[...cluster.keywords, ...this.commonValues(cluster)].map(tag));
      this.offerEdits(cluster);
      // The points that stand for it come first, and then the surest.
      const { memberships } = result.data;
      const others = cluster.rows.filter((row) => !cluster.representatives.includes(row));
      this.rows = [...cluster.representatives, ...others.sort((a, b) => memberships[b] - memberships[a])];
      byId("members-search").value = "";
      byId("members").replaceChildren();
    }
    this.fillList();
  }

  /** Such as "batch: B (97%)", which tells that a cluster may be no more than a batch. */
  commonValues({ rows }) {
    return this.result.data.columns.filter(isCategory).flatMap(({ name, values, codes }) => {
      const [code, alike] = [...grouped(rows, (row) => codes[row])].reduce((a, b) =>
        b[1].length > a[1].length ? b : a,
      );
      const [share, overall] = [alike.length / rows.length, codes.filter((it) => it === code).length / codes.length];
      const stands = code !== null && share >= MOSTLY && share >= overall + MORE_THAN_OVERALL;
      return stands ? [`${name}: ${shortened(values[code], 40)} (${Math.floor(100 * share)}%)`] : [];
    });
  }

  offerEdits(cluster) {
    const { result } = this;
    byId("split").disabled = !result.editor.canSplit(cluster.rows);
    const hint =
      cluster.rows.length > 1
        ? "Its points are all the same, or it must first be saved by the command"
        : "It has one point";
    byId("split").title = byId("split").disabled ? hint : "";
    const option = (other) =>
      html("option", { value: other.label }, `${other.label} · ${shortened(result.title(other), 50)}`);
    byId("merge-with").replaceChildren(html("option", { value: "" }, "Merge with…"));
    for (const other of result.clusters) if (other !== cluster) byId("merge-with").append(option(other));
    byId("merge").disabled = true;
  }

  fillList() {
    const { result, chosen, rows } = this;
    this.listed = matching(result, rows, byId("members-search").value);
    const count = counted(rows.length, "member");
    const heading = this.listed.length < rows.length ? `${whole(this.listed.length)} of ${count}` : count;
    const columns = [
      { heading, wide: true, cell: (row) => shortened(result.text(row), 300) },
      result.data.texts
        ? { heading: "Id", words: true, cell: (row) => spelt(result.name(row)) }
        : { heading: "Membership", cell: (row) => membershipText(result.data.memberships[row]) },
    ];
    fillTable("members", this.listed, columns, {
      choose: (row) => this.choose({ cluster: chosen.cluster, row }),
      classOf: (row) => (row === chosen.row ? "chosen" : ""),
      empty: "No member matches.",
    });
  }
}
