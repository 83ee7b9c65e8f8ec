use eap_gpu::ndarray::{Array2, Axis};
use eap_gpu::{Backend, Error, Input, Params, Status, Storage, Warning};

use super::{csv, distances, resumed, uneven_classes};
use crate::common::draw::Draw;
use crate::common::{Shell, all_backends, ari, blob, euclidean, fit, stacked};

fn shared() -> Params {
    Params::eap().shared_neighbors(true)
}

#[test]
fn one_threshold_suits_classes_of_any_density() {
    for seed in 0..3 {
        let (points, truth) = uneven_classes(seed);
        let input = euclidean(&points);
        assert!(ari(&truth, fit(Params::eap().link_quantile(0.97), &input).labels()) < 0.8);
        let result = fit(shared(), &input);
        assert!(ari(&truth, result.labels()) > 0.95, "{seed}: {}", result.cluster_count());
        assert!(result.converged() && result.warnings().is_empty() && result.exemplars().len() <= 90);
    }
}

#[test]
fn the_papers_preference_quantile_is_warned_of() {
    let result = fit(shared().preference_quantile(0.6), &euclidean(&uneven_classes(0).0));
    assert_eq!(result.warnings(), [Warning::MostlyExemplars]);
}

#[test]
fn every_engine_gives_the_same_clusters() {
    let input = euclidean(&uneven_classes(0).0.slice_move(eap_gpu::ndarray::s![..200, ..]));
    for params in
        [shared(), shared().link_quantile(0.7).min_cluster_size(20), Params::ap().shared_neighbors(true)]
    {
        let expected = fit(params.clone().backend(Backend::Reference), &input);
        assert!(expected.converged() && expected.cluster_count() >= 4);
        let engines = all_backends().into_iter().flat_map(|it| [(it, Storage::Sparse), (it, Storage::Dense)]);
        for (backend, storage) in engines.skip(2) {
            let result = fit(params.clone().backend(backend).storage(storage).threads(3), &input);
            assert_eq!(
                (result.exemplars(), result.labels()),
                (expected.exemplars(), expected.labels()),
                "{backend}"
            );
        }
    }
}

#[test]
fn only_the_order_of_the_neighbors_matters() {
    let points = uneven_classes(1).0;
    let (expected, matrix) = (fit(shared(), &euclidean(&points)), distances(&points));
    let nearest = |row: usize| {
        let mut others: Vec<_> =
            (0..600).filter(|&it| it != row).map(|it| (row, it, matrix[[row, it]])).collect();
        others.sort_by(|a, b| a.2.total_cmp(&b.2));
        others.into_iter().take(30)
    };
    for input in [Input::distances(&matrix), Input::distance_edges(600, (0..600).flat_map(nearest))] {
        assert_eq!(fit(shared(), &input.unwrap()).labels(), expected.labels());
    }
    let squared = fit(shared(), &Input::distances(matrix.pow2()).unwrap());
    assert!(ari(expected.labels(), squared.labels()) > 0.99);
}

#[test]
fn a_network_falls_into_its_communities_and_its_model_knows_every_node() {
    let mut draw = Draw::new(0);
    let pairs = (0..300).flat_map(|a| (0..a).map(move |b| (a, b, 1.0)));
    let edges: Vec<_> =
        pairs.filter(|it| draw.uniform() < if it.0 % 3 == it.1 % 3 { 0.25 } else { 0.005 }).collect();
    let result = fit(shared().min_cluster_size(20), &Input::edges(301, edges).unwrap());
    let truth: Vec<usize> = (0..300).map(|node| node % 3).chain([3]).collect();
    assert_eq!(ari(&truth, result.labels()), 1.0);

    let member = (0..300).find(|node| !result.exemplars().contains(node)).unwrap();
    let placed = result.model().unwrap().predict_edges(1, [(0, member, 1.0)]).unwrap().points;
    assert_eq!(placed[0].cluster, Some(result.labels()[member]));
}

