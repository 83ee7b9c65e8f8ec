//! Choosing an engine, and falling back to the CPU when the GPU lets us down.

use super::cpu::Cpu;
use super::gpu::{self, Choice, Device, Gpu};
use super::reference::Reference;
use super::{Cost, History, Problem, Solution, Stop, Venue, drive};
use crate::error::{Error, Result};
use crate::params::{Backend, Resources};
use crate::progress::{Monitor, Stage};
use crate::similarity::{Nearest, Neighbor, Search, Source};
use crate::support::Bytes;
use crate::warning::Warning;

/// With fewer points the CPU is done in about the time that it takes to open a GPU and compile the shaders.
const FEWEST_POINTS_FOR_A_GPU: usize = 2000;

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

/// Each point's `count` most similar others, the most similar first, and any warning about where they were found.
/// The answer is exact, and the same on every backend.
pub(crate) fn nearest_neighbors(
    source: &Source,
    count: usize,
    resources: &Resources,
    monitor: &Monitor,
) -> Result<(Vec<Vec<Neighbor>>, Option<Warning>)> {
    let on_host = || {
        Search::all(source).map(source.len(), monitor, |i| Nearest::new(i, count), |nearest| nearest.found)
    };
    match source {
        Source::Points(points) if !Search::uses_tree(source) && count <= gpu::MOST_NEIGHBORS => dispatch(
            source.len(),
            true,
            resources,
            monitor,
            |device, venue| {
                Ok((gpu::nearest_neighbors(device, source, points, count, monitor)?, venue.warning))
            },
            |venue| Ok((on_host()?, venue.warning)),
        ),
        _ => Ok((on_host()?, None)),
    }
}

fn dispatch<T>(
    points: usize,
    suits_a_gpu: bool,
    resources: &Resources,
    monitor: &Monitor,
    on_gpu: impl FnOnce(&Device, Venue) -> Result<T>,
    on_host: impl FnOnce(Venue) -> Result<T>,
) -> Result<T> {
    monitor.enter(Stage::Setup)?;
    let on_adapter = |adapter: gpu::Adapter| {
        let name = adapter.name().to_owned();
        let warning = adapter.is_software().then(|| Warning::SoftwareAdapter { adapter: name.clone() });
        on_gpu(
            &Device::open(&adapter, resources)?,
            Venue { backend: Backend::Gpu, adapter: Some(name), warning },
        )
    };
    let worth_a_gpu = suits_a_gpu && (points >= FEWEST_POINTS_FOR_A_GPU || resources.device.is_some());
    let (backend, warning) = match resources.backend {
        Backend::Gpu => return on_adapter(gpu::choose(resources)?),
        Backend::Auto if worth_a_gpu => match gpu::choose_unasked(resources) {
            Ok(Choice::Take(adapter)) => match on_adapter(*adapter) {
                Ok(result) => return Ok(result),
                Err(error) => (Backend::Cpu, Some(as_warning(error)?)),
            },
            Ok(Choice::SharesMemory) => (Backend::Cpu, None),
            Ok(Choice::NoHardware) => (Backend::Cpu, Some(Warning::NoGpu)),
            Err(error) => (Backend::Cpu, Some(as_warning(error)?)),
        },
        Backend::Auto => (Backend::Cpu, None),
        backend => (backend, None),
    };
    monitor.enter(Stage::Setup)?;
    on_host(Venue { backend, adapter: None, warning })
}

/// The failures that the CPU can make up for.
fn as_warning(error: Error) -> Result<Warning> {
    let cause = match error {
        Error::Gpu(cause) => cause,
        Error::Memory { needed, allowed, .. } => {
            format!("it needs {} and is allowed {}", Bytes(needed), Bytes(allowed))
        }
        error => return Err(error),
    };
    Ok(Warning::GpuFailed { cause })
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
