//! From parameters to a run: the levels that were given, a search for a number of clusters, groups within a
//! distance, or automatic mode.

mod automatic;
mod changes;
mod given;
mod on_similarity;
mod preference_search;
mod run;
mod shared_neighbors;
mod ties;
mod weighted;
mod within;

pub use changes::Changes;
pub(crate) use given::{decide, levels, with_levels};
pub(crate) use on_similarity::on_similarity;
pub use run::Settings;
pub(crate) use run::{CutRequest, DEFAULT_MIN_SHARED, JSON_VERSION, Run, Stages};
pub(crate) use shared_neighbors::SharedNeighbors;
pub(crate) use weighted::{carried_back, selection};

use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::Input;

/// Picks the mode that the parameters ask for, and runs it.
pub(crate) fn run(
    input: &Input,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    if let Some(limit) = params.within {
        return within::run(input, limit, params, context, monitor);
    }
    let in_mode = |input: &Input, params: &Params| {
        let source = &*input.source;
        if params.is_automatic() {
            automatic::run(input, params, context, monitor)
        } else if params.shared_neighbors {
            SharedNeighbors::new(source, params, context, monitor)?.run(source, params, context, monitor)
        } else {
            on_similarity(source, params, context, monitor)
        }
    };
    match &input.weights {
        Some(weights) => Ok(Run {
            weights_fingerprint: input.weights_fingerprint(),
            ..weighted::run(input, weights, params, context, monitor, in_mode)?
        }),
        None => in_mode(input, params),
    }
}
