//! Small inputs that trip other AP tools, on every engine.

use crate::common::{all_backends, fit, has_gpu};
use eap_gpu::internal::Shape;
use eap_gpu::ndarray::{Array2, array};
use eap_gpu::{Backend, Clustering, Error, Input, Metric, Params, Stop, Storage, Warning};

const F: [f64; 6] = [0.0, 1.0, 2.0, 10.0, 11.0, 12.0];
const F_LABELS: [usize; 6] = [0, 0, 0, 1, 1, 1];

fn line(values: &[f64]) -> Input {
    Input::points(Array2::from_shape_fn((values.len(), 1), |(i, _)| values[i]), Metric::SqEuclidean).unwrap()
}

fn f_matrix() -> Array2<f64> {
    Array2::from_shape_fn((6, 6), |(i, j)| -(F[i] - F[j]).powi(2))
}

fn ap(preference: f64) -> Params {
    Params::ap().preference(preference)
}

fn on_each_engine(params: Params, input: &Input) -> Vec<Clustering> {
    all_backends().into_iter().map(|backend| fit(params.clone().backend(backend), input)).collect()
}

fn assert_labels(params: Params, input: &Input, labels: &[usize]) {
    for result in on_each_engine(params, input) {
        assert_eq!(result.labels(), labels, "{}", result.backend());
    }
}

#[test]
fn two_groups_on_a_line() {
    for result in on_each_engine(ap(-10.0), &line(&F)) {
        assert_eq!((result.exemplars(), result.labels()), (&[1, 4][..], &F_LABELS[..]));
        assert_eq!((result.net_similarity(), result.converged()), (Some(-24.0), true));
    }
}

#[test]
fn a_run_that_ties_have_spoilt_names_jitter() {
    // Whether a run missed the optimum, which is also whether it names jitter.
    let is_spoilt = |params: Params, values: &[f64], optimum: f64| {
        let (is_spoilt, names_jitter) = match params.check().unwrap().fit(&line(values)) {
            Ok(it) => (it.net_similarity() != Some(optimum), it.warnings().contains(&Warning::UnbrokenTies)),
            Err(error) => (true, error.to_string().contains("jitter")),
        };
        assert_eq!(names_jitter, is_spoilt, "{values:?}");
        is_spoilt
    };
    let (pairs, with_duplicates) = ([0.0, 1.0, 10.0, 11.0], [0.0, 1.0, 2.0, 10.0, 11.0, 12.0, 100.0, 100.0]);
    for backend in all_backends() {
        let params = ap(-10.0).backend(backend);
        for (tied, optimum) in [(&pairs[..], -22.0), (&with_duplicates, -34.0)] {
            // Another engine's rounding may happen to break a tie.
            assert!(is_spoilt(params.clone().jitter(0.0), tied, optimum) || backend != Backend::Cpu);
            assert!(!is_spoilt(params.clone(), tied, optimum));
        }
        assert!(!is_spoilt(params.jitter(0.0), &F, -24.0));
    }
}

#[test]
fn a_dense_run_past_the_memory_limit_is_refused() {
    let input = Input::points(Shape::Moons.points(3000, 0).0, Metric::Euclidean).unwrap();
    for backend in [Backend::Reference].into_iter().chain(has_gpu().then_some(Backend::Gpu)) {
        let params = Params::ap().backend(backend).storage(Storage::Dense).memory_limit(64 << 20);
        let error = params.check().unwrap().fit(&input).map(drop).unwrap_err();
        assert!(
            matches!(error, Error::Memory { needed, allowed, .. } if needed > 12 * 3000 * 3000 && allowed == 64 << 20)
        );
        assert!(error.to_string().contains("is allowed 64.0 MiB; use the cpu backend"), "{error}");
    }
}

#[test]
fn the_cpu_engine_keeps_to_the_limit_as_its_rows_grow() {
    let input = Input::points(Shape::Moons.points(1500, 0).0, Metric::SqEuclidean).unwrap();
    let run =
        |params: Params| params.backend(Backend::Cpu).memory_limit(14 << 20).check().unwrap().fit(&input);
    assert!(run(ap(-0.5)).is_ok());
    assert!(matches!(run(ap(-1e5).damping(0.5)), Err(Error::Memory { .. })));
}

