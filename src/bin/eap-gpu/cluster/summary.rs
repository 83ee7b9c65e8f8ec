//! A few lines on what was run and what came of it.

use std::cmp::Reverse;
use std::fmt::Display;
use std::time::Duration;

use eap_gpu::internal::{Details, conflicting_classes, describe_engines, gpu_share, layer_outlines};
use eap_gpu::{Algorithm, Changes, Cluster, Clustering, DistinctiveFeature, Input, Insights, Settings, Stop};

use crate::console::{self, counted, duration, fact};
use crate::input::Loaded;

const CLUSTERS_SHOWN: usize = 3;
const KEYWORDS_SHOWN: usize = 4;
/// A longer list of conflicts or changes is cut short. The JSON has all.
const MOST_LISTED: usize = 10;
const LONGEST_NAME: usize = 48;

pub fn print(
    loaded: &Loaded,
    clustering: &Clustering,
    details: &Details,
    edits: &[String],
    elapsed: Duration,
    is_resumed: bool,
) {
    let input = &loaded.input;
    let (engines, search) = describe_engines(clustering);
    fact("engine", engines);
    search.into_iter().for_each(|how| fact("neighbours", how));
    fact("parameters", parameters(clustering.settings()));
    let ending = match clustering.stop() {
        // Settling is as good an end as converging there.
        Stop::Converged | Stop::Settled if clustering.settings().automatic => "done",
        Stop::Converged => "converged",
        Stop::Settled => "settled",
        _ => "not converged",
    };
    if clustering.settings().within.is_none() {
        let when = if is_resumed { " in the saved run, and not passed again" } else { "" };
        fact("messages", format!("{ending} after {}{when}", counted(clustering.iterations(), "iteration")));
    }
    let outliers = details.insights.outliers.iter().filter(|&&outlier| outlier).count();
    let counts = [
        (clustering.cluster_count(), "cluster"),
        (clustering.exemplars().len(), "exemplar"),
        (outliers, "outlier"),
    ];
    fact(
        "result",
        format!(
            "{} in {}",
            counted(input.len(), "point"),
            counts.map(|(count, noun)| counted(count, noun)).join(", ")
        ),
    );
    largest(loaded, clustering, details);
    known(input, clustering);
    clustering.changes().into_iter().for_each(|it| changes(it, clustering, details));
    lines("edits", edits);
    layers(clustering);
    if let Some(line) = weak_links(input, clustering, details.insights) {
        fact("weak links", line);
    }
    if let Some(scores) = details.scores {
        console::scores(scores);
    }
    fact("time", duration(elapsed));
    if let Some(share) = gpu_share(clustering) {
        fact("searches", format_args!("the GPU did {:.0}% of them, and the CPU the rest", 100.0 * share));
    }
    console::stopwatch().long_stages(elapsed).into_iter().for_each(|stages| fact("stages", stages));
}

fn lines(topic: &str, lines: impl IntoIterator<Item = impl Display>) {
    lines.into_iter().enumerate().for_each(|(at, line)| fact(if at == 0 { topic } else { "" }, line));
}

/// A line for each of the largest clusters, with what stands for it.
fn largest(Loaded { input, carried, .. }: &Loaded, clustering: &Clustering, details: &Details) {
    let all = details.insights.clusters.iter().enumerate();
    let mut clusters: Vec<_> = all.filter(|it| !it.1.outlier && it.1.size > 0).collect();
    clusters.sort_by_key(|(_, cluster)| Reverse(cluster.size));
    let line = |(label, cluster): (usize, &Cluster)| {
        let feature = |it: &DistinctiveFeature| match &it.category {
            Some(category) => format!("{} is {}", shown(&it.name), shown(category)),
            None => format!("{} {}", if it.difference > 0.0 { "high" } else { "low" }, shown(&it.name)),
        };
        let features: Vec<String> = cluster.distinctive_features.iter().take(2).map(feature).collect();
        let (size, row) = (counted(cluster.size, "point"), cluster.representatives[0]);
        let typical = carried.text.as_ref().map_or_else(|| point(input, row), |texts| shown(&texts[row]));
        let marks = if features.is_empty() { String::new() } else { format!("; {}", features.join(", ")) };
        format!("cluster {}: {size}, such as {typical}{marks}", titled(label, clustering, details))
    };
    lines("largest", clusters.into_iter().take(CLUSTERS_SHOWN).map(line));
}

