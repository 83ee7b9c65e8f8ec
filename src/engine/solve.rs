//! Choosing an engine and running it.

use super::cost::{Speed, Workload};
use super::cpu::Cpu;
use super::gpu::{Gpu, points_for_device};
use super::plan::{self, Form};
use super::reference::Reference;
use super::short::Short;
use super::{Cost, History, Problem, Solution, Stop, drive};
use crate::error::{Error, Result};
use crate::gpu::{Adapter, Device, ExecutionContext, Provenance};
use crate::params::{Backend, Storage};
use crate::progress::{Monitor, Stage};

/// Few runs converge sooner, and the cap is usually far off.
const USUAL_ITERATIONS: usize = 200;

/// Passes messages until they stop, on the engine that the context's resources ask for.
pub(crate) fn solve(problem: &Problem, context: &ExecutionContext, monitor: &Monitor) -> Result<Solution> {
    monitor.enter(Stage::Setup)?;
    let symmetric = symmetric_exemplars(problem);
    let is_wanted = |gpu: Speed, is_open: bool| {
        let repays = || symmetric.is_none() && workload(problem).repays(gpu, is_open);
        context.insists_on_gpu() || context.resources.backend == Backend::Auto && repays()
    };
    // What kind of GPU there is shows only once it is open.
    let device =
        if is_wanted(Speed::CARD, context.is_opening()) { context.device(&[], monitor) } else { Ok(None) };
    let on_device = device.and_then(|device| {
        let device = device.filter(|device| is_wanted(speed_of(&device.adapter), true));
        device.map(|device| on_gpu(&device, problem, symmetric.as_deref(), context, monitor)).transpose()
    });
    let provenance = match on_device {
        Ok(Some(solution)) => return Ok(solution),
        Ok(None) if context.resources.backend == Backend::Reference => {
            Provenance { backend: Backend::Reference, ..Provenance::HOST }
        }
        Ok(None) => Provenance::HOST,
        Err(error) => context.make_up_for(error.clone()).and_then(|()| Provenance::in_place_of_gpu(error))?,
    };
    on_host(problem, symmetric.as_deref(), provenance, context, monitor)
}

fn workload(problem: &Problem) -> Workload {
    Workload {
        shape: problem.shape,
        iterations: problem.schedule.rule.max_iter.min(USUAL_ITERATIONS),
        is_built_on_device: problem.shape.repays_scans() && points_for_device(problem, Form::Dense).is_some(),
        threads: rayon::current_num_threads(),
    }
}

fn speed_of(adapter: &Adapter) -> Speed {
    match (adapter.shares_memory(), adapter.api()) {
        (false, _) => Speed::CARD,
        (true, "metal") => Speed::APPLE_SILICON,
        (true, _) => Speed::INTEGRATED,
    }
}

/// `symmetric` has the exemplars, if they are known without messages.
fn on_host(
    problem: &Problem,
    symmetric: Option<&[u32]>,
    provenance: Provenance,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Solution> {
    monitor.enter(Stage::Setup)?;
    let allowed = context.resources.host_limit(problem.shape.input_bytes);
    match (symmetric, provenance.backend) {
        (Some(exemplars), _) => Ok(without_messages(problem, exemplars, provenance)),
        (None, Backend::Reference) => {
            drive(Reference::new(problem, allowed, monitor)?, problem, provenance, monitor)
        }
        _ if problem.shape.has_short_rows => drive(Short::new(problem), problem, provenance, monitor),
        (None, _) => drive(Cpu::new(problem, allowed, monitor)?, problem, provenance, monitor),
    }
}

fn on_gpu(
    device: &Device,
    problem: &Problem,
    symmetric: Option<&[u32]>,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Solution> {
    let (provenance, storage) = (Provenance::on(device), context.resources.storage);
    if let Some(exemplars) = symmetric {
        return Ok(without_messages(problem, exemplars, provenance));
    }
    let form = plan::gpu(problem.shape, storage, device.allowed)?;
    match in_form(device, problem, form, &provenance, monitor) {
        // The rows have outgrown their plan. Starting again elsewhere passes the same messages.
        Err(error @ Error::Memory { .. }) if storage == Storage::Auto && form != Form::Dense => {
            monitor.enter(Stage::Setup)?;
            match plan::gpu(problem.shape, Storage::Dense, device.allowed) {
                Ok(dense) => in_form(device, problem, dense, &provenance, monitor),
                Err(_) => on_host(problem, None, Provenance::in_place_of_gpu(error)?, context, monitor),
            }
        }
        outcome => outcome,
    }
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
