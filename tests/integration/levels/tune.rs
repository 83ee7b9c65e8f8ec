use std::ops::ControlFlow;

use eap_gpu::ndarray::{Array2, Axis};
use eap_gpu::{Clustering, Error, Input, Params};

use super::{csv, distances, sizes, uneven_classes};
use crate::common::draw::Draw;
use crate::common::{Shell, ari, blob, euclidean, fast_backends, fit, labelled, stacked};

/// Fits what is recommended, which must be what the explanation promises.
fn tuned(params: Params, input: &Input) -> Clustering {
    let tuning = params.check().unwrap().tune(input).unwrap();
    let result = tuning.params().fit(input).unwrap();
    assert!(tuning.to_string().contains(&format!("with {} clusters", result.cluster_count())), "{tuning}");
    result
}

#[test]
fn uneven_classes_are_found_in_points_matrices_and_weighted_rows() {
    let (points, truth) = uneven_classes(3);
    let weighted = |weight: fn(usize) -> f64| {
        euclidean(&points).with_sample_weights(Vec::from_iter((0..600).map(weight)))
    };
    let inputs = [
        Ok(euclidean(&points)),
        Input::distances(distances(&points)),
        weighted(|row| (row % 3) as f64),
        weighted(|row| 0.5 + (row % 3) as f64),
    ];
    for input in inputs {
        assert!(ari(&truth, tuned(Params::eap(), &input.unwrap()).labels()) > 0.99);
    }
}

#[test]
fn rings_stay_whole_and_many_small_groups_stay_apart() {
    let mut draw = Draw::new(0);
    let on_ring = |row: usize| {
        let (radius, angle) = (1.0 + (row % 2) as f64 + 0.05 * draw.normal(), 7.0 * draw.uniform());
        [radius * angle.cos(), radius * angle.sin()]
    };
    let rings = Array2::from(Vec::from_iter((0..1200).map(on_ring)));
    assert_eq!(sizes(&tuned(Params::eap(), &euclidean(&rings))), [600, 600]);

    let groups =
        (0..25).map(|at| blob(30, [8.0 * f64::from(at % 5), 8.0 * f64::from(at / 5)], 1.0, at as u64));
    let truth = Vec::from_iter((0..750).map(|row| row / 30));
    assert!(ari(&truth, tuned(Params::eap(), &euclidean(&stacked(&Vec::from_iter(groups)))).labels()) > 0.98);
}

#[test]
fn groups_that_are_smaller_than_a_neighborhood_are_found() {
    let mut draw = Draw::new(0);
    for size in [5, 12] {
        let (centers, truth) =
            (20.0 * draw.normals(20, 8), Vec::from_iter((0..20 * size).map(|row| row % 20)));
        let points = centers.select(Axis(0), &truth) + draw.normals(truth.len(), 8);
        assert_eq!(ari(&truth, tuned(Params::eap(), &euclidean(&points)).labels()), 1.0);
    }
}

#[test]
fn a_majority_class_that_stands_apart_is_no_giant() {
    let input = euclidean(&stacked(&[blob(400, [0.0, 0.0], 1.0, 0), blob(100, [30.0, 0.0], 1.0, 1)]));
    for params in [Params::eap(), Params::eap().clusters(2)] {
        assert!(ari(&Vec::from_iter((0..500).map(|row| row < 400)), tuned(params, &input).labels()) > 0.97);
    }
}

#[test]
fn a_hint_picks_the_scale() {
    let center = |at: u64| [100.0 * (at / 4) as f64 + 7.0 * (at % 2) as f64, 7.0 * (at % 4 / 2) as f64];
    let input = euclidean(&stacked(&Vec::from_iter((0..12).map(|at| blob(50, center(at), 1.0, at)))));
    for hint in [3, 12] {
        assert_eq!(tuned(Params::eap().clusters(hint), &input).cluster_count(), hint);
    }
}

#[test]
fn a_balanced_result_is_preferred_to_a_giant_even_where_there_is_no_structure() {
    let result = tuned(Params::eap(), &euclidean(&Draw::new(0).normals(500, 5)));
    assert!(result.cluster_count() > 1 && result.warnings().is_empty(), "{:?}", sizes(&result));
}

#[test]
fn quantiles_that_tie_are_run_once() {
    let edges = (0..40).flat_map(|a| (a / 8 * 8..a).map(move |b| (a, b, 1.0)));
    let text = Params::eap().check().unwrap().tune(&Input::edges(40, edges).unwrap()).unwrap().to_string();
    let second_step = text.split("\n\n").nth(1).unwrap();
    assert_eq!(second_step.lines().filter(|line| line[1..].starts_with(" plain")).count(), 1, "{text}");
    assert!(text.contains("change nothing were skipped") && text.contains("with 5 clusters"), "{text}");
}

#[test]
fn it_refuses_what_it_chooses_and_can_be_cancelled() {
    let input = euclidean(&uneven_classes(0).0);
    for params in [Params::ap(), Params::eap().link_quantile(0.9), Params::eap().within(1.0)] {
        assert!(matches!(params.check().unwrap().tune(&input), Err(Error::Parameter { .. })));
    }
    let stop_late = |progress: eap_gpu::Progress| match progress.task {
        "pruning links" => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    assert_eq!(
        Params::eap().check().unwrap().tune_with_progress(&input, stop_late).unwrap_err(),
        Error::Cancelled
    );
}

#[test]
fn the_recommended_command_has_no_hint_in_it() {
    let shell = Shell::new();
    shell.write("-p.csv", csv(&uneven_classes(0).0));
    for arguments in ["--clusters 4 ./-p.csv --seed 1", "--clusters=4 -- -p.csv"] {
        let report = shell.ok(&format!("tune {arguments}")).stdout;
        let command = report.lines().last().unwrap().trim().strip_prefix("eap-gpu ").unwrap();
        assert!(shell.ok(command).stderr.contains("in 4 clusters"), "{report}");
    }
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn the_papers_synthetic_sets_are_tuned_well() {
    for name in ["aggregation", "flame", "r15", "circles", "spiral"] {
        let (points, truth) = labelled(&format!("paper/{name}.csv"));
        let score = ari(&truth, tuned(Params::eap(), &euclidean(&points)).labels());
        assert!(score > 0.92, "{name}: {score}");
    }
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn large_sets_are_tuned_well_and_every_engine_agrees() {
    for (name, least) in [("battery/pendigits.csv", 0.7), ("large/letter.csv", 0.18)] {
        let (points, truth) = labelled(name);
        let input = euclidean(&points);
        let result = tuned(Params::eap(), &input);
        assert!(
            ari(&truth, result.labels()) >= least && 100 * result.exemplars().len() <= 15 * truth.len(),
            "{name}"
        );

        let settings = result.settings();
        let params = Params::eap()
            .shared_neighbors(settings.shared_neighbors)
            .preference(settings.preference.unwrap())
            .link_threshold(settings.link_threshold.unwrap())
            .separation(settings.separation.unwrap_or(f64::INFINITY))
            .min_shared(settings.min_shared)
            .min_cluster_size(settings.min_cluster_size.unwrap_or(1));
        for backend in fast_backends().into_iter().skip(1) {
            assert_eq!(fit(params.clone().backend(backend), &input).labels(), result.labels());
        }
    }
}