#[test]
fn links_count_against_the_memory_limit() {
    // Every leaf is an exemplar, and the hub connects to them all.
    let star = Input::edges(2000, (1..2000).map(|leaf| (0, leaf, 1.0))).unwrap();
    let params = Params::eap().preference(3.0).link_threshold(0.5).separation_off().memory_limit(8 << 20);
    assert!(params.check().unwrap().fit(&star).unwrap_err().to_string().contains("too many links"));
}

#[test]
fn many_features_need_memory_for_points_and_messages_only() {
    let noise: Vec<f64> = Shape::Blobs.stream(0).flat_map(|(point, _)| point).take(500 * 1024).collect();
    let input =
        Input::points(Array2::from_shape_vec((500, 1024), noise).unwrap(), Metric::SqEuclidean).unwrap();
    // The 1,024 values of a point start at one of five places in the cycle of blobs.
    let five: Vec<usize> = (0..500).map(|row| row % 5).collect();
    for result in on_each_engine(Params::ap().convergence_iter(20).memory_limit(24 << 20), &input) {
        assert_eq!(crate::common::ari(&five, result.labels()), 1.0);
    }
}

#[test]
fn a_window_longer_than_the_run_gives_an_unconverged_result() {
    for result in on_each_engine(ap(-10.0).max_iter(100).convergence_iter(200), &line(&F)) {
        assert_eq!(
            (result.labels(), result.stop(), result.iterations()),
            (&F_LABELS[..], Stop::IterationCap, 100)
        );
        assert!(
            result
                .warnings()
                .iter()
                .any(|warning| matches!(warning, Warning::Unconverged { flipping: 2, .. }))
        );
    }
}

#[test]
fn no_exemplar_is_an_error_with_advice() {
    for backend in all_backends() {
        let error = ap(-1e6).max_iter(1).backend(backend).check().unwrap().fit(&line(&F)).unwrap_err();
        assert!(
            matches!(error, Error::NoExemplar { iterations: 1, .. })
                && error.to_string().contains("raise the preference")
        );
    }
}

#[test]
fn a_preference_above_every_similarity_warns() {
    for result in on_each_engine(ap(1.0), &line(&F)) {
        assert_eq!(result.labels(), [0, 1, 2, 3, 4, 5]);
        assert!(result.warnings().contains(&Warning::PreferenceTooHigh));
    }
}

#[test]
fn one_point_or_its_duplicates_are_one_cluster_in_every_mode() {
    for params in [Params::ap(), Params::eap(), Params::eap().link_quantile(0.97), Params::ap().clusters(1)] {
        for n in [1, 5] {
            assert_labels(params.clone(), &line(&vec![7.0; n]), &vec![0; n]);
        }
    }
}

#[test]
fn two_points_follow_their_preference() {
    assert_labels(ap(-12.0), &line(&[0.0, 3.0]), &[0, 0]);
    assert_labels(ap(-5.0), &line(&[0.0, 3.0]), &[0, 1]);
}

#[test]
fn tied_pairs_are_resolved_the_same_way_on_every_run() {
    for result in (0..4).flat_map(|seed| on_each_engine(ap(-10.0).seed(seed), &line(&[0.0, 1.0, 10.0, 11.0])))
    {
        assert_eq!(
            (result.labels(), result.exemplars(), result.net_similarity()),
            (&[0, 0, 1, 1][..], &[0, 2][..], Some(-22.0))
        );
    }
}

#[test]
fn one_similar_pair_among_zeros() {
    let matrix = array![[0., 0., 0., 0.], [0., 0., 1., 0.], [0., 1., 0., 0.], [0., 0., 0., 0.]];
    assert_labels(ap(0.5), &Input::similarities(matrix).unwrap(), &[0, 1, 1, 2]);
}

#[test]
fn duplicates_of_a_point_share_a_cluster() {
    let points = Shape::Blobs.points(240, 0).0.mapv(|x| (x * 6.0).round());
    for params in [
        Params::eap().link_quantile(0.995).separation_off(),
        Params::eap().preference_quantile(0.9),
        Params::ap(),
    ] {
        for result in on_each_engine(params.max_iter(200), &crate::common::euclidean(&points)) {
            for (i, j) in eap_gpu::ndarray::indices((240, 240)) {
                assert!(points.row(i) != points.row(j) || result.labels()[i] == result.labels()[j]);
            }
        }
    }
}

