//! Picking exactly K representatives.

mod cli;
mod optimum;

use std::ops::ControlFlow;
use std::time::Duration;

use eap_gpu::ndarray::{Array2, array, s};
use eap_gpu::{Backend, Error, Input, Metric, Params, Selection, Selector, Stage, Warning};

use crate::common::draw::Draw;
use crate::common::fast_backends;

fn with(params: Params, k: usize) -> Selector {
    Selector::new(k).params(params.check().unwrap())
}

/// Tight groups that lie far apart, with row i in group i mod `count`.
fn groups(rows: usize, features: usize, count: usize, spread: f64) -> Array2<f64> {
    let mut draw = Draw::new(1);
    let centers = draw.normals(count, features);
    Array2::from_shape_fn((rows, features), |(i, f)| centers[[i % count, f]] + spread * draw.normal())
}

fn squared(points: &Array2<f64>, a: usize, b: usize) -> f64 {
    points.row(a).iter().zip(points.row(b)).map(|(a, b)| (a - b).powi(2)).sum()
}

/// Every row has its nearest pick, and the sizes and costs add up.
fn assert_consistent(points: &Array2<f64>, selection: &Selection, k: usize) {
    let mut rows = selection.rows();
    for (row, (pick, &distance)) in selection.assignments().iter().zip(selection.distances()).enumerate() {
        let nearest = rows.iter().map(|&it| squared(points, row, it)).fold(f64::INFINITY, f64::min);
        approx::assert_relative_eq!(distance, nearest, max_relative = 1e-9);
        approx::assert_relative_eq!(squared(points, row, rows[pick.unwrap()]), nearest, max_relative = 1e-9);
    }
    assert_eq!(selection.picks().iter().map(|it| it.size).sum::<usize>(), points.nrows());
    approx::assert_relative_eq!(
        selection.total_cost(),
        selection.distances().iter().sum(),
        max_relative = 1e-9
    );
    rows.sort_unstable();
    rows.dedup();
    assert_eq!(rows.len(), k);
}

#[test]
fn each_planted_group_gets_its_best_member() {
    // A tree, estimates, groups too tight for estimates, and a sample.
    for (rows, features, spread) in [(3000, 2, 1e-3), (3000, 24, 0.05), (3000, 24, 1e-7), (42_000, 8, 0.02)] {
        let (points, k) = (groups(rows, features, 30, spread), 30);
        let selection =
            Selector::new(k).select(&Input::points(&points, Metric::SqEuclidean).unwrap()).unwrap();
        assert_consistent(&points, &selection, k);
        let best = |group: usize| {
            let members = points.slice(s![group..;k, ..]);
            let offsets = (&members - &members.mean_axis(eap_gpu::ndarray::Axis(0)).unwrap()).pow2();
            let nearest = offsets.rows().into_iter().map(|it| it.sum()).fold(f64::INFINITY, f64::min);
            offsets.sum() + members.nrows() as f64 * nearest
        };
        let optimum: f64 = (0..k).map(best).sum();
        assert!(
            selection.total_cost() < 1.002 * optimum,
            "{rows} x {features}: {}",
            selection.total_cost() / optimum
        );
    }
}

#[test]
fn a_sample_does_not_miss_a_few_far_points() {
    let mut points = Draw::new(2).normals(100_000, 2);
    // The farthest outweighs all the others together.
    let far = |row: usize| if row == 0 { 1e9 } else { row as f64 / 5.0 };
    (0..100_000).step_by(5000).for_each(|row| points[[row, 0]] = far(row));
    let rows =
        Selector::new(25).select(&Input::points(&points, Metric::SqEuclidean).unwrap()).unwrap().rows();
    assert!((0..100_000).step_by(5000).all(|row| rows.contains(&row)), "{rows:?}");
}

#[test]
fn a_matrix_that_is_no_metric_ends_where_no_swap_helps_much() {
    let (mut draw, n) = (Draw::new(4), 1100);
    let matrix = Array2::from_shape_fn((n, n), |(a, b)| if a == b { 0.0 } else { draw.uniform() });
    let rows = Selector::new(4).select(&Input::distances(&matrix).unwrap()).unwrap().rows();
    let cost = |picks: &[usize]| -> f64 {
        (0..n).map(|row| picks.iter().map(|&it| matrix[[row, it]]).fold(f64::INFINITY, f64::min)).sum()
    };
    let swapped = |at: usize| cost(&[&rows[..at % 4], &rows[at % 4 + 1..], &[at / 4]].concat());
    assert!((0..4 * n).map(swapped).fold(f64::INFINITY, f64::min) > 0.99 * cost(&rows));
}

#[test]
fn threads_and_engines_agree() {
    for (features, k) in [(3, 40), (12, 150)] {
        let input = Input::points(groups(1300, features, 7, 0.6), Metric::Euclidean).unwrap();
        let expected = with(Params::ap().backend(Backend::Cpu).threads(1), k).select(&input).unwrap();
        for backend in fast_backends() {
            let selection = with(Params::ap().backend(backend).threads(3), k).select(&input).unwrap();
            assert_eq!(selection.picks(), expected.picks());
            assert_eq!(
                (selection.backend(), selection.adapter().is_some()),
                (backend, backend == Backend::Gpu)
            );
        }
    }
}

#[test]
fn any_count_gives_that_many_distinct_rows() {
    let points = groups(1100, 9, 5, 0.5);
    let input = Input::points(&points, Metric::SqEuclidean).unwrap();
    let mut last = f64::INFINITY;
    for k in [1, 2, 3, 100, 700, 1099, 1100] {
        let selection = Selector::new(k).select(&input).unwrap();
        assert_consistent(&points, &selection, k);
        assert!(selection.total_cost() < last);
        last = selection.total_cost();
    }
    assert_eq!(last, 0.0);
}

