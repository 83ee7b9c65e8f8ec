//! Where and how a result's stages ran, in words.

use super::Clustering;
use crate::fit::Stages;
use crate::params::Backend;

/// Where the stages ran, and how the nearest neighbours were found if the run needed them.
pub fn describe_engines(clustering: &Clustering) -> (String, Option<String>) {
    (engines(clustering), search(clustering))
}

/// The part that a GPU did of the searches that it shared with the CPU. It varies from run to run, so it belongs in no file.
pub fn gpu_share(clustering: &Clustering) -> Option<f64> {
    clustering.run.gpu_share
}

fn search(clustering: &Clustering) -> Option<String> {
    let approximate = |recall| format!("approximate, with a recall of {recall:.3} on a sample");
    clustering
        .settings()
        .neighbors
        .is_some()
        .then(|| clustering.recall().map_or("exact".to_owned(), approximate))
}

/// The engine, or the stages that a GPU took.
fn engines(clustering: &Clustering) -> String {
    let backend = clustering.backend();
    let Some(adapter) = clustering.adapter() else { return backend.to_string() };
    let Some(Stages { neighbors, .. }) = clustering.run.stages else {
        return format!("{backend} on {adapter}");
    };
    let messages =
        clustering.storage().map_or("messages".to_owned(), |storage| format!("{storage} messages"));
    let stages = [
        (neighbors == Some(Backend::Gpu)).then(|| "neighbours".to_owned()),
        (backend == Backend::Gpu).then_some(messages),
    ];
    format!(
        "gpu for {}, on {adapter}; cpu for the rest",
        stages.into_iter().flatten().collect::<Vec<_>>().join(" and ")
    )
}