#[test]
fn moving_or_scaling_changes_nothing() {
    assert_labels(ap(-10.0), &line(&F.map(|x| x + 1e9)), &F_LABELS);
    for scale in [1e-12, 1e12] {
        assert_labels(ap(-10.0 * scale * scale), &line(&F.map(|x| x * scale)), &F_LABELS);
        assert_labels(ap(-10.0 * scale), &Input::similarities(f_matrix() * scale).unwrap(), &F_LABELS);
    }
    assert_labels(ap(1e9 - 10.0), &Input::similarities(f_matrix() + 1e9).unwrap(), &F_LABELS);
}

#[test]
fn close_pairs_survive_a_huge_gap() {
    let far_apart = [F, F.map(|x| x + 1e9)].concat();
    assert_labels(ap(-10.0), &line(&far_apart), &[0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3]);
}

#[test]
fn a_huge_number_for_never_or_for_missing_does_not_blur_the_rest() {
    for never in [-1e30, f64::from(f32::MIN), -1e100] {
        let matrix = f_matrix().mapv(|s| if s < -4.0 { never } else { s });
        assert_labels(ap(-10.0), &Input::similarities(matrix).unwrap(), &F_LABELS);
    }
    assert_labels(ap(-10.0), &line(&[&F[..], &[9.97e36]].concat()), &[0, 0, 0, 1, 1, 1, 2]);
}

#[test]
fn a_graph_without_edges_is_all_singletons() {
    let labels: Vec<usize> = (0..12).collect();
    for result in on_each_engine(Params::ap(), &Input::edges(12, []).unwrap()) {
        assert_eq!(result.labels(), labels);
        assert!(result.warnings().contains(&Warning::MostlyAlone));
    }
}

#[test]
fn an_absent_edge_is_forbidden_and_a_stored_zero_is_not() {
    // Shifted by 1, so that the closest pairs have weight 0.
    let edges =
        [(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)].map(|(a, b)| (a, b, f_matrix()[[a, b]] + 1.0));
    let input = Input::edges(7, edges.into_iter().chain([(6, 6, 0.0)])).unwrap();
    for params in [ap(-9.0), Params::eap().preference(-9.0)] {
        assert_labels(params, &input, &[0, 0, 0, 1, 1, 1, 2]);
    }
}

#[test]
fn forbidden_pairs_are_never_assigned() {
    let mut matrix = f_matrix();
    matrix[[0, 1]] = f64::NEG_INFINITY;
    matrix.row_mut(5).fill(f64::NEG_INFINITY);
    let input = Input::similarities(&matrix).unwrap();
    for result in [ap(-10.0), ap(-500.0), Params::eap().preference(-10.0)]
        .into_iter()
        .flat_map(|p| on_each_engine(p, &input))
    {
        for (i, exemplar) in result.exemplar_of().enumerate() {
            assert!(
                exemplar.is_none_or(|k| k == i || matrix[[i, k]].is_finite()),
                "{i} went to {exemplar:?}"
            );
        }
    }
}

#[test]
fn the_diagonal_counts_only_on_request() {
    let input = Input::similarities(f_matrix()).unwrap();
    for result in on_each_engine(Params::ap(), &input) {
        assert_eq!((result.settings().preference, result.labels()), (Some(-81.0), &F_LABELS[..]));
    }
    assert_labels(Params::ap().preference_from_diagonal(), &input, &[0, 1, 2, 3, 4, 5]);
    assert_labels(Params::ap(), &Input::distances(-f_matrix()).unwrap(), &F_LABELS);
}

#[test]
fn each_point_can_have_its_own_preference() {
    for result in
        on_each_engine(Params::ap().preferences([-2.0, -50.0, -50.0, -50.0, -50.0, -2.0]), &line(&F))
    {
        assert_eq!((result.exemplars(), result.settings().preference), (&[0, 5][..], None));
    }
}
