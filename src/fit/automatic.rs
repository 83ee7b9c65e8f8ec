//! A run in automatic mode. The method itself is in `crate::automatic`.

use std::sync::Arc;

use super::run::{CutRequest, Run, Settings};
use crate::automatic::{self, DEFAULT_MIN_CLUSTER_SIZE, DEFAULT_NEIGHBORS};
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
    let outcome = automatic::cluster(input, params, context, monitor)?;
    let (messages, search) = (outcome.messages, outcome.search);

    let settings = Settings {
        neighbors: Some(params.neighbors.unwrap_or(DEFAULT_NEIGHBORS)),
        min_cluster_size: Some(params.min_cluster_size.unwrap_or(DEFAULT_MIN_CLUSTER_SIZE)),
        ..Settings::new(&input.source, params, &outcome.levels, params.schedule())
    };
    let adapter = messages.adapter.or(search.adapter);
    let provenance = Provenance { neighbors: search.neighbors, recall: search.recall, adapter, ..messages };
    let mut run = Run {
        hierarchy: Some(outcome.hierarchy),
        separates_pairs: outcome.separates_pairs,
        neighbors: Arc::new(outcome.neighbors.into()),
        ..Run::new(outcome.fingerprint, settings, provenance, outcome.history, outcome.decision)
    };
    let request = params.layer.map(CutRequest::Layer).or(params.clusters.map(CutRequest::Clusters));
    run.cut_hierarchy(request.unwrap_or(CutRequest::Default), &params.resources, monitor)?;
    // Settling is the normal end here: which of two neighbours is the exemplar hardly matters to the clusters.
    run.warnings.retain(|warning| !matches!(warning, Warning::Settled { .. }));
    run.warnings.extend(search.warning.filter(|warning| !run.warnings.contains(warning)));
    Ok(run)
}
