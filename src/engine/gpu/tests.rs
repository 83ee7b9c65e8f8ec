//! What real GPUs demand and a software driver would let pass.

use std::sync::atomic::Ordering;

use ndarray::Array2;

use super::*;
use crate::engine::plan;
use crate::engine::tests::{Messages, problem};
use crate::generate::Shape;
use crate::gpu::layout::Diagonal;
use crate::gpu::layout::Reply;
use crate::gpu::tests::{has_gpu, open, with_injection};
use crate::gpu::{BYTES_PER_SUBMIT, ExecutionContext, Fault, FaultInjection};
use crate::support::Random;
use crate::{Backend, Clustering, Input, Metric, Params, Storage, Warning};

const FORMS: [Storage; 2] = [Storage::Dense, Storage::Sparse];

pub(super) fn reply_to(reply: Reply, index: usize) -> f32 {
    if index as u32 == reply.largest { reply.to_largest } else { reply.to_rest }
}

impl Gpu<'_> {
    pub fn diagonal(&mut self) -> Vec<Diagonal> {
        self.stream.read(&self.vectors.diagonal, self.problem.len()).unwrap()
    }
}

/// Finishes what the shaders leave for the next pass, as the shaders for connections do.
pub(super) fn read_messages(gpu: &mut Gpu) -> Messages {
    let totals = gpu.stream.read::<f32>(&gpu.vectors.totals, gpu.problem.len()).unwrap();
    let mut messages = gpu.store.messages(&mut gpu.stream, gpu.iteration);
    for (((_, j), alpha), &r) in messages.alpha.indexed_iter_mut().zip(&messages.r) {
        *alpha = gpu.problem.damping().apply(*alpha as f32, (totals[j] - r.max(0.0) as f32).min(0.0)).into();
    }
    for (i, own) in gpu.diagonal().into_iter().enumerate() {
        (messages.r[[i, i]], messages.alpha[[i, i]]) = (own.r.into(), own.alpha.into());
        messages.psi_sum[i] = own.psi_sum.into();
    }
    messages
}

fn engine<'a>(device: &'a Device, problem: &'a Problem, storage: Storage, monitor: &'a Monitor) -> Gpu<'a> {
    Gpu::new(device, problem, plan::gpu(problem.shape, storage, u64::MAX).unwrap(), monitor).unwrap()
}

fn fit(params: Params, input: &Input) -> Result<Clustering> {
    params.check().unwrap().fit(input)
}

fn noise(n: usize, features: usize) -> Input {
    let mut random = Random::new(5, 0);
    Input::points(Array2::from_shape_simple_fn((n, features), || random.normal()), Metric::Euclidean).unwrap()
}

#[test]
fn gpu_loops_stay_far_from_the_software_drivers_cap() {
    if !has_gpu() {
        return;
    }
    // The hub of a star is in every neighbourhood, and has every point in its own.
    let star = Input::edges(100_000, (1..100_000).map(|leaf| (0, leaf, leaf as f64))).unwrap();
    let injection = FaultInjection {
        counts_loops: true,
        most_blocks: Some(1),
        binding: Some(8 << 20),
        ..FaultInjection::default()
    };
    let monitor = Monitor::default();
    for (input, separation, storage) in [
        (star.clone(), 0.0, Storage::Sparse),
        (star, 0.0, Storage::Dense),
        (noise(100_000, 2), f64::INFINITY, Storage::Dense),
        (noise(40, 4096), f64::INFINITY, Storage::Dense),
        (noise(8000, 7), -1.0, Storage::Sparse),
    ] {
        let params = with_injection(
            Params::eap().preference(-9.0).link_threshold(-1.0).separation(separation),
            injection.clone(),
        );
        let (device, problem) = (open(&params), problem(&input, &params));
        let mut gpu = engine(&device, &problem, storage, &monitor);
        gpu.advance(1).unwrap();
        gpu.connections(&(0..input.len() as u32).collect::<Vec<_>>()).unwrap();
        let longest = gpu.stream.finish().unwrap().longest_loop;
        assert!((64..20_000).contains(&longest), "{longest} iterations at n = {}", input.len());
    }
}

