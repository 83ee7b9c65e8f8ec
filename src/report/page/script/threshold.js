// The threshold's slider, and the flags that repeat what the analyst has done.

/** A word as a POSIX shell needs it. */
const quoted = (word) => (/^[\w.,:+/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function flagsFor(result) {
  const cuts = result.cuts.map(
    ({ a, b }) => `--cut ${quoted(result.exemplarName(a))} ${quoted(result.exemplarName(b))}`,
  );
  return ["--resume result.json", `--min-shared ${result.minShared}`, ...cuts].join(" ");
}

function showThreshold(result) {
  const { minShared, clusters } = result;
  const counts = result.clusterCounts();
  Object.assign(byId("threshold"), { max: counts.length, value: minShared });
  byId("threshold-value").textContent = `${whole(minShared)} shared → ${counted(clusters.length, "cluster")}`;
  byId("flags").textContent = flagsFor(result);
  byId("changes").hidden = !result.isChanged;
  drawSteps(counts, minShared);
}
