//! EAP with no parameters.

use crate::common::{all_backends, ari, blob, dataset, euclidean, fit, labelled, stacked};
use eap_gpu::internal::Shape;
use eap_gpu::ndarray::{Array2, Axis, array};
use eap_gpu::{Backend, Clustering, Error, Input, Metric, Params, Warning};

fn automatic() -> Params {
    Params::eap().backend(Backend::Cpu)
}

fn cluster(points: &Array2<f64>) -> Clustering {
    fit(automatic(), &euclidean(points))
}

fn generated(shape: Shape, n: usize) -> (Array2<f64>, Vec<usize>) {
    let (points, truth): (Vec<[f64; 2]>, Vec<usize>) = shape.stream(0).take(n).unzip();
    (points.into(), truth)
}

/// Blobs of deviation 1, with their classes.
fn blobs(size: usize, centers: &[[f64; 2]]) -> (Array2<f64>, Vec<usize>) {
    let parts: Vec<_> = (0..).zip(centers).map(|(seed, &center)| blob(size, center, 1.0, seed)).collect();
    (stacked(&parts), (0..size * centers.len()).map(|i| i / size).collect())
}

fn three_far_blobs() -> (Array2<f64>, Vec<usize>) {
    blobs(40, &[[0.0, 0.0], [20.0, 0.0], [0.0, 60.0]])
}

fn gaussian(n: usize, features: usize) -> Array2<f64> {
    let values = blob(n * features / 2, [0.0, 0.0], 1.0, 7);
    Array2::from_shape_vec((n, features), values.into_iter().collect()).unwrap()
}

fn distances(points: &Array2<f64>) -> Array2<f64> {
    let distance = |(i, j)| (&points.row(i) - &points.row(j)).pow2().sum().sqrt();
    Array2::from_shape_fn((points.nrows(), points.nrows()), distance)
}

/// Uniform on [0, 1), since that is how exp(−r²/2) is distributed over a round Gaussian.
fn uniform(n: usize) -> Vec<f64> {
    gaussian(n, 2).rows().into_iter().map(|row| (-row.dot(&row) / 2.0).exp()).collect()
}

#[test]
fn one_blob_is_one_cluster() {
    for (n, features) in [(30, 2), (100, 2), (500, 2), (4000, 2), (300, 5), (1000, 10), (200, 50)] {
        assert_eq!(cluster(&gaussian(n, features)).cluster_count(), 1, "{n} points, {features} features");
    }
    assert_eq!(cluster(&Array2::from_shape_vec((2000, 2), uniform(4000)).unwrap()).cluster_count(), 1);
}

#[test]
fn three_far_blobs_are_three_clusters_on_every_engine_and_for_every_kind_of_input() {
    let (points, truth) = three_far_blobs();
    let matrix = distances(&points);
    let close = matrix.indexed_iter().filter(|&(_, &d)| d < 4.0).map(|((i, j), &d)| (i, j, -d));
    let inputs = [
        euclidean(&points),
        Input::points(&points, Metric::SqEuclidean).unwrap(),
        Input::distances(&matrix).unwrap(),
        Input::similarities(matrix.mapv(|d| 1.0 / (10.0 + d))).unwrap(),
        Input::edges(120, close).unwrap(),
    ];
    for backend in all_backends() {
        for (kind, input) in inputs.iter().enumerate() {
            let clustering = fit(Params::eap().backend(backend), input);
            assert_eq!((clustering.labels(), clustering.backend()), (&truth[..], backend), "input {kind}");
        }
    }
}

#[test]
fn very_few_neighbors_do_not_shatter_a_blob() {
    let (points, truth) = three_far_blobs();
    assert_eq!(fit(automatic().neighbors(2), &euclidean(&points)).labels(), truth);
}

#[test]
fn curved_shapes_are_found() {
    for shape in [Shape::Moons, Shape::Circles, Shape::Spirals] {
        let (points, truth) = generated(shape, 1500);
        assert!(ari(&truth, cluster(&points).labels()) > 0.99, "{shape:?}");
    }
}