#[test]
fn points_sparse_points_and_their_matrix_cost_alike() {
    let points = groups(1200, 10, 9, 0.7).mapv(|x| x.max(0.0));
    let entries = points.indexed_iter().filter(|it| *it.1 != 0.0).map(|((i, f), &x)| (i, f, x));
    let matrix = Array2::from_shape_fn((1200, 1200), |(a, b)| squared(&points, a, b));
    let inputs = [
        Input::points(&points, Metric::SqEuclidean),
        Input::sparse_points((1200, 10), entries, Metric::SqEuclidean),
        Input::similarities(-&matrix),
        Input::distances(matrix),
    ];
    let costs = inputs.map(|input| {
        let selection = Selector::new(20).select(&input.unwrap()).unwrap();
        assert_consistent(&points, &selection, 20);
        selection.total_cost()
    });
    assert!(costs.iter().all(|cost| (cost / costs[0] - 1.0).abs() < 0.015), "{costs:?}");
}

#[test]
fn a_second_batch_covers_what_the_first_did_not() {
    let input = Input::points(groups(1500, 8, 6, 0.01), Metric::SqEuclidean).unwrap();
    // All three are in group 0.
    let selection = Selector::new(8).picked([0, 6, 12, 6]).select(&input).unwrap();
    let (old, new): (Vec<_>, Vec<_>) = selection.picks().iter().partition(|it| it.was_picked);
    let sorted = |mut values: Vec<usize>| (values.sort_unstable(), values).1;
    assert_eq!(sorted(old.iter().map(|it: &&eap_gpu::Pick| it.row).collect()), [0, 6, 12]);
    assert_eq!(sorted(new.iter().map(|it: &&eap_gpu::Pick| it.row % 6).collect()), [1, 2, 3, 4, 5]);
}

#[test]
fn picked_rows_stay_even_as_duplicates_or_without_weight() {
    let input = Input::points(array![[0.0], [0.0], [0.0], [5.0], [9.0], [8.0]], Metric::Euclidean).unwrap();
    let input = input.with_sample_weights(vec![1.0, 1.0, 1.0, 0.0, 2.0, 0.0]).unwrap();
    let selection = Selector::new(4).picked([1, 2, 3]).select(&input).unwrap();
    assert_eq!(selection.rows(), [1, 4, 2, 3]);
    assert_eq!(selection.assignments(), [0, 0, 2, 3, 1, 1].map(Some));
    assert_eq!(selection.total_cost(), 0.0);
}

#[test]
fn a_count_that_cannot_be_met_is_refused() {
    let input = Input::points(array![[0.0], [1.0], [0.0], [2.0]], Metric::Euclidean).unwrap();
    let refusal = |selector: Selector| selector.select(&input).unwrap_err().to_string();
    assert_eq!(refusal(Selector::new(0)), "k must be at least 1");
    assert_eq!(refusal(Selector::new(4)), "k is 4, but the input has only 3 distinct rows");
    assert!(refusal(Selector::new(1).picked([0, 1])).contains("ask for 3 to get 1 more"));
    assert!(refusal(Selector::new(1).picked([4])).contains("row 4"));
    assert!(refusal(with(Params::ap().memory_limit(100), 1)).contains("memory"));
}

#[test]
fn no_time_still_gives_whole_picks() {
    let points = groups(2000, 8, 20, 0.3);
    let input = Input::points(&points, Metric::SqEuclidean).unwrap();
    let [rushed, calm] = [Duration::ZERO, Duration::MAX]
        .map(|limit| Selector::new(20).time_limit(limit).select(&input).unwrap());
    assert_consistent(&points, &rushed, 20);
    assert!(rushed.is_cut_short() && !calm.is_cut_short() && calm.total_cost() < rushed.total_cost());
}

#[test]
fn progress_is_told_and_can_cancel() {
    let input = Input::points(groups(1200, 2, 20, 0.3), Metric::SqEuclidean).unwrap();
    let outcome =
        Selector::new(20).time_limit(Duration::from_secs(3600)).select_with_progress(&input, |progress| {
            if progress.stage == Stage::Messages { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    assert_eq!(outcome.unwrap_err(), Error::Cancelled);
}

#[test]
fn a_long_road_is_divided_evenly() {
    let (nodes, k) = (101 * 15, 15);
    // Strengths of 4 are lengths of 1, since they are the strongest.
    let input = Input::edges(nodes, (1..nodes).map(|node| (node - 1, node, 4.0))).unwrap();
    let optimum = (k * 50 * 51) as f64;
    let cost = Selector::new(k).select(&input).unwrap().total_cost();
    assert!((optimum..1.02 * optimum).contains(&cost), "{}", cost / optimum);
}

#[test]
fn components_are_all_reached_if_there_are_picks_enough() {
    // A road of 1,200 nodes, and ten pairs.
    let edges = (1..1200).chain((1201..1220).step_by(2)).map(|node| (node - 1, node, 1.0));
    let input = Input::edges(1220, edges).unwrap();
    let unreached =
        |k| Selector::new(k).select(&input).unwrap().assignments().iter().filter(|it| it.is_none()).count();
    assert_eq!([11, 4].map(unreached), [0, 20]);
    let warnings = Selector::new(11).select(&input).unwrap().warnings().to_vec();
    assert!(matches!(warnings[..], [Warning::ManyComponents { components: 11, .. }]));
}
