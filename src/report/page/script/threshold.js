// The threshold's slider, and the flags that repeat what the analyst has done.

/** A word as a POSIX shell needs it. */
const quoted = (word) => (/^[\w.,:+/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function flagsFor(result) {
  const cuts = result.cuts.map(
    ({ a, b }) => `--cut ${quoted(result.exemplarName(a))} ${quoted(result.exemplarName(b))}`,
  );
  const { isLayered, isWrittenStep, step, minShared } = result;
  const level = isLayered ? (isWrittenStep ? [] : [`--layer ${step.layer}`]) : [`--min-shared ${minShared}`];
  return ["--resume result.json", ...level, ...cuts].join(" ");
}

function showChanges(result) {
  byId("flags").textContent = flagsFor(result);
  byId("changes").hidden = !result.isChanged;
}

function showThreshold(result) {
  const { minShared, clusters } = result;
  const counts = result.clusterCounts();
  Object.assign(byId("threshold"), { max: counts.length, value: minShared });
  byId("threshold-value").textContent = `${whole(minShared)} shared → ${counted(clusters.length, "cluster")}`;
  drawSteps(counts, minShared);
}