#[test]
fn touching_blobs_are_told_apart() {
    let grid: Vec<_> = (0..16).map(|at| [f64::from(at % 4) * 5.0, f64::from(at / 4) * 5.0]).collect();
    let (points, truth) = blobs(150, &grid);
    let clustering = cluster(&points);
    assert_eq!(clustering.cluster_count(), 16);
    assert!(ari(&truth, clustering.labels()) > 0.9);
}

#[test]
fn evenly_sampled_curves_stay_whole_where_a_few_points_are_missing() {
    for (period, missing) in [(10, 1), (15, 2), (40, 2)] {
        let on_ring = |radius: f64| {
            let steps = (0..360).filter(move |step| step % period >= missing);
            steps
                .map(move |step| f64::from(step).to_radians().sin_cos())
                .map(move |(y, x)| [radius * x, radius * y])
        };
        let points = Array2::from(on_ring(1.0).chain(on_ring(2.0)).collect::<Vec<_>>());
        let truth: Vec<usize> = (0..points.nrows()).map(|row| 2 * row / points.nrows()).collect();
        assert_eq!(cluster(&points).labels(), truth, "{missing} of {period}");
    }
}

#[test]
fn order_scale_seed_and_threads_do_not_change_clear_clusters() {
    let (points, _) = generated(Shape::Moons, 600);
    let expected = cluster(&points).labels().to_vec();
    let order: Vec<usize> = (0..600).map(|i| i * 277 % 600).collect();
    let reordered: Vec<usize> = order.iter().map(|&i| expected[i]).collect();
    assert_eq!(ari(&reordered, cluster(&points.select(Axis(0), &order)).labels()), 1.0);
    for moved in [&points * 1e-12, &points * 1e12, &points + 1e9] {
        assert_eq!(ari(&expected, cluster(&moved).labels()), 1.0);
    }
    for params in [automatic().seed(5), automatic().jitter(0.0), automatic().threads(1)] {
        assert_eq!(ari(&expected, fit(params, &euclidean(&points)).labels()), 1.0);
    }
}

#[test]
fn tiny_inputs_are_sensible() {
    let cases: [(&[f64], &[usize]); 6] = [
        (&[4.0], &[0]),
        (&[0.0, 3.0], &[0, 0]),
        (&[2.0; 5], &[0; 5]),
        (&[0.0, 1.0, 10.0, 11.0], &[0, 0, 1, 1]),
        (&[0.0, 1.0, 2.0, 10.0, 11.0, 12.0], &[0, 0, 0, 1, 1, 1]),
        (&[0.0, 0.0, 0.0, 0.0, 7.0, 7.0, 7.0, 7.0], &[0, 0, 0, 0, 1, 1, 1, 1]),
    ];
    for backend in all_backends() {
        for (values, expected) in cases {
            let input = euclidean(&values.iter().map(|&x| [x]).collect::<Vec<_>>().into());
            assert_eq!(fit(Params::eap().backend(backend), &input).labels(), expected, "{values:?}");
        }
        assert_eq!(fit(Params::eap().backend(backend), &Input::edges(3, []).unwrap()).labels(), [0, 1, 2]);
    }
}

#[test]
fn far_points_stay_apart_unless_fewer_clusters_are_asked_for() {
    let (moons, truth) = generated(Shape::Moons, 800);
    let input = euclidean(&stacked(&[moons, array![[20.0, 20.0], [20.1, 20.0], [20.0, 20.1], [30.0, 20.0]]]));
    let clustering = fit(automatic(), &input);
    assert_eq!(clustering.labels()[800..], [2, 2, 2, 3]);
    assert_eq!(clustering.exemplar_of().last(), Some(None));
    let two = fit(automatic().clusters(2), &input);
    assert_eq!((two.cluster_count(), ari(&truth, &two.labels()[..800])), (2, 1.0));
}

#[test]
fn a_pair_ten_spacings_from_a_ring_stays_apart() {
    let ring = (0..200).map(|at| f64::from(at) * std::f64::consts::TAU / 200.0).map(|t| [t.cos(), t.sin()]);
    let clustering = cluster(&ring.chain([[2.0, 0.0], [2.02, 0.0]]).collect::<Vec<_>>().into());
    assert_eq!(clustering.labels(), [vec![0; 200], vec![1; 2]].concat());
}

