//! What real GPUs demand and a software driver would let pass.

use std::sync::atomic::Ordering;

use ndarray::Array2;

use super::*;
use crate::engine::tests::{Messages, problem};
use crate::generate::Shape;
use crate::gpu::tests::{has_gpu, open, with_rig};
use crate::gpu::{Fault, Rig};
use crate::neighbors::search_on_stream;
use crate::similarity::Source;
use crate::support::Random;
use crate::{Backend, Input, Metric, Params, Warning};

/// Finishes what the shaders leave for the next pass, as `connections.wgsl` does.
pub(super) fn read_messages(gpu: &mut Gpu) -> Messages {
    let (n, Gpu { stream, vectors, .. }) = (gpu.problem.len(), &mut *gpu);
    let diagonal = stream.read::<Diagonal>(&vectors.diagonal, n).unwrap().0;
    let replies = stream.read::<Reply>(&vectors.replies, n).unwrap().0;
    let totals = stream.read::<f32>(&vectors.totals, n).unwrap().0;
    let mut messages = Messages::zeros(n);
    for Matrices { block, r, alpha, .. } in &gpu.blocks {
        let [r, alpha] =
            [r, alpha].map(|matrix| gpu.stream.read::<f32>(matrix, block.bytes() as usize / 4).unwrap().0);
        for (row, i) in block.span().enumerate() {
            for (j, total) in totals.iter().enumerate() {
                let at = 4 * row * block.quads as usize + j;
                let r = r[at]
                    + if j as u32 == replies[i].largest { replies[i].to_largest } else { replies[i].to_rest };
                let alpha = gpu.problem.damping().apply(alpha[at], (total - r.max(0.0)).min(0.0));
                let (r, alpha) = if i == j { (diagonal[i].r, diagonal[i].alpha) } else { (r, alpha) };
                (messages.r[[i, j]], messages.alpha[[i, j]]) = (r.into(), alpha.into());
            }
            messages.psi_sum[i] = diagonal[i].psi_sum.into();
        }
    }
    messages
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
    let rig = Rig { counts_loops: true, most_blocks: Some(1), binding: Some(8 << 20), ..Rig::default() };
    let monitor = Monitor::default();
    for (input, separation) in
        [(star, 0.0), (noise(100_000, 2), f64::INFINITY), (noise(40, 4096), f64::INFINITY)]
    {
        let params = with_rig(
            Params::eap().preference(-9.0).link_threshold(-1.0).separation(separation).memory_limit(u64::MAX),
            rig.clone(),
        );
        let (device, problem) = (open(&params), problem(&input, &params));
        let mut gpu = Gpu::new(&device, &problem, &monitor).unwrap();
        gpu.advance(1).unwrap();
        gpu.connections(&(0..input.len() as u32).collect::<Vec<_>>()).unwrap();
        if let Source::Points(points) = &*input.source {
            search_on_stream(&mut gpu.stream, &input.source, points, 30).unwrap();
        }
        let longest = gpu.stream.finish().unwrap().longest_loop;
        assert!((64..20_000).contains(&longest), "{longest} iterations at n = {}", input.len());
    }
}

#[test]
fn gpu_faults_give_an_error_or_the_cpus_answer() {
    if !has_gpu() {
        return;
    }
    let input = Input::points(Shape::Moons.points(120, 0).0, Metric::Euclidean).unwrap();
    let params = Params::eap().link_quantile(0.9).separation_quantile(0.95);
    let fit = |params: Params| params.check().unwrap().fit(&input);
    let expected = fit(params.clone().backend(Backend::Cpu)).unwrap();
    for fault in
        [Fault::RefusedAllocation, Fault::DestroyedDevice, Fault::SkippedDispatch, Fault::SkippedSubmit]
    {
        let rig = |at| Rig { fault: Some((fault, at)), software_counts_as_hardware: true, ..Rig::default() };
        let unharmed = rig(usize::MAX);
        assert_eq!(
            fit(with_rig(params.clone().device(""), unharmed.clone())).unwrap().backend(),
            Backend::Gpu
        );
        let chances = unharmed.chances.load(Ordering::Relaxed);
        for at in [0, chances / 2, chances - 1] {
            let error = fit(with_rig(params.clone().backend(Backend::Gpu), rig(at))).unwrap_err();
            assert!(matches!(error, Error::Gpu(_)), "{fault:?} at {at}: {error}");

            let rescued = fit(with_rig(params.clone().device(""), rig(at))).unwrap();
            assert!(matches!(rescued.warnings()[..], [Warning::GpuFailed { .. }]), "{fault:?} at {at}");
            assert_eq!((rescued.backend(), rescued.labels()), (Backend::Cpu, expected.labels()));
        }
    }
}

#[test]
fn gpu_too_small_falls_back_with_a_warning() {
    if !has_gpu() {
        return;
    }
    let (input, rig) = (noise(1000, 2), Rig { software_counts_as_hardware: true, ..Rig::default() });
    let params = Params::eap().link_quantile(0.97).max_iter(40).device("");
    let tiny_buffers = with_rig(params.clone(), Rig { binding: Some(1024), ..rig.clone() });
    for (params, cause) in
        [(with_rig(params.memory_limit(8 << 20), rig), "is allowed 8.0 MiB"), (tiny_buffers, "too small")]
    {
        let rescued = params.check().unwrap().fit(&input).unwrap();
        assert_eq!(rescued.backend(), Backend::Cpu);
        assert!(rescued.warnings()[0].to_string().contains(cause), "{:?}", rescued.warnings());
    }
}

#[test]
fn gpu_batch_size_changes_nothing() {
    if !has_gpu() {
        return;
    }
    let (input, params, monitor) =
        (noise(90, 2), Params::eap().link_quantile(0.9).convergence_iter(7), Monitor::default());
    let (device, problem) = (open(&params), problem(&input, &params));
    let [one_by_one, batched] = [1, CHECKPOINT].map(|batch| {
        let mut gpu = Gpu::new(&device, &problem, &monitor).unwrap();
        let mut sets = Vec::new();
        while gpu.stream.finish().unwrap().frozen == 0 {
            sets.extend(gpu.advance(batch).unwrap());
        }
        (sets, gpu.messages().alpha)
    });
    assert!(!batched.0.len().is_multiple_of(CHECKPOINT), "the run must end within a batch");
    assert_eq!(one_by_one, batched);
}
