//! Criterion benchmarks of each stage of a run. `cargo bench -- cpu/` picks one engine.
#![allow(missing_docs, reason = "Criterion's macros make public items")]

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use eap_gpu::internal::{Measurement, Shape, adapters, measure};
use eap_gpu::ndarray::Array2;
use eap_gpu::{Backend, Input, Metric, Params, Storage};

const POINTS: usize = 3000;
const ITERATIONS: usize = 60;

/// Moons, folded into more dimensions if asked.
fn moons(n: usize, features: usize, metric: Metric) -> Input {
    let plane = Shape::Moons.points(n, 0).0;
    let folded = |(i, f): (usize, usize)| {
        if f < 2 { plane[[i, f]] } else { (f as f64 * plane[[i, 0]] + plane[[i, 1]]).sin() / 8.0 }
    };
    Input::points(Array2::from_shape_fn((n, features), folded), metric).unwrap()
}

/// Set-up, an iteration and the decision on each engine.
fn engines(criterion: &mut Criterion) {
    let workloads = [
        ("eap", Params::eap().link_quantile(0.97), moons(POINTS, 2, Metric::Euclidean)),
        ("eap_256_features", Params::eap().link_quantile(0.97), moons(POINTS, 256, Metric::Euclidean)),
        ("ap", Params::ap(), moons(POINTS, 16, Metric::SqEuclidean)),
        ("ap_dense", Params::ap().preference(-300.0).damping(0.5), moons(POINTS, 2, Metric::SqEuclidean)),
    ];
    type Stage = (&'static str, fn(&Measurement) -> Duration);
    let stages: [Stage; 3] = [
        ("setup", |run| run.setup),
        ("iteration", |run| run.messages / run.clustering.iterations() as u32),
        ("decision", |run| run.decision),
    ];
    // A software adapter's times would mean nothing.
    let has_gpu = adapters().iter().any(|adapter| !adapter.is_software());
    let engines = [
        ("cpu", Backend::Cpu, Storage::Auto),
        ("gpu_dense", Backend::Gpu, Storage::Dense),
        ("gpu_sparse", Backend::Gpu, Storage::Sparse),
    ];
    for (engine, backend, storage) in engines.into_iter().filter(|&(_, on, _)| has_gpu || on == Backend::Cpu)
    {
        for (workload, params, input) in &workloads {
            let params =
                params.clone().backend(backend).storage(storage).max_iter(ITERATIONS).check().unwrap();
            for (stage, time) in stages {
                criterion.bench_function(&format!("{engine}/{workload}/{stage}"), |bencher| {
                    bencher.iter_custom(|runs| {
                        (0..runs).map(|_| time(&measure(input, &params, None).unwrap())).sum()
                    });
                });
            }
        }
    }
}

/// Automatic mode, and what is drawn from a result.
fn results(criterion: &mut Criterion) {
    let (input, params) = (moons(20_000, 2, Metric::Euclidean), Params::eap().check().unwrap());
    let clustering = params.fit(&input).unwrap();
    let (model, fresh) = (clustering.model().unwrap(), Shape::Moons.points(20_000, 1).0);
    criterion.bench_function("automatic", |bencher| bencher.iter(|| params.fit(&input)));
    criterion.bench_function("insights", |bencher| bencher.iter(|| clustering.insights()));
    criterion.bench_function("neighbor_margins", |bencher| bencher.iter(|| clustering.neighbor_margins()));
    criterion.bench_function("predict", |bencher| bencher.iter(|| model.predict(&fresh)));
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(2));
    targets = engines, results
}
criterion_main!(benches);
