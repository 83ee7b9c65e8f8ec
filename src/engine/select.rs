//! Choosing an engine and running it.

use super::cpu::Cpu;
use super::gpu::Gpu;
use super::reference::Reference;
use super::{Cost, History, Problem, Solution, Stop, drive};
use crate::error::Result;
use crate::gpu::{Device, Venue, dispatch};
use crate::params::{Backend, Resources};
use crate::progress::Monitor;
use crate::similarity::Source;

/// Passes messages until they stop, on the engine that `resources` ask for.
pub(crate) fn solve(problem: &Problem, resources: &Resources, monitor: &Monitor) -> Result<Solution> {
    let is_dense = !matches!(problem.source, Source::Graph(_));
    let symmetric = symmetric_exemplars(problem);
    let on_gpu = |device: &Device, venue| match &symmetric {
        Some(exemplars) => Ok(without_messages(problem, exemplars, venue)),
        None => drive(Gpu::new(device, problem, monitor)?, problem, venue, monitor),
    };
    let on_host = |venue: Venue| {
        let allowed = resources.host_limit(problem.shape.input_bytes);
        match (&symmetric, venue.backend) {
            (Some(exemplars), _) => Ok(without_messages(problem, exemplars, venue)),
            (None, Backend::Reference) => {
                drive(Reference::new(problem, allowed, monitor)?, problem, venue, monitor)
            }
            (None, _) => drive(Cpu::new(problem, allowed, monitor)?, problem, venue, monitor),
        }
    };
    dispatch(problem.len(), is_dense, resources, monitor, on_gpu, on_host)
}

/// When all pairs are alike and so are all preferences, messages have nothing to go by. Either every point is an
/// exemplar or any one will do.
fn symmetric_exemplars(problem: &Problem) -> Option<Vec<u32>> {
    let (preference, similarity) = (problem.levels.uniform_preference()?, problem.source.constant()?);
    Some((0..if preference > similarity { problem.len() as u32 } else { 1 }).collect())
}

fn without_messages(problem: &Problem, exemplars: &[u32], venue: Venue) -> Solution {
    Solution {
        exemplars: exemplars.to_vec(),
        connections: (0..problem.len()).map(|i| [exemplars.get(i).copied().unwrap_or(0)]).collect(),
        history: History { stop: Stop::Converged, flipping: 0, trace: Vec::new() },
        venue,
        cost: Cost::default(),
    }
}