#[test]
fn duplicates_share_a_cluster() {
    let (points, truth) = three_far_blobs();
    let rows: Vec<usize> = (0..120).chain([5; 300]).chain(60..100).collect();
    let expected: Vec<usize> = rows.iter().map(|&row| truth[row]).collect();
    assert_eq!(cluster(&points.select(Axis(0), &rows)).labels(), expected);
}

#[test]
fn a_planted_partition_is_found_in_an_unweighted_graph() {
    let (n, draws) = (200, uniform(200 * 200));
    let is_edge =
        |a: usize, b: usize| draws[a.min(b) * n + a.max(b)] < if a / 50 == b / 50 { 0.3 } else { 0.01 };
    let pairs = (0..n).flat_map(|a| (0..a).map(move |b| (a, b, 1.0)));
    let edges = Input::edges(n, pairs.filter(|&(a, b, _)| is_edge(a, b))).unwrap();
    let matrix =
        Input::similarities(Array2::from_shape_fn((n, n), |(a, b)| f64::from(is_edge(a, b)))).unwrap();
    let truth: Vec<usize> = (0..n).map(|node| node / 50).collect();
    for input in [edges, matrix] {
        assert!(ari(&truth, fit(automatic(), &input).labels()) > 0.95);
    }
}

#[test]
fn the_same_similarities_give_the_same_result_as_a_matrix_and_as_edges() {
    let apart = distances(&blobs(60, &[[0.0, 0.0], [4.0, 0.0], [2.0, 4.0]]).0);
    let forms: [fn(f64) -> f64; 4] =
        [|d| -d, |d| (-d).exp(), |d| (2.0 - d).max(0.0), |d| if d < 2.0 { -d } else { f64::NEG_INFINITY }];
    for matrix in forms.map(|form| apart.mapv(form)) {
        let is_edge = |&((a, b), &s): &((usize, usize), &f64)| a < b && s != 0.0 && s.is_finite();
        let edges = Input::edges(180, matrix.indexed_iter().filter(is_edge).map(|((a, b), &s)| (a, b, s)));
        let [a, b] = [edges, Input::similarities(&matrix)].map(|input| fit(automatic(), &input.unwrap()));
        assert_eq!((a.labels(), a.layers()), (b.labels(), b.layers()));
        assert!(a.cluster_count() > 1);
    }
}

#[test]
fn threads_change_nothing() {
    let input = euclidean(&stacked(&[generated(Shape::Blobs, 9000).0, gaussian(3000, 2)]));
    let [one, several] = [1, 5].map(|threads| fit(automatic().threads(threads), &input));
    assert_eq!((one.layers(), one.links()), (several.layers(), several.links()));
}

#[test]
fn a_number_of_clusters_is_met_or_warned_of() {
    let (points, truth) = three_far_blobs();
    let ask = |count| fit(automatic().clusters(count), &euclidean(&points));
    for count in 1..=8 {
        assert_eq!((ask(count).cluster_count(), ask(count).warnings()), (count, vec![]));
    }
    assert_eq!(
        ask(2).labels(),
        truth.iter().map(|class| class / 2).collect::<Vec<_>>(),
        "the nearest two join"
    );
    assert!(matches!(ask(121).warnings()[..], [Warning::ClustersNotReached { wanted: 121, .. }]));

    let apart = fit(automatic().clusters(1), &Input::edges(4, [(0, 1, 1.0), (2, 3, 1.0)]).unwrap());
    assert!(matches!(apart.warnings()[..], [Warning::ClustersNotReached { found: 2, .. }]));
}

#[test]
fn asking_for_more_clusters_splits_where_blobs_overlap() {
    let (points, truth) = blobs(300, &[[0.0, 0.0], [3.2, 0.0], [30.0, 0.0]]);
    assert!(ari(&truth, fit(automatic().clusters(3), &euclidean(&points)).labels()) > 0.75);
}

