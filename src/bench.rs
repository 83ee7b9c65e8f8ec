//! Timing the stages of a run, for `eap-gpu bench` and the Criterion benchmarks.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::engine::{self, Problem, Usage};
use crate::error::Result;
use crate::fit;
use crate::gpu::{Adapter, ExecutionContext, Tally, shader, stream_bandwidth};
use crate::neighbors::k_nearest_for_all;
use crate::params::{Backend, CheckedParams, Resources, with_threads};
use crate::progress::{Monitor, Progress};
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
    /// What the engine took.
    pub usage: Usage,
    /// What a GPU was asked to do.
    pub tally: Option<Tally>,
    /// The result.
    pub clustering: Clustering,
}

/// One search for nearest neighbours.
pub struct SearchMeasurement {
    /// Where it ran, which is the CPU if the input does not suit a GPU.
    pub backend: Backend,
    /// Without opening a GPU, but with compiling its shaders.
    pub time: Duration,
    /// For each point, its neighbours.
    pub neighbors: Vec<Vec<u32>>,
    /// What a GPU was asked to do.
    pub tally: Option<Tally>,
}

/// Runs at the given levels, or the usual ones, and is cancelled at the deadline.
pub fn measure(input: &Input, params: &CheckedParams, deadline: Option<Instant>) -> Result<Measurement> {
    let (source, start) = (&input.source, Instant::now());
    timed(params, deadline, |context, monitor| {
        let params = &fit::with_levels(&params.0);
        let problem = Problem::new(source, fit::levels(source, params, monitor)?, params.schedule());
        let solution = engine::solve(&problem, context, monitor)?;
        let (cost, run) = (solution.cost, fit::decide(&problem, params, solution, context, monitor)?);
        let clustering = Clustering::new(input.clone(), run, &params.resources, monitor)?;
        let finished = cost.finished.unwrap_or_else(Instant::now);
        let (setup, decision) = ((finished - start).saturating_sub(cost.messages), finished.elapsed());
        Ok(Measurement {
            setup,
            messages: cost.messages,
            decision,
            usage: cost.usage,
            tally: tally(context),
            clustering,
        })
    })
}

/// A whole run as a user's would be. With `--backend gpu` it also tells what the GPU was asked to do.
pub fn measure_fit(
    input: &Input,
    params: &CheckedParams,
    on_progress: impl FnMut(Progress) -> ControlFlow<()> + Send,
) -> Result<(Clustering, Option<Tally>)> {
    let context = ExecutionContext::apart(&params.0.resources);
    Ok((params.fit_in(&context, input, on_progress)?, tally(&context)))
}

/// Finds each point's `count` nearest by the parameters' kind of search, and is cancelled at the deadline.
pub fn measure_search(
    input: &Input,
    count: usize,
    params: &CheckedParams,
    deadline: Option<Instant>,
) -> Result<SearchMeasurement> {
    timed(params, deadline, |context, monitor| {
        context.device(&[], monitor)?;
        let start = Instant::now();
        let (found, provenance) =
            k_nearest_for_all(&input.source, count, context.resources.search, context, monitor)?;
        let time = start.elapsed();
        Ok(SearchMeasurement {
            backend: provenance.backend,
            time,
            neighbors: found.lists(),
            tally: tally(context),
        })
    })
}

fn timed<T: Send>(
    params: &CheckedParams,
    deadline: Option<Instant>,
    work: impl FnOnce(&ExecutionContext, &Monitor) -> Result<T> + Send,
) -> Result<T> {
    let context = ExecutionContext::apart(&Resources { is_timed: true, ..params.0.resources.clone() });
    let is_late = || deadline.is_some_and(|deadline| Instant::now() > deadline);
    let watch = |_| if is_late() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    with_threads(context.resources.threads, || work(&context, &Monitor::new(&watch)))
}

fn tally(context: &ExecutionContext) -> Option<Tally> {
    let device = (context.resources.backend == Backend::Gpu)
        .then(|| context.device(&[], &Monitor::default()).ok())
        .flatten()
        .flatten()?;
    Some(device.tally().clone())
}

/// The GPU that `params` would use, the bytes a second that a plain streaming kernel moves on it, and the bytes that
/// an iteration of dense storage moves for each pair.
pub fn gpu_bandwidth(params: &CheckedParams) -> Result<(Adapter, f64, u64)> {
    let (adapter, bytes_per_second) = stream_bandwidth(&params.0.resources)?;
    Ok((adapter, bytes_per_second, shader::ROW_BYTES_PER_PAIR + shader::COLUMN_BYTES_PER_PAIR))
}
