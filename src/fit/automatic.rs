//! A run in automatic mode. The method itself is in `crate::automatic`.

use std::sync::Arc;

use super::run::{CutRequest, Run, Settings};
use crate::automatic::{self, DEFAULT_MIN_CLUSTER_SIZE, DEFAULT_NEIGHBORS, FITTED};
use crate::error::Result;
use crate::gpu::{ExecutionContext, Provenance};
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::Input;
use crate::warning::Warning;

pub(super) fn run(
    input: &Input,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    let mut fingerprint = 0;
    let outcome = rayon::in_place_scope(|scope| {
        scope.spawn(|_| fingerprint = input.source.fingerprint());
        automatic::cluster(input, params, &FITTED, context, monitor)
    })?;
    let (messages, search) = (outcome.messages, outcome.search);

    let settings = Settings {
        neighbors: Some(params.neighbors.unwrap_or(DEFAULT_NEIGHBORS)),
        min_cluster_size: Some(params.min_cluster_size.unwrap_or(DEFAULT_MIN_CLUSTER_SIZE)),
        ..Settings::new(&input.source, params, &messages.levels, params.schedule())
    };
    let adapter = messages.provenance.adapter.clone().or(search.adapter);
    let provenance =
        Provenance { neighbors: search.neighbors, recall: search.recall, adapter, ..messages.provenance };
    let mut run = Run {
        hierarchy: Some(outcome.hierarchy),
        // Which of two neighbours is the exemplar hardly matters to the clusters.
        settling_suffices: true,
        neighbors: Arc::new(outcome.neighbors.into()),
        ..Run::new(fingerprint, settings, provenance, messages.history, outcome.decision)
    };
    let request = params.layer.map(CutRequest::Layer).or(params.clusters.map(CutRequest::Clusters));
    run.cut_hierarchy(
        request.unwrap_or(CutRequest::Default),
        input.weights.as_deref(),
        &params.resources,
        monitor,
    )?;
    run.warnings.retain(|warning| !matches!(warning, Warning::Settled { .. }));
    run.warnings.extend(search.warning.filter(|warning| !run.warnings.contains(warning)));
    Ok(run)
}
