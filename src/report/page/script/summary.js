// What was run and what came of it.

const ENDINGS = { converged: "converged after", settled: "settled after", iteration_cap: "not converged after" };

function showRun({ title, version, settings, engines, search, stop, trace, warnings }) {
  document.title = byId("title").textContent = title;
  const method = settings.algorithm === "ap" ? "Affinity Propagation" : "Extended Affinity Propagation";
  const ending = `${ENDINGS[stop]} ${counted(trace.length, "iteration")}`;
  const within = settings.within === null ? null : `groups within ${digits(settings.within, 6)}`;
  const mode = settings.automatic ? "automatic mode" : (within ?? ending);
  byId("subtitle").textContent = `${method} · ${mode}`;
  byId("warnings").append(...warnings.map((text) => html("p", { class: "warning" }, html("b", {}, "Warning: "), text)));

  // Automatic mode's levels are in its own units, and would mislead as values for the flags.
  const level = (value) => (value === null || settings.automatic ? null : digits(value, 6));
  const used = facts([
    ["metric", settings.metric],
    ...(settings.shared_neighbors ? [["similarity", "shared neighbours"]] : []),
    ["preference", level(settings.preference)],
    ["link threshold", level(settings.link_threshold)],
    ["separation", level(settings.separation)],
    ["neighbours", settings.neighbors],
    ["min cluster size", settings.min_cluster_size],
    ["clusters asked for", settings.clusters],
    ["layer asked for", settings.layer],
    ["min shared", settings.algorithm === "ap" || settings.automatic ? null : settings.min_shared],
    ["damping", settings.damping],
    ["engine", engines],
    ...(search ? [["search", search]] : []),
    ["eap-gpu", version],
  ]);
  byId("settings").append(...used);
}

/** The sentences that differ by the mode that ran. */
function showHints({ isLayered, data: { settings } }) {
  const hints = {
    "lec-hint": ["It says nothing of density here.", "With the separation off, a denser cluster lies further right."],
    "ies-hint": ["The clusters come from the layers, and not from these.", "Grey bars fall below the threshold."],
    "weak-hint": ["The few places where a cluster nearly splits.", "Links that hold with few shared points."],
  };
  for (const [id, [layered, other]] of Object.entries(hints)) byId(id).textContent = isLayered ? layered : other;
  if (settings.automatic) byId("trace-hint").textContent = "A few may flip to the end, as is usual.";
}

function showTotals({ size, clusters, edits, isPruned, step: { scores }, data: { exemplars, outliers } }) {
  const total = (noun, count) => [count === 1 ? noun : `${noun}s`, html("span", { id: `${noun}-count` }, whole(count))];
  // The scores are those of a layer as the library made it.
  const score = (name) => [
    name,
    scores && (isPruned || edits.length > 0 ? "–" : scores[name.toLowerCase()].toFixed(3)),
  ];
  const totals = facts([
    total("point", size),
    total("cluster", clusters.length),
    total("exemplar", exemplars.length),
    total("outlier", outliers.length),
    ...["ARI", "NMI", "Acc"].map(score),
  ]);
  byId("totals").replaceChildren(...totals);
}