#[test]
fn a_cluster_below_the_smallest_size_joins_the_one_that_it_touches() {
    let input = euclidean(&stacked(&[blob(600, [0.0, 0.0], 1.0, 0), blob(200, [4.0, 0.0], 0.4, 1)]));
    assert_eq!(fit(automatic(), &input).cluster_count(), 2);
    assert_eq!(fit(automatic().min_cluster_size(300), &input).cluster_count(), 1);
}

#[test]
fn the_smallest_size_holds_in_every_layer_at_any_weight() {
    let grid: Vec<_> = (0..9).map(|at| [f64::from(at % 3) * 5.0, f64::from(at / 3) * 5.0]).collect();
    for (weight, least) in [(1.0, 25), (1.0, 130), (3.0, 75), (3.0, 390)] {
        let input = euclidean(&blobs(100, &grid).0).with_sample_weights([weight; 900]).unwrap();
        for layer in fit(automatic().min_cluster_size(least), &input).layers() {
            let rows = |cluster| layer.labels.iter().filter(|&&label| label == cluster).count();
            assert!((0..layer.clusters).all(|it| weight * rows(it) as f64 >= least as f64), "{least}");
        }
    }
}

#[test]
fn a_number_of_clusters_keeps_to_the_smallest_size() {
    let clustering = fit(automatic().clusters(12).min_cluster_size(15), &euclidean(&three_far_blobs().0));
    let rows = |cluster| clustering.labels().iter().filter(|&&label| label == cluster).count();
    assert!((0..clustering.cluster_count()).all(|cluster| rows(cluster) >= 15));
    assert!(matches!(clustering.warnings()[..], [Warning::ClustersNotReached { wanted: 12, .. }]));
}

#[test]
fn tight_groups_are_divided_on_request() {
    let input = euclidean(&blobs(10, &[[0.0, 0.0], [50.0, 0.0], [0.0, 50.0]]).0);
    assert_eq!([3, 6].map(|count| fit(automatic().clusters(count), &input).cluster_count()), [3, 6]);
}

#[test]
fn one_blob_stays_one_cluster_as_its_weights_grow() {
    for weight in [0.5, 2.0, 3.0, 4.0, 10.0, 30.0] {
        let input = euclidean(&gaussian(500, 10)).with_sample_weights([weight; 500]).unwrap();
        assert_eq!(fit(automatic(), &input).cluster_count(), 1, "weight {weight}");
    }
    let towns = euclidean(&gaussian(200, 2)).with_sample_weights([5000.0; 200]).unwrap();
    assert_eq!(fit(automatic(), &towns).cluster_count(), 1);
}

#[test]
fn a_chain_of_any_length_falls_into_few_pieces() {
    for n in [1000, 10_000, 20_000, 30_000] {
        let chain = Input::edges(n, (1..n).map(|node| (node - 1, node, 1.0))).unwrap();
        assert!(fit(automatic(), &chain).cluster_count() <= 15, "{n} nodes");
    }
}

#[test]
fn small_inputs_end_without_a_warning_about_the_messages() {
    for n in 2..150 {
        let clustering = cluster(&blob(n, [0.0; 2], 2.0, n as u64).mapv(f64::round));
        assert!(clustering.converged() && clustering.iterations() <= 200, "{n} points");
    }
}

/// Two dense communities of 100 nodes that share some edges. Triangles hang from the first, and a pair lies apart.
fn communities_with_tiny_groups() -> Input {
    let draws = uniform(200 * 200);
    let is_edge = |&(a, b): &(usize, usize)| draws[a * 200 + b] < if a / 100 == b / 100 { 0.2 } else { 0.02 };
    let communities = (0..200).flat_map(|a| (0..a).map(move |b| (a, b))).filter(is_edge);
    let triangles = [200, 203, 206].map(|at| [(at, at + 1), (at + 1, at + 2), (at, at + 2), (at, at - 200)]);
    let edges = communities.chain(triangles.concat()).chain([(209, 210)]);
    Input::edges(211, edges.map(|(a, b)| (a, b, 1.0))).unwrap()
}

