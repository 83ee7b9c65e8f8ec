//! Message passing: one problem, three engines behind one trait, and one loop that drives them.

mod cost;
mod cpu;
mod forecast;
mod gpu;
mod levels;
mod plan;
mod problem;
mod reference;
mod short;
mod solve;
mod steering;
mod stop;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

pub(crate) use levels::{Levels, Schedule};
pub use plan::largest_runs;
pub(crate) use problem::Problem;
pub(crate) use solve::solve;
pub(crate) use steering::Steering;
pub(crate) use stop::{History, Patience};
pub use stop::{Iteration, Stop};

use crate::error::Result;
use crate::gpu::Provenance;
use crate::progress::{Monitor, Stage};
use crate::support::Ragged;

/// The messages of one problem, wherever they live.
trait Engine {
    /// Runs between one and `limit` iterations, and returns for each which points were exemplars after it.
    /// An engine that runs several must not go past the one that converges.
    fn advance(&mut self, limit: usize) -> Result<Vec<Vec<bool>>>;

    /// For each point, those of the ascending `exemplars` in which its belief is positive.
    fn connections(&mut self, exemplars: &[u32]) -> Result<Ragged<u32>>;

    /// Replaces the preferences between iterations, and keeps the messages.
    fn set_diagonal(&mut self, diagonal: &[f64]) -> Result<()>;

    fn usage(&self) -> Usage;

    #[cfg(test)]
    fn messages(&mut self) -> tests::Messages;
}

/// All that leaves an engine.
pub(crate) struct Solution {
    /// Rows, ascending.
    pub exemplars: Vec<u32>,
    /// For each point, the rows of the exemplars that it connects to, ascending, if the problem wants them.
    pub connections: Ragged<u32>,
    pub history: History,
    pub provenance: Provenance,
    pub cost: Cost,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cost {
    /// The time in the iterations alone.
    pub messages: Duration,
    /// When they ended, unless none ran.
    pub finished: Option<Instant>,
    pub usage: Usage,
}

/// What an engine has taken.
#[derive(Debug, Clone, Copy, Default)]
pub struct Usage {
    /// The memory that it holds.
    pub bytes: u64,
    /// On a GPU, what an iteration reads and writes.
    pub traffic: u64,
    /// How often a GPU has stopped for its sparse rows to grow.
    pub growths: usize,
}

/// Iterates until the stop rule is met.
fn drive(
    mut engine: impl Engine,
    problem: &Problem,
    provenance: Provenance,
    monitor: &Monitor,
) -> Result<Solution> {
    monitor.enter(Stage::Messages)?;
    monitor.count(problem.schedule.rule.max_iter)?;
    let start = Instant::now();
    let mut tracker = stop::Tracker::new(problem.len(), problem.schedule.rule);
    let mut factor = 1.0;
    let stop = loop {
        let batch = engine.advance(tracker.allowance())?;
        monitor.advance(batch.len())?;
        batch.into_iter().for_each(|chosen| tracker.record(chosen));
        if let Some(stop) = tracker.verdict() {
            break stop;
        }
        if let Some((steering, exemplars)) = problem.steering.as_ref().zip(tracker.count_at_checkpoint()) {
            factor = steering.next_factor(factor, exemplars);
            engine.set_diagonal(&steering.diagonal(&problem.diagonal, problem.units.scale, factor))?;
        }
    };
    let cost = Cost { messages: start.elapsed(), finished: Some(Instant::now()), usage: engine.usage() };
    monitor.enter(Stage::Decision)?;
    let exemplars = tracker.exemplars();
    let connections = if problem.wants_connections { engine.connections(&exemplars)? } else { Ragged::new() };
    Ok(Solution { exemplars, connections, history: tracker.finish(stop), provenance, cost })
}
