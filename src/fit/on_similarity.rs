//! A run of the paper's method or of AP, at one preference or in search of a number of clusters.

use super::{Run, given, preference_search};
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::Source;

/// Passes messages on a similarity as it stands.
pub(crate) fn on_similarity(
    source: &Source,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    match params.clusters {
        Some(wanted) => preference_search::run(source, params, wanted, context, monitor),
        None => given::run(source, params, context, monitor),
    }
}
