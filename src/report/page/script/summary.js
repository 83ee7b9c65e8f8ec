// What was run and what came of it.

const ENDINGS = { converged: "converged after", settled: "settled after", iteration_cap: "not converged after" };

function showRun({ title, version, settings, engines, search, stop, trace, warnings }) {
  document.title = byId("title").textContent = title;
  const extended = `Extended Affinity Propagation${settings.automatic ? ", automatic" : ""}`;
  const method = settings.algorithm === "ap" ? "Affinity Propagation" : extended;
  byId("subtitle").textContent = `${method} · ${ENDINGS[stop]} ${counted(trace.length, "iteration")}`;
  byId("warnings").append(...warnings.map((text) => html("p", { class: "warning" }, html("b", {}, "Warning: "), text)));

  // Automatic mode's levels are in its own units, and would mislead as values for the flags.
  const level = (value) => (value === null || settings.automatic ? null : digits(value, 6));
  const used = facts([
    ["metric", settings.metric],
    ["preference", level(settings.preference)],
    ["link threshold", level(settings.link_threshold)],
    ["separation", level(settings.separation)],
    ["neighbours", settings.neighbors],
    ["min cluster size", settings.min_cluster_size],
    ["clusters asked for", settings.clusters],
    ["layer asked for", settings.layer],
    ["min shared", settings.algorithm === "ap" ? null : settings.min_shared],
    ["damping", settings.damping],
    ["engine", engines],
    ...(search ? [["neighbours", search]] : []),
    ["eap-gpu", version],
  ]);
  byId("settings").append(...used);
}

function showTotals({ size, clusters, isChanged, data: { exemplars, outliers, scores } }) {
  const total = (noun, count) => [count === 1 ? noun : `${noun}s`, html("span", { id: `${noun}-count` }, whole(count))];
  // The scores are those of the original clusters.
  const score = (name) => [name, scores && (isChanged ? "–" : scores[name.toLowerCase()].toFixed(3))];
  const totals = facts([
    total("point", size),
    total("cluster", clusters.length),
    total("exemplar", exemplars.length),
    total("outlier", outliers.length),
    ...["ARI", "NMI", "Acc"].map(score),
  ]);
  byId("totals").replaceChildren(...totals);
}
