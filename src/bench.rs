//! Timing the stages of a run, for `eap-gpu bench` and the Criterion benchmarks.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::engine::{self, Problem};
use crate::error::Result;
use crate::fit;
use crate::gpu::{Adapter, stream_bandwidth};
use crate::params::{CheckedParams, with_threads};
use crate::progress::Monitor;
use crate::result::Clustering;
use crate::similarity::Input;

/// One run, stage by stage.
pub struct Measurement {
    /// Quantiles, similarities and neighbourhoods; on a GPU also opening it and compiling the shaders.
    pub setup: Duration,
    /// All the iterations.
    pub messages: Duration,
    /// Connections, links and labels.
    pub decision: Duration,
    /// What the engine held at the end.
    pub bytes: u64,
    /// The result.
    pub clustering: Clustering,
}

/// Runs at the given levels, or the usual ones, and is cancelled at the deadline.
pub fn measure(input: &Input, params: &CheckedParams, deadline: Option<Instant>) -> Result<Measurement> {
    let (params, start) = (&params.0, Instant::now());
    let is_late = || deadline.is_some_and(|deadline| Instant::now() > deadline);
    let watch = |_| if is_late() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let monitor = Monitor::new(&watch);
    let (run, cost) = with_threads(params.resources.threads, || {
        let problem =
            Problem::new(&input.source, fit::levels(&input.source, params, &monitor)?, params.schedule());
        let solution = engine::solve(&problem, &params.resources, &monitor)?;
        let cost = solution.cost;
        Ok((fit::decide(&problem, params, solution, &monitor)?, cost))
    })?;
    let clustering = Clustering::new(input.clone(), run, &params.resources, &monitor)?;
    let finished = cost.finished.unwrap_or_else(Instant::now);
    let (setup, decision) = ((finished - start).saturating_sub(cost.messages), finished.elapsed());
    Ok(Measurement { setup, messages: cost.messages, decision, bytes: cost.bytes, clustering })
}

/// The GPU that `params` would use, and the bytes a second that a plain streaming kernel moves on it.
pub fn gpu_bandwidth(params: &CheckedParams) -> Result<(Adapter, f64)> {
    stream_bandwidth(&params.0.resources)
}
