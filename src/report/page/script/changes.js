// The threshold's slider, and the command or the code that repeats what the analyst has done.

/** A word as a POSIX shell needs it. */
const quoted = (word) => (/^[\w.,:+/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** Another threshold would absorb other clusters or pass on numbers, which the page cannot follow. */
const canPrune = ({ settings, hasLastingNumbers, repeat }) =>
  !(settings.min_cluster_size > 1) && !hasLastingNumbers && repeat.forThreshold !== null;

/** Lasting numbers depend on each cut that they pass through, so a command must keep all of those. */
const canChangeLayer = ({ hasLastingNumbers, repeat: { start, forLayer } }) =>
  forLayer === start || (forLayer !== null && !hasLastingNumbers);

function commandFor(result) {
  const { start, forLayer, forThreshold, outputs } = result.data.repeat;
  const flag = ({ split, merge, cut }) => {
    if (cut)
      return `--cut ${result
        .endsOf(cut)
        .map((row) => quoted(result.name(row)))
        .join(" ")}`;
    return merge ? `--merge ${merge.join(" ")}` : `--split ${split}`;
  };
  const pruned = result.isPruned ? `${forThreshold} --min-shared ${result.minShared}` : start;
  const first = result.isWrittenStep ? pruned : `${forLayer} --layer ${result.step.layer}`;
  return [first, ...result.edits.map(flag), outputs].join(" ").trim();
}

function codeFor(result) {
  const isPython = result.data.repeat.kind === "python";
  const call = ({ split, merge, cut }) => {
    if (cut) return `cut_link(${result.endsOf(cut).join(", ")})`;
    return merge ? `merge_clusters(${merge.join(", ")})` : `split_cluster(${split})`;
  };
  const calls = [
    !result.isWrittenStep && `set_layer(${result.step.layer})`,
    result.isPruned && `${isPython ? "prune" : "set_min_shared"}(${result.minShared})`,
    ...result.edits.map(call),
  ].filter(Boolean);
  return isPython ? ["model", ...calls].join(".") : calls.map((it) => `clustering.${it}?;`).join(" ");
}

function showChanges(result) {
  const { kind, isPiped } = result.data.repeat;
  const elsewhere = result.editsOfSteps.filter((edits) => edits !== result.edits).flat().length;
  const hints = [
    kind === "command"
      ? `To keep this, run the command${isPiped ? " with the same input piped in" : ""}.`
      : "To keep this, run the code.",
    elsewhere > 0 && `It leaves out ${counted(elsewhere, "edit")} in other layers.`,
  ];
  byId("flags").textContent = kind === "command" ? commandFor(result) : codeFor(result);
  byId("effect").textContent = result.effects.at(-1) ?? `There are now ${counted(result.clusters.length, "cluster")}.`;
  byId("changes-hint").textContent = hints.filter(Boolean).join(" ");
  byId("undo").hidden = result.edits.length === 0;
  byId("changes").hidden = !result.isChanged;
  document.documentElement.style.setProperty("--bar", `${byId("changes").offsetHeight}px`);
}

function showThreshold(result) {
  const { minShared, clusters } = result;
  const counts = result.clusterCounts();
  // Splits and merges name clusters by their numbers, which another threshold would change.
  const disabled = result.edits.some(({ cut }) => !cut);
  const title = disabled ? "Undo the splits and merges first" : "";
  Object.assign(byId("threshold"), { max: counts.length, value: minShared, disabled, title });
  byId("threshold-value").textContent = `${whole(minShared)} shared → ${counted(clusters.length, "cluster")}`;
  drawSteps(counts, minShared);
}