#[test]
fn gpu_submits_keep_to_their_size() {
    if !has_gpu() {
        return;
    }
    // A block of the largest size, in a full slab of features.
    let params =
        with_injection(Params::ap(), FaultInjection { most_blocks: Some(1), ..FaultInjection::default() });
    let (input, monitor) = (noise(6000, 128), Monitor::default());
    let (device, problem) = (open(&params), problem(&input, &params));
    engine(&device, &problem, Storage::Dense, &monitor).advance(5).unwrap();
    let tally = device.tally().clone();
    assert!(
        tally.bytes > 2 * BYTES_PER_SUBMIT - (1 << 30) && tally.largest_submit <= BYTES_PER_SUBMIT,
        "{tally:?}"
    );
}

#[test]
fn gpu_faults_give_an_error_or_the_cpus_answer() {
    if !has_gpu() {
        return;
    }
    let moons = Input::points(Shape::Moons.points(120, 0).0, Metric::Euclidean).unwrap();
    let given = Params::eap().link_quantile(0.9).separation_quantile(0.95);
    // The second searches by tiles and grows, and the third searches for its neighbours.
    for (input, params) in [
        (moons, given.storage(Storage::Dense)),
        (noise(120, 8), Params::ap().convergence_iter(15).storage(Storage::Sparse)),
        (noise(120, 8), Params::eap()),
    ] {
        let expected = fit(params.clone().backend(Backend::Cpu), &input).unwrap();
        for fault in
            [Fault::RefusedAllocation, Fault::DestroyedDevice, Fault::SkippedDispatch, Fault::SkippedSubmit]
        {
            let injection = |at| FaultInjection {
                fault: Some((fault, at)),
                first_entries: Some(2),
                software_counts_as_hardware: true,
                ..FaultInjection::default()
            };
            let unharmed = injection(usize::MAX);
            let result = fit(with_injection(params.clone().device(""), unharmed.clone()), &input).unwrap();
            assert_eq!((result.backend(), result.labels()), (Backend::Gpu, expected.labels()));
            let chances = unharmed.chances.load(Ordering::Relaxed);
            for at in [0, chances / 5, chances / 2, chances - 1] {
                let error = fit(with_injection(params.clone().backend(Backend::Gpu), injection(at)), &input)
                    .unwrap_err();
                assert!(matches!(error, Error::Gpu(_)), "{fault:?} at {at}: {error}");

                let rescued = fit(with_injection(params.clone().device(""), injection(at)), &input).unwrap();
                let failures =
                    rescued.warnings().into_iter().filter(|it| matches!(it, Warning::GpuFailed { .. }));
                assert_eq!(failures.count(), 1, "{fault:?} at {at}");
                assert_eq!(rescued.labels(), expected.labels());
                // The last chances come in the searches that follow the messages.
                assert!(rescued.backend() == Backend::Cpu || at > chances / 2, "{fault:?} at {at}");
            }
        }
    }
}

#[test]
fn gpu_too_small_falls_back_with_a_warning() {
    if !has_gpu() {
        return;
    }
    let (input, injection) =
        (noise(1000, 2), FaultInjection { software_counts_as_hardware: true, ..FaultInjection::default() });
    let params = Params::eap().link_quantile(0.97).max_iter(40).device("").storage(Storage::Dense);
    let tiny_buffers =
        with_injection(params.clone(), FaultInjection { binding: Some(1024), ..injection.clone() });
    for (params, cause) in [
        (with_injection(params.memory_limit(8 << 20), injection), "is allowed 8.0 MiB"),
        (tiny_buffers, "too small"),
    ] {
        let rescued = fit(params, &input).unwrap();
        assert_eq!(rescued.backend(), Backend::Cpu);
        assert!(rescued.warnings()[0].to_string().contains(cause), "{:?}", rescued.warnings());
    }
}

