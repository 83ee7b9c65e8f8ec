//! The library as a program sees it.

use std::ops::ControlFlow;

use crate::common::{ari, euclidean, fast_backends, fit, has_gpu};
use eap_gpu::internal::Shape;
use eap_gpu::ndarray::{Array2, ShapeBuilder, array, s};
use eap_gpu::{Backend, Error, Input, Metric, Params, Stage, Warning};

#[test]
fn eap_finds_shapes_that_ap_cannot() {
    for shape in [Shape::Moons, Shape::Circles, Shape::Spirals] {
        let (points, truth) = shape.points(1200, 0);
        let result = fit(Params::eap().link_quantile(0.97), &euclidean(&points));
        assert!(ari(&truth, result.labels()) > 0.99, "{shape:?}");
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let input = euclidean(&Shape::Spirals.points(700, 1).0);
    for backend in fast_backends() {
        // Low damping keeps the messages swinging, so that any difference in rounding would grow.
        for params in
            [Params::eap().link_quantile(0.95).damping(0.6), Params::ap().damping(0.6), Params::eap()]
        {
            let outputs = [1, 2, 7].map(|threads| {
                let result = fit(params.clone().max_iter(80).backend(backend).threads(threads), &input);
                (result.to_json(), result.insights().unwrap())
            });
            assert!(outputs[0] == outputs[1] && outputs[0] == outputs[2], "{backend}");
        }
    }
}

#[test]
fn gpu_agrees_with_the_cpu_past_one_binding() {
    if has_gpu() {
        // A matrix of 6,500 points takes 161 MiB, and lavapipe binds 128 MiB.
        let input = euclidean(&Shape::Moons.points(6500, 0).0);
        let [cpu, gpu] = [Backend::Cpu, Backend::Gpu]
            .map(|backend| fit(Params::eap().link_quantile(0.97).backend(backend), &input));
        assert!(cpu.converged() && gpu.converged());
        assert_eq!(
            (gpu.exemplars(), gpu.labels(), gpu.iterations()),
            (cpu.exemplars(), cpu.labels(), cpu.iterations())
        );
    }
}

#[test]
fn progress_is_reported_and_can_cancel() {
    let input = euclidean(&Shape::Moons.points(300, 0).0);
    for backend in fast_backends() {
        let params = Params::eap().link_quantile(0.97).backend(backend).check().unwrap();
        let mut seen = Vec::new();
        let result = params.fit_with_progress(&input, |progress| {
            seen.push(progress);
            ControlFlow::Continue(())
        });
        let last_iteration = seen.iter().rfind(|progress| progress.stage == Stage::Messages).unwrap();
        assert_eq!((last_iteration.done, last_iteration.total), (result.unwrap().iterations(), 1000));

        for stage in [Stage::Setup, Stage::Messages, Stage::Decision] {
            let cancel = |progress: eap_gpu::Progress| {
                if progress.stage == stage { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            assert_eq!(params.fit_with_progress(&input, cancel).unwrap_err(), Error::Cancelled);
        }
    }
}

#[test]
fn progress_names_each_long_task_of_automatic_mode() {
    let (input, mut tasks) = (euclidean(&Shape::Moons.points(300, 0).0), Vec::new());
    let fitted = Params::eap().check().unwrap().fit_with_progress(&input, |progress| {
        tasks.push(progress.task);
        ControlFlow::Continue(())
    });
    tasks.dedup();
    assert!(fitted.is_ok() && tasks.len() >= 7, "{tasks:?}");
    assert!(
        ["finding neighbours", "passing messages", "choosing clusters"].iter().all(|it| tasks.contains(it))
    );
}

#[test]
fn any_array_layout_gives_the_same_result() {
    let points = Shape::Blobs.points(200, 0).0;
    let mut by_column = Array2::zeros((200, 2).f());
    by_column.assign(&points);
    let padded = crate::common::stacked(&[Array2::ones((3, 2)), points.clone(), Array2::ones((1, 2))]);
    let inputs = [
        Input::points(by_column, Metric::Euclidean),
        Input::points(padded.slice_move(s![3..203, ..]), Metric::Euclidean),
    ];
    let expected = fit(Params::ap(), &euclidean(&points));
    for input in inputs {
        assert_eq!(fit(Params::ap(), &input.unwrap()).exemplars(), expected.exemplars());
    }
}

#[test]
fn standardizing_undoes_the_features_units() {
    let (points, truth) = Shape::Blobs.points(300, 0);
    let stretched = points * array![1e6, 1e-3] + 5.0;
    let result =
        fit(Params::ap().clusters(5), &Input::standardized_points(stretched, Metric::SqEuclidean).unwrap());
    assert_eq!(ari(&truth, result.labels()), 1.0);
}

#[test]
fn bad_input_names_the_place_and_the_cause() {
    let refused = [
        (Input::points(Array2::zeros((0, 2)), Metric::Euclidean), "nothing to cluster"),
        (Input::points(array![[1.0, 2.0], [3.0, f64::NAN]], Metric::Euclidean), "row 1, column 1 is NaN"),
        (Input::points(array![[1e200], [0.0]], Metric::Euclidean), "row 0, column 0 is 1e200"),
        (Input::points(array![[1e-200], [0.0]], Metric::Euclidean), "too close"),
        (Input::points(array![[1.0, 2.0], [0.0, 0.0]], Metric::Cosine), "row 1 is all zeros"),
        (Input::points(array![[2.0, 2.0]], Metric::Correlation), "row 0 has the same value"),
        (Input::similarities(Array2::zeros((2, 3))), "2 rows and 3 columns"),
        (Input::similarities(array![[0.0, f64::INFINITY], [0.0, 0.0]]), "row 0, column 1 is inf"),
        (Input::distances(array![[0.0, 1.0], [f64::NAN, 0.0]]), "row 1, column 0 is NaN"),
        (Input::edges(0, []), "0 nodes"),
        (Input::edges(2, []).unwrap().with_names(["a"]), "1 names for 2 points"),
    ];
    for (input, cause) in refused {
        let message = input.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let error =
        Params::ap().preferences([0.0]).check().unwrap().fit(&Input::edges(2, []).unwrap()).unwrap_err();
    assert!(matches!(error, Error::Parameter { name: "preferences", .. }));
}

#[test]
fn ap_searches_the_preference_for_a_number_of_clusters() {
    let input = Input::points(Shape::Moons.points(200, 0).0, Metric::SqEuclidean).unwrap();
    for wanted in [1, 2, 7, 40, 200] {
        let result = fit(Params::ap().clusters(wanted), &input);
        assert_eq!(result.cluster_count(), wanted);
        let repeated = fit(Params::ap().preference(result.settings().preference.unwrap()), &input);
        assert_eq!(repeated.labels(), result.labels());
    }
    let warnings = fit(Params::ap().clusters(500), &input).warnings();
    assert!(matches!(warnings[..], [Warning::ClustersNotReached { wanted: 500, found: 200, .. }]));
}

#[test]
fn poor_parameters_warn() {
    let input = euclidean(&Shape::Moons.points(300, 0).0);
    assert!(fit(Params::eap().link_quantile(0.7), &input).warnings().contains(&Warning::GiantCluster));
    assert!(fit(Params::ap().preference_quantile(0.9999), &input).warnings().contains(&Warning::MostlyAlone));
}

#[test]
fn auto_never_takes_a_software_adapter() {
    let has_hardware = eap_gpu::internal::adapters().iter().any(|adapter| !adapter.is_software());
    let result = fit(Params::eap().link_quantile(0.97), &euclidean(&Shape::Moons.points(2000, 0).0));
    assert!(has_hardware || result.backend() == Backend::Cpu);
    assert!(!result.warnings().contains(&Warning::NoGpu));
}

#[test]
fn a_run_that_cannot_fit_is_refused_before_any_row_is_fetched() {
    let input = Input::points(Shape::Moons.points(300_000, 0).0, Metric::SqEuclidean).unwrap();
    let params = Params::ap().backend(Backend::Cpu).memory_limit(1 << 30).check().unwrap();
    let stop_at_work = |progress: eap_gpu::Progress| match progress.done {
        0 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    let refusal = params.fit_with_progress(&input, stop_at_work).unwrap_err();
    assert!(matches!(refusal, Error::Memory { needed, .. } if needed > 4 << 30), "{refusal}");
}

#[test]
fn a_refusal_names_about_what_the_run_takes() {
    let input = Input::points(Shape::Moons.points(4000, 0).0, Metric::SqEuclidean).unwrap();
    for params in [Params::ap(), Params::ap().preference_quantile(0.0), Params::eap().link_quantile(0.97)] {
        let within =
            |limit| params.clone().backend(Backend::Cpu).memory_limit(limit).check().unwrap().fit(&input);
        let Err(Error::Memory { needed, .. }) = within(1 << 20) else { panic!("a mebibyte is too little") };
        assert!(within(needed / 2).is_err() && within(2 * needed).is_ok(), "{needed} for {params:?}");
    }
}

#[test]
fn many_duplicates_are_not_refused_for_memory_that_they_would_not_take() {
    let duplicates = Array2::from_shape_fn((2000, 3), |(i, f)| ((i % 8 * (f + 3)) as f64).sin());
    let params = Params::eap().preference_quantile(0.6).max_iter(100).backend(Backend::Cpu);
    assert!(fit(params.memory_limit(12_000_000), &euclidean(&duplicates)).cluster_count() <= 8);
}