#[test]
fn a_model_places_new_points_in_their_classes() {
    let ((points, _), (new_points, _)) = (uneven_classes(0), uneven_classes(9));
    let result = fit(shared().min_cluster_size(20), &euclidean(&points));
    let placed = result.model().unwrap().predict(&new_points).unwrap().points;
    assert!(placed.iter().zip(result.labels()).all(|(it, &label)| it.cluster == Some(label)));
    assert!(placed.iter().filter(|it| it.status == Status::Assigned).count() > 500);
}

#[test]
fn duplicates_and_weights_count_once_and_stay_together() {
    let points = uneven_classes(2).0;
    let expected = fit(shared(), &euclidean(&points));
    let rows: Vec<usize> = (0..600).chain([7; 200]).chain(0..300).collect();
    let repeated = fit(shared(), &euclidean(&points.select(Axis(0), &rows)));
    assert!(rows.iter().map(|&row| &expected.labels()[row]).eq(repeated.labels()));

    let weights: Vec<f64> = (0..600).map(|row| 0.5 + f64::from(row % 7)).collect();
    let weighted = euclidean(&points).with_sample_weights(weights).unwrap();
    assert_eq!(resumed(&fit(shared(), &weighted), &weighted).labels(), expected.labels());
}

#[test]
fn ap_takes_a_number_of_clusters_and_a_preference_for_each_point() {
    let (input, classic) = (euclidean(&uneven_classes(0).0), Params::ap().shared_neighbors(true));
    assert_eq!(fit(classic.clone().clusters(80), &input).cluster_count(), 80);
    let eager = fit(classic.preferences((0..600).map(|row| if row == 123 { 2.0 } else { -3.0 })), &input);
    assert!(eager.exemplars().contains(&123) && eager.cluster_count() < 100);
}

#[test]
fn tiny_and_degenerate_inputs_get_an_answer() {
    let inputs = [
        (euclidean(&Array2::zeros((1, 2))), 1),
        (euclidean(&Array2::ones((50, 2))), 1),
        (euclidean(&blob(3, [0.0, 0.0], 0.1, 0)), 1),
        (Input::edges(5, []).unwrap(), 5),
        (Input::distances(1.0 - Array2::<f64>::eye(40)).unwrap(), 40),
    ];
    for (input, clusters) in inputs {
        for params in [shared(), shared().min_cluster_size(2), Params::ap().shared_neighbors(true)] {
            let result = fit(params, &input);
            assert_eq!(result.cluster_count(), clusters, "{input:?}");
            assert!(result.report().is_ok() && result.model().is_ok());
        }
    }
    let refused = shared().memory_limit(100_000).check().unwrap().fit(&euclidean(&uneven_classes(0).0));
    assert!(matches!(refused, Err(Error::Memory { .. })));
}

#[test]
fn the_summary_gives_flags_that_repeat_the_run() {
    let shell = Shell::new();
    shell.write("p.csv", csv(&uneven_classes(0).0));
    let first =
        shell.ok("cluster p.csv --shared-neighbors --neighbors 20 --min-cluster-size 10 --json r.json");
    let flags = first.stderr.lines().find_map(|line| line.strip_prefix("parameters  EAP:")).unwrap();
    assert_eq!(shell.ok(&format!("cluster p.csv {flags}")).stdout, first.stdout);
    assert_eq!(shell.ok("cluster p.csv --resume r.json").stdout, first.stdout);
    assert_eq!(shell.json("r.json")["parameters"]["shared_neighbors"], true);
}

#[test]
fn a_dominant_cluster_is_warned_of_with_the_flag_that_helps() {
    let warnings = |counts: [usize; 3]| {
        let blobs = [0, 1, 2].map(|at| blob(counts[at], [30.0 * at as f64, 0.0], 1.0, at as u64));
        let result = fit(
            Params::eap().preference(-20.0).link_threshold(-6.0).min_shared(1),
            &euclidean(&stacked(&blobs)),
        );
        assert_eq!(result.cluster_count(), 3);
        result
            .warnings()
            .into_iter()
            .filter(|it| matches!(it, Warning::DominantCluster { .. }))
            .collect::<Vec<_>>()
    };
    let message = warnings([130, 35, 35])[0].to_string();
    assert!(message.starts_with("65% of the points") && message.contains("--shared-neighbors"), "{message}");
    assert_eq!(warnings([120, 70, 10]), []);
}