#[test]
fn tiny_groups_do_not_use_up_a_number_of_clusters() {
    let clustering = fit(automatic().clusters(2), &communities_with_tiny_groups());
    let expected = [vec![0; 100], vec![1; 100], vec![0; 9], vec![2; 2]].concat();
    assert_eq!(clustering.labels(), expected);
    assert!(matches!(clustering.warnings()[..], [Warning::ClustersNotReached { found: 3, tiny: 1, .. }]));
}

#[test]
fn a_pair_in_a_network_is_no_outlier() {
    let clustering = fit(automatic(), &communities_with_tiny_groups());
    assert_eq!(clustering.labels()[209], clustering.labels()[210]);
    assert_eq!(clustering.insights().unwrap().outliers[200..], [false; 11]);
}

#[test]
fn the_exemplars_are_those_of_the_last_iteration() {
    let clustering = cluster(&generated(Shape::Moons, 3000).0);
    let (chosen, shown) = (clustering.trace().last().unwrap().exemplars, clustering.exemplars().len());
    assert!(clustering.converged() && shown <= 360, "{shown}");
    assert!(shown >= chosen && shown <= chosen + chosen / 50, "{shown} of {chosen}");
}

#[test]
fn cliques_have_few_exemplars() {
    for size in [3, 10, 40] {
        let pairs = (0..3 * size).flat_map(|a| (a / size * size..a).map(move |b| (a, b, 1.0)));
        let clustering = fit(automatic(), &Input::edges(3 * size, pairs).unwrap());
        assert_eq!((clustering.cluster_count(), clustering.exemplars().len() <= 3.max(size / 4)), (3, true));
    }
}

#[test]
fn the_two_discs_of_the_sample_are_parted_at_their_bridge() {
    let (shell, sample) = (crate::common::Shell::new(), include_str!("../../examples/sample.csv"));
    let outcome = shell.write("sample.csv", sample).ok("cluster sample.csv --ignore label");
    let rows =
        sample.lines().skip(1).map(|line| line.rsplit(',').next().unwrap()).zip(outcome.column("cluster"));
    let (truth, labels): (Vec<_>, Vec<_>) = rows.filter(|it| !["bridge", "noise"].contains(&it.0)).unzip();
    let labels: Vec<usize> = labels.iter().map(|label| label.parse().unwrap()).collect();
    assert!(ari(&truth, &labels) > 0.99);
}

#[test]
fn the_settings_repeat_the_result() {
    let input = euclidean(&blobs(80, &[[0.0, 0.0], [4.0, 0.0], [2.0, 4.0]]).0);
    let first = fit(automatic(), &input);
    let (neighbors, size) = (first.settings().neighbors.unwrap(), first.settings().min_cluster_size.unwrap());
    let again = fit(automatic().neighbors(neighbors).min_cluster_size(size), &input);
    assert_eq!((again.labels(), again.links()), (first.labels(), first.links()));
}

#[test]
fn too_little_memory_is_refused() {
    let outcome = automatic().memory_limit(10_000).check().unwrap().fit(&euclidean(&three_far_blobs().0));
    assert!(matches!(outcome, Err(Error::Memory { allowed: 10_000, .. })));
}

/// Points that the chameleon sets call noise are not scored.
fn ari_on(name: &str) -> f64 {
    let (points, truth) = labelled(name);
    let labels = cluster(&points).labels().to_vec();
    let scored = truth.into_iter().zip(labels).filter(|&(class, _)| class > 0 || !name.contains("chameleon"));
    let (truth, labels): (Vec<_>, Vec<_>) = scored.unzip();
    ari(&truth, &labels)
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn the_mean_ari_on_the_labelled_sets_is_high() {
    let files = |folder: &'static str| {
        let names = dataset(folder).read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        names.map(move |name| format!("{folder}/{}", name.display())).filter(|name| name.ends_with(".csv"))
    };
    let scores: Vec<f64> = files("paper").chain(files("battery")).map(|name| ari_on(&name)).collect();
    assert_eq!(scores.len(), 32);
    assert!(scores.iter().sum::<f64>() / 32.0 >= 0.83, "{scores:?}");
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn a_hundred_touching_clusters_are_found() {
    assert!(ari_on("large/birch1.csv") >= 0.8);
}
