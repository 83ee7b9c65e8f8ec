//! Choosing an engine and running it.

use super::cpu::Cpu;
use super::gpu::{Gpu, points_for_device};
use super::plan::{self, Form};
use super::reference::Reference;
use super::short::Short;
use super::{Cost, History, Problem, Solution, Stop, drive};
use crate::error::{Error, Result};
use crate::gpu::{Device, ExecutionContext, Provenance};
use crate::params::{Backend, Storage};
use crate::progress::{Monitor, Stage};

/// With less work in an iteration, eight cores pass all the messages in about the time that it takes to open a GPU.
const WORK_FOR_A_GPU: u64 = 10_000_000;

/// Passes messages until they stop, on the engine that the context's resources ask for.
pub(crate) fn solve(problem: &Problem, context: &ExecutionContext, monitor: &Monitor) -> Result<Solution> {
    let symmetric = symmetric_exemplars(problem);
    let on_host = |provenance: Provenance| {
        let allowed = context.resources.host_limit(problem.shape.input_bytes);
        match (&symmetric, provenance.backend) {
            (Some(exemplars), _) => Ok(without_messages(problem, exemplars, provenance)),
            (None, Backend::Reference) => {
                drive(Reference::new(problem, allowed, monitor)?, problem, provenance, monitor)
            }
            _ if problem.shape.has_short_rows => drive(Short::new(problem), problem, provenance, monitor),
            (None, _) => drive(Cpu::new(problem, allowed, monitor)?, problem, provenance, monitor),
        }
    };
    let on_gpu = |device: &Device, provenance: Provenance| {
        if let Some(exemplars) = &symmetric {
            return Ok(without_messages(problem, exemplars, provenance));
        }
        let storage = context.resources.storage;
        let form = plan::gpu(problem.shape, storage, device.allowed)?;
        match in_form(device, problem, form, &provenance, monitor) {
            // The rows have outgrown their plan. Starting again elsewhere passes the same messages.
            Err(error @ Error::Memory { .. }) if storage == Storage::Auto && form != Form::Dense => {
                monitor.enter(Stage::Setup)?;
                match plan::gpu(problem.shape, Storage::Dense, device.allowed) {
                    Ok(dense) => in_form(device, problem, dense, &provenance, monitor),
                    Err(_) if context.resources.backend == Backend::Gpu => {
                        on_host(Provenance::in_place_of_gpu(error)?)
                    }
                    Err(_) => Err(error),
                }
            }
            outcome => outcome,
        }
    };
    context.run(symmetric.is_none() && problem.shape.work() >= WORK_FOR_A_GPU, monitor, on_gpu, on_host)
}

fn in_form(
    device: &Device,
    problem: &Problem,
    form: Form,
    provenance: &Provenance,
    monitor: &Monitor,
) -> Result<Solution> {
    let storage = Some(if form == Form::Dense { Storage::Dense } else { Storage::Sparse });
    let searches = form != Form::Dense || problem.levels.separation < f64::INFINITY;
    let searched_on = if points_for_device(problem, form).is_some() { Backend::Gpu } else { Backend::Cpu };
    let provenance = Provenance { storage, neighbors: searches.then_some(searched_on), ..provenance.clone() };
    drive(Gpu::new(device, problem, form, monitor)?, problem, provenance, monitor)
}

/// When all pairs are alike and so are all preferences, messages have nothing to go by. Either every point is an
/// exemplar or any one will do.
fn symmetric_exemplars(problem: &Problem) -> Option<Vec<u32>> {
    let (preference, similarity) = (problem.levels.uniform_preference()?, problem.source.constant()?);
    Some((0..if preference > similarity { problem.len() as u32 } else { 1 }).collect())
}

fn without_messages(problem: &Problem, exemplars: &[u32], provenance: Provenance) -> Solution {
    Solution {
        exemplars: exemplars.to_vec(),
        connections: (0..problem.len()).map(|i| [exemplars.get(i).copied().unwrap_or(0)]).collect(),
        history: History { stop: Stop::Converged, flipping: 0, trace: Vec::new() },
        provenance,
        cost: Cost::default(),
    }
}