/// A cluster's number, with its name and its first keywords.
fn titled(cluster: usize, clustering: &Clustering, details: &Details) -> String {
    let keywords = details.keywords.and_then(|all| all.get(cluster)).filter(|it| !it.is_empty());
    let name = clustering.cluster_names().get(cluster).copied().flatten().map(shown);
    let keywords = keywords.map(|words| format!("({})", words[..words.len().min(KEYWORDS_SHOWN)].join(", ")));
    [Some(cluster.to_string()), name, keywords].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// The clusters that have names, and the known rows that ended up under another name.
fn known(input: &Input, clustering: &Clustering) {
    let (names, conflicts) = (clustering.cluster_names(), conflicting_classes(clustering));
    let named = names.iter().flatten().count();
    if named > 0 {
        fact(
            "names",
            format!(
                "{named} of {} named; --cluster-table lists them",
                counted(clustering.cluster_count(), "cluster")
            ),
        );
    }
    let line = |&(row, class): &(usize, &str)| {
        let label = clustering.labels()[row];
        let name = shown(names[label].unwrap_or_default());
        format!("{} is known as {}, but lies in cluster {label} {name}", point(input, row), shown(class))
    };
    lines("conflicts", shortened(&conflicts, line));
}

fn changes(changes: &Changes, clustering: &Clustering, details: &Details) {
    let Changes { new, gone, split, merged, shared_rows, kept_rows, .. } = changes;
    let (share, rows) = (100 * kept_rows / shared_rows.max(&1), counted(*shared_rows, "row"));
    fact("previous", format!("{share}% of the {rows} in both runs have kept their cluster's number"));
    let title = |cluster: usize| titled(cluster, clustering, details);
    let size =
        |cluster: usize| counted(details.insights.clusters.get(cluster).map_or(0, |it| it.size), "point");
    lines("new", shortened(new, |&it| format!("cluster {}: {}", title(it), size(it))));
    lines("gone", shortened(gone, |it| format!("cluster {it}")));
    lines(
        "split",
        shortened(split, |&[part, from]| format!("cluster {} from cluster {}", title(part), title(from))),
    );
    lines("merged", shortened(merged, |&[old, into]| format!("cluster {old} into cluster {}", title(into))));
}

fn shortened<T>(items: &[T], line: impl Fn(&T) -> String) -> Vec<String> {
    let more = items
        .len()
        .checked_sub(MOST_LISTED + 1)
        .map(|more| format!("and {} more, which --json lists", more + 1));
    items.iter().take(MOST_LISTED).map(line).chain(more).collect()
}

fn point(input: &Input, row: usize) -> String {
    Some(input.name(row))
        .filter(|name| *name != row.to_string())
        .map_or_else(|| format!("row {row}"), |name| shown(&name))
}

/// Users' text in quotes, short and without control characters.
fn shown(text: &str) -> String {
    let start: String = text.chars().take(LONGEST_NAME).collect();
    format!("{:?}", if start.len() < text.len() { start + "…" } else { start })
}

/// A line for each layer, with the flag that takes it.
fn layers(clustering: &Clustering) {
    let (layers, taken) = (layer_outlines(clustering), clustering.layer());
    for (index, (clusters, stability)) in layers.into_iter().enumerate() {
        let clusters = counted(clusters, "cluster");
        let mark = if taken == Some(index) { " (this result)" } else { "" };
        fact(
            if index == 0 { "layers" } else { "" },
            format!("--layer {index}: {clusters}, stability {stability:.2}{mark}"),
        );
    }
}

/// The values used, as the flags that give them.
fn parameters(settings: &Settings) -> String {
    fn flag(name: &str, value: Option<impl ToString>) -> String {
        value.map(|value| format!(" --{name} {}", value.to_string())).unwrap_or_default()
    }
    let reading = flag("metric", settings.metric) + if settings.standardize { " --standardize" } else { "" };
    if settings.within.is_some() {
        return format!("EAP:{}{reading}", flag("within", settings.within));
    }
    let (method, flags) = if settings.automatic {
        let flags = [
            ("neighbors", settings.neighbors),
            ("min-cluster-size", settings.min_cluster_size),
            ("clusters", settings.clusters),
            ("layer", settings.layer),
        ];
        ("automatic EAP", flags.map(|(name, value)| flag(name, value)).concat())
    } else if settings.algorithm == Algorithm::Ap {
        ("AP", flag("algorithm", Some("ap")) + &flag("preference", settings.preference))
    } else {
        let separation =
            settings.separation.map_or(" --delta off".to_owned(), |value| flag("separation", Some(value)));
        (
            "EAP",
            flag("preference", settings.preference)
                + &flag("link-threshold", settings.link_threshold)
                + &separation,
        )
    };
    let graph = match settings.automatic {
        true => String::new(),
        false => [
            if settings.shared_neighbors { " --shared-neighbors".to_owned() } else { String::new() },
            flag("neighbors", settings.neighbors),
            flag("min-cluster-size", settings.min_cluster_size),
        ]
        .concat(),
    };
    let min_shared =
        flag("min-shared", (settings.algorithm == Algorithm::Eap).then_some(settings.min_shared));
    let per_point = if settings.preference.is_none() && !settings.automatic {
        " with a preference for each point"
    } else {
        ""
    };
    format!("{method}{per_point}:{graph}{flags}{min_shared} --damping {}{reading}", settings.damping)
}

/// The weak link that matters most, if any would split a cluster.
fn weak_links(input: &Input, clustering: &Clustering, insights: &Insights) -> Option<String> {
    let worst = insights.weak_links.first().filter(|link| link.splits)?;
    let [a, b] = worst.exemplars.map(|row| input.name(row));
    Some(format!(
        "{} where a cluster nearly splits; --cut {a:?} {b:?} would split {} from cluster {}",
        counted(insights.weak_links.iter().filter(|link| link.splits).count(), "place"),
        counted(worst.splits_off, "point"),
        clustering.labels()[worst.exemplars[0]],
    ))
}
