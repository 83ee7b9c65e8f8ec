//! The neighbour search of automatic mode, on the CPU and on the GPU.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use eap_gpu::internal::{Shape, measure_search};
use eap_gpu::ndarray::Array2;
use eap_gpu::{Backend, CheckedParams, Error, Input, Metric};
use serde::Serialize;

use crate::console::duration;

const NEIGHBORS: usize = 15;
/// Of the generated points, as in a small text embedding.
const FEATURES: usize = 384;

#[derive(Serialize)]
pub struct Search {
    pub n: usize,
    pub engine: Backend,
    seconds: f64,
    pairs_per_second: f64,
    /// Whether the neighbours are those of the first engine, unless this is the first.
    agrees: Option<bool>,
    readbacks: Option<usize>,
    bytes_moved: Option<u64>,
    /// The pairs that the GPU left for the host to compute.
    exact_checks: Option<usize>,
    pub kernel_seconds: BTreeMap<&'static str, f64>,
}

/// Moons that are folded into many features.
pub fn high_dimensional_points(n: usize) -> Result<Input> {
    let plane = Shape::Moons.points(n, 0).0;
    let folded =
        |(i, f): (usize, usize)| ((f % 29) as f64 * plane[[i, 0]] + (f / 29) as f64 * plane[[i, 1]]).sin();
    Ok(Input::points(Array2::from_shape_fn((n, FEATURES), folded), Metric::Euclidean)?)
}

/// Searches on each engine that suits the input and is expected to end before the deadline.
pub fn compare(
    input: &Input,
    engines: &[(Backend, CheckedParams)],
    deadline: Instant,
    earlier: &[Search],
) -> Result<Vec<Search>> {
    let (n, mut searches, mut first) = (input.len(), Vec::new(), None);
    let pairs = (n as f64).powi(2);
    for (engine, params) in engines {
        // The first search on a GPU is mostly the compiling of its shaders.
        let last = earlier.iter().filter(|search| search.engine == *engine).skip(1).last();
        let left = deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        if last.is_some_and(|last| pairs / last.pairs_per_second > left) {
            continue;
        }
        let run = match measure_search(input, NEIGHBORS, params, Some(deadline)) {
            Ok(run) if run.backend == *engine => run,
            Ok(_) | Err(Error::Cancelled) => continue,
            Err(error @ (Error::Memory { .. } | Error::Gpu(_))) => {
                crate::console::warn(format_args!("the search among {n} points failed: {error}"));
                continue;
            }
            Err(error) => return Err(error.into()),
        };
        searches.push(Search {
            n,
            engine: *engine,
            seconds: run.time.as_secs_f64(),
            pairs_per_second: pairs / run.time.as_secs_f64(),
            agrees: first.as_ref().map(|first| *first == run.neighbors),
            readbacks: run.tally.as_ref().map(|tally| tally.readbacks),
            bytes_moved: run.tally.as_ref().map(|tally| tally.bytes),
            exact_checks: run.tally.as_ref().map(|tally| tally.candidates),
            kernel_seconds: run.tally.map(|tally| tally.kernel_seconds).unwrap_or_default(),
        });
        first.get_or_insert(run.neighbors);
    }
    Ok(searches)
}

pub fn write_heading(out: &mut impl Write, is_generated: bool) -> io::Result<()> {
    let among = if is_generated { format!(" in {FEATURES} features") } else { String::new() };
    writeln!(out, "\nThe {NEIGHBORS} nearest neighbours{among}")?;
    writeln!(out, "{:>7}  {:<10} {:>9} {:>20} {:>9}", "n", "engine", "time", "million pairs/s", "agrees")
}

impl Search {
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let (time, rate) = (duration(Duration::from_secs_f64(self.seconds)), self.pairs_per_second / 1e6);
        let agrees = self.agrees.map_or("-", |agrees| if agrees { "yes" } else { "NO" });
        writeln!(out, "{:>7}  {:<10} {time:>9} {rate:>20.1} {agrees:>9}", self.n, self.engine)
    }
}
