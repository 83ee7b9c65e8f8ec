//! A few lines on what was run and what came of it.

use std::time::Duration;

use eap_gpu::internal::{Details, engines, search};
use eap_gpu::{Algorithm, Clustering, Input, Insights, Settings, Stop};

use crate::console::{self, counted, duration, fact};

pub fn print(input: &Input, clustering: &Clustering, details: &Details, elapsed: Duration) {
    fact("engine", engines(clustering));
    search(clustering).into_iter().for_each(|how| fact("neighbours", how));
    fact("parameters", parameters(clustering.settings()));
    let ending = match clustering.stop() {
        Stop::Converged => "converged",
        Stop::Settled => "settled",
        _ => "not converged",
    };
    fact("messages", format!("{ending} after {}", counted(clustering.iterations(), "iteration")));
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
    layers(clustering);
    // Automatic mode's clusters come from its hierarchy, and do not rest on any one link.
    if let Some(line) = weak_links(input, details.insights).filter(|_| !clustering.settings().automatic) {
        fact("weak links", line);
    }
    if let Some(scores) = details.scores {
        console::scores(scores);
    }
    fact("time", duration(elapsed));
}

/// A line for each layer, with the flag that takes it.
fn layers(clustering: &Clustering) {
    let (layers, taken) = (clustering.layers(), clustering.layer());
    for (index, layer) in layers.iter().enumerate() {
        let (clusters, stability) = (counted(layer.clusters, "cluster"), layer.stability);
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
    let min_shared =
        flag("min-shared", (settings.algorithm == Algorithm::Eap).then_some(settings.min_shared));
    let per_point = if settings.preference.is_none() && !settings.automatic {
        " with a preference for each point"
    } else {
        ""
    };
    format!(
        "{method}{per_point}:{flags}{min_shared} --damping {}{}{}",
        settings.damping,
        flag("metric", settings.metric),
        if settings.standardize { " --standardize" } else { "" }
    )
}

/// The weak link that matters most, if any would split a cluster.
fn weak_links(input: &Input, insights: &Insights) -> Option<String> {
    let worst = insights.weak_links.first().filter(|link| link.splits)?;
    let [a, b] = worst.exemplars.map(|row| input.name(row));
    Some(format!(
        "{} would split a cluster if cut; exemplars {a:?} and {b:?} share {} and hold {} on",
        insights.weak_links.iter().filter(|link| link.splits).count(),
        counted(worst.shared, "point"),
        worst.splits_off,
    ))
}