#[test]
fn gpu_rows_that_outgrow_their_plan_move_to_dense_storage_or_the_cpu() {
    if !has_gpu() {
        return;
    }
    // The forecast goes by the most eager point, and so misses that the others look far for an exemplar.
    let (input, preferences) = (noise(600, 8), (0..600).map(|i| if i == 0 { 0.0 } else { -1e4 }));
    let params = Params::eap().preferences(preferences);
    let expected = fit(params.clone().backend(Backend::Reference), &input).unwrap();
    let on_gpu = |params: Params| fit(params.backend(Backend::Gpu), &input);

    let dense = on_gpu(params.clone()).unwrap();
    assert_eq!((dense.storage(), dense.exemplars()), (Some(Storage::Dense), expected.exemplars()));
    // Dense rows on the CPU fit in a little less than the GPU's matrices and its search.
    let tight = params.clone().memory_limit(plan::dense_bytes(problem(&input, &params).shape) - 1);
    let refused = on_gpu(tight.clone().storage(Storage::Sparse));
    assert!(matches!(refused, Err(Error::Memory { .. })), "{refused:?}");
    let moved = on_gpu(tight).unwrap();
    assert_eq!((moved.backend(), moved.exemplars()), (Backend::Cpu, expected.exemplars()));
    assert!(matches!(moved.warnings()[0], Warning::GpuFailed { .. }));
}

#[test]
fn gpu_is_opened_and_its_shaders_are_compiled_once_for_a_run() {
    if !has_gpu() {
        return;
    }
    let (input, params) =
        (noise(300, 8), Params::ap().clusters(9).backend(Backend::Gpu).storage(Storage::Sparse));
    let (context, params) = (ExecutionContext::new(&params.resources), params.check().unwrap());
    crate::fit::run(&input, &params.0, &context, &Monitor::default()).unwrap();
    let tally = context.device(&[], &Monitor::default()).unwrap().unwrap().tally().clone();
    assert!(tally.readbacks > 30 && tally.compilations <= 12, "{tally:?}");
}

#[test]
fn gpu_batch_size_changes_nothing() {
    if !has_gpu() {
        return;
    }
    let injection = FaultInjection { first_entries: Some(1), ..FaultInjection::default() };
    let params = with_injection(Params::eap().link_quantile(0.9).convergence_iter(7), injection);
    let (input, monitor) = (noise(90, 2), Monitor::default());
    let (device, problem) = (open(&params), problem(&input, &params));
    for storage in FORMS {
        let [one_by_one, batched] = [1, CHECKPOINT].map(|batch| {
            let (mut gpu, mut sets) = (engine(&device, &problem, storage, &monitor), Vec::new());
            while gpu.stream.finish().unwrap().frozen == 0 {
                sets.extend(gpu.advance(batch).unwrap());
            }
            (sets, gpu.messages().alpha)
        });
        assert!(!batched.0.len().is_multiple_of(CHECKPOINT), "the run must end within a batch");
        assert_eq!(one_by_one, batched);
    }
}

#[test]
fn gpu_sparse_sums_are_the_same_bits_in_any_blocks_and_workgroups() {
    if !has_gpu() {
        return;
    }
    let (input, monitor) = (noise(500, 3), Monitor::default());
    let [whole, cut] = [(None, 256), (Some(4096), 8)].map(|(binding, workgroup)| {
        let params = Params::eap().link_quantile(0.7).separation_off();
        let params = with_injection(
            params,
            FaultInjection { binding, workgroup: Some(workgroup), ..FaultInjection::default() },
        );
        let (device, problem) = (open(&params), problem(&input, &params));
        let mut gpu = engine(&device, &problem, Storage::Sparse, &monitor);
        gpu.advance(CHECKPOINT).unwrap();
        gpu.messages().alpha
    });
    assert_eq!(whole, cut);
}
