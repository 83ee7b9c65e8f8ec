//! Small inputs, against the optimum that enumeration finds.

use eap_gpu::ndarray::Array2;
use eap_gpu::{Input, Metric, Params};

use super::with;
use crate::common::draw::Draw;

const METRICS: [Metric; 7] = [
    Metric::Euclidean,
    Metric::SqEuclidean,
    Metric::Manhattan,
    Metric::Cosine,
    Metric::Correlation,
    Metric::Haversine,
    Metric::Jaccard,
];

/// The textbook definitions.
fn distance(metric: Metric, a: &[f64], b: &[f64]) -> f64 {
    let sum = |term: fn(f64, f64) -> f64| a.iter().zip(b).map(|(&a, &b)| term(a, b)).sum::<f64>();
    let centered =
        |x: &[f64]| x.iter().map(|it| it - x.iter().sum::<f64>() / x.len() as f64).collect::<Vec<_>>();
    match metric {
        Metric::Euclidean => sum(|a, b| (a - b).powi(2)).sqrt(),
        Metric::SqEuclidean => sum(|a, b| (a - b).powi(2)),
        Metric::Manhattan => sum(|a, b| (a - b).abs()),
        Metric::Cosine => 1.0 - sum(|a, b| a * b) / (sum(|a, _| a * a) * sum(|_, b| b * b)).sqrt(),
        Metric::Correlation => distance(Metric::Cosine, &centered(a), &centered(b)),
        Metric::Jaccard => 1.0 - sum(f64::min) / sum(f64::max),
        _ => {
            let half = |axis: usize| ((a[axis] - b[axis]).to_radians() / 2.0).sin().powi(2);
            2.0 * 6371.0088
                * (half(0) + a[0].to_radians().cos() * b[0].to_radians().cos() * half(1)).sqrt().asin()
        }
    }
}

/// The least cost of `k` more picks among the `candidates`, given what each row pays so far.
fn optimum(costs: &Array2<f64>, paid: &[f64], candidates: &[usize], k: usize) -> f64 {
    if k == 0 {
        return paid.iter().sum();
    }
    let with = |at: usize| {
        let paid: Vec<f64> = paid.iter().zip(costs.column(candidates[at])).map(|(a, b)| a.min(*b)).collect();
        optimum(costs, &paid, &candidates[at + 1..], k - 1)
    };
    (0..candidates.len()).map(with).fold(f64::INFINITY, f64::min)
}

/// Points of which some are duplicates, with their distances.
fn points(metric: Metric, n: usize, draw: &mut Draw) -> (Input, Array2<f64>) {
    let features = if metric == Metric::Haversine { 2 } else { draw.within(3..12) };
    let mut points = draw.normals(n, features) * 10.0;
    if metric == Metric::Jaccard {
        // The last features tell the first rows apart, so that there are enough distinct ones.
        points = Array2::from_shape_fn((n, features + 6), |(i, f)| {
            f64::from(if f < features { points[[i, f]] > 0.0 } else { f - features == i % 6 })
        });
    }
    for row in 6..n {
        if draw.uniform() < 0.3 {
            let copy = points.row(draw.within(0..row)).to_owned();
            points.row_mut(row).assign(&copy);
        }
    }
    let row = |i: usize| points.row(i).to_vec();
    let distances = Array2::from_shape_fn((n, n), |(a, b)| distance(metric, &row(a), &row(b)));
    (Input::points(points, metric).unwrap(), distances)
}

/// Distances that are neither symmetric nor a metric, with some that stand for "never".
fn matrix(n: usize, never: f64, draw: &mut Draw) -> (Input, Array2<f64>) {
    let mut entry = |a, b| {
        if a == b {
            0.0
        } else if b > 0 && draw.uniform() < 0.3 {
            never
        } else {
            draw.uniform()
        }
    };
    let distances = Array2::from_shape_fn((n, n), |(a, b)| entry(a, b));
    (Input::distances(distances.clone()).unwrap(), distances)
}

/// A connected graph, with its shortest paths by Floyd and Warshall.
fn graph(n: usize, draw: &mut Draw) -> (Input, Array2<f64>) {
    let mut paths = Array2::from_shape_fn((n, n), |(a, b)| if a == b { 0.0 } else { f64::INFINITY });
    for node in (1..n).chain(n / 2..n) {
        let (other, length) = (draw.within(0..node), draw.within(1..6) as f64);
        (paths[[node, other]], paths[[other, node]]) = (length, length);
    }
    let edges =
        paths.indexed_iter().filter(|((a, b), it)| a < b && it.is_finite()).map(|((a, b), &it)| (a, b, it));
    let input = Input::distance_edges(n, edges).unwrap();
    for (via, a, b) in (0..n * n * n).map(|at| (at / n / n, at / n % n, at % n)) {
        paths[[a, b]] = paths[[a, b]].min(paths[[a, via]] + paths[[via, b]]);
    }
    (input, paths)
}

#[test]
fn the_cost_is_within_a_percent_of_the_optimum() {
    for seed in 0..400 {
        let (mut draw, kind) = (Draw::new(seed), seed as usize % 10);
        let (n, k) = (draw.within(8..25), draw.within(1..6));
        let (mut input, mut costs) = match kind {
            0..7 => points(METRICS[kind], n, &mut draw),
            7 => matrix(n, f64::INFINITY, &mut draw),
            8 => matrix(n, 1e30, &mut draw),
            _ => graph(n, &mut draw),
        };
        if kind < 9 && draw.uniform() < 0.5 {
            let weights: Vec<f64> = (0..n).map(|_| (2.0 * draw.normal()).exp()).collect();
            costs.indexed_iter_mut().for_each(|((row, _), cost)| *cost *= weights[row]);
            input = input.with_sample_weights(weights).unwrap();
        }
        let picked = (k > 1 && draw.uniform() < 0.3).then(|| draw.within(0..6));
        let paid = picked.map_or(vec![f64::INFINITY; n], |row| costs.column(row).to_vec());
        let best = optimum(&costs, &paid, &Vec::from_iter(0..n), k - usize::from(picked.is_some()));

        let selection = with(Params::ap().seed(seed).threads(1), k).picked(picked).select(&input).unwrap();
        let rows = selection.rows();
        let cost = optimum(&costs, &vec![f64::INFINITY; n], &rows, k);
        assert!(cost <= 1.01 * best + 1e-9, "seed {seed}: {cost} against {best}");
        approx::assert_relative_eq!(selection.total_cost(), cost, max_relative = 1e-5, epsilon = 1e-9);
        assert!(picked.is_none_or(|row| rows.contains(&row)));
    }
}
