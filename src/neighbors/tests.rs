//! Each method of search on the CPU against brute force.

use ndarray::Array2;

use super::*;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::Random;
use crate::{Input, Metric};

/// Two tight groups far apart, where a matrix product alone would lose every close pair, on a grid that makes ties.
fn sources() -> impl Iterator<Item = Input> {
    let metrics =
        [Metric::Euclidean, Metric::SqEuclidean, Metric::Manhattan, Metric::Cosine, Metric::Correlation];
    let mut random = Random::new(0, 0);
    let places = Array2::from_shape_fn((211, 2), |(_, axis)| {
        (axis + 1) as f64 * (15.0 * random.below(13) as f64 - 90.0)
    });
    let sets = Array2::from_shape_fn((211, 12), |_| f64::from(random.below(4) == 0));
    let others =
        [Input::points(places, Metric::Haversine), Input::points(sets, Metric::Jaccard)].map(Result::unwrap);
    others.into_iter().chain(metrics.into_iter().flat_map(|metric| {
        [(2, 0.0), (3, 1e9), (6, 0.0), (7, 1e3), (40, 0.0), (40, 1e9)].map(|(features, gap)| {
            let mut random = Random::new(features as u64, 0);
            let value =
                |(i, f): (usize, usize)| (i % 2) as f64 * gap + (9 * f + random.below(8)) as f64 + 1.0;
            Input::points(Array2::from_shape_fn((211, features), value), metric).unwrap()
        })
    }))
}

fn ranked(source: &Source, i: usize) -> Vec<Neighbor> {
    let mut row = Vec::new();
    source.for_each_in_row(i, |j, similarity| row.push(Neighbor { point: j as u32, similarity }));
    row.sort_by(|a, b| b.similarity.total_cmp(&a.similarity));
    row
}

#[test]
fn nearest_neighbors_equal_brute_force() {
    for Input { source, .. } in sources() {
        let index = Index::among(&source, (0..211).map(|point| point % 3).collect());
        let found = index
            .collect(211, &|i| Nearest::new(i, 7).in_group(1), &|it| it.found, &Monitor::default())
            .unwrap();
        for (i, found) in found.iter().enumerate() {
            let expected: Vec<_> =
                ranked(&source, i).into_iter().filter(|n| n.point % 3 == 1).take(7).collect();
            assert_eq!(found, &expected);
        }
    }
}

#[test]
fn the_neighbors_of_all_points_equal_brute_force() {
    let (context, monitor) = (crate::gpu::ExecutionContext::new(&Default::default()), Monitor::default());
    for (Input { source, .. }, count) in
        sources().flat_map(|it| [1, 15, 32, 33].map(|count| (it.clone(), count)))
    {
        let found = k_nearest_for_all(&source, count, Default::default(), &context, &monitor).unwrap().0;
        for (i, found) in found.lists().into_iter().enumerate() {
            assert!(ranked(&source, i).iter().take(count).map(|it| it.point).eq(found));
        }
    }
}

#[test]
fn neighborhoods_are_strictly_above_the_separation() {
    for Input { source, .. } in sources() {
        let separation = ranked(&source, 0)[20].similarity;
        for (j, found) in neighborhoods(&source, separation, || Index::new(&source), &Monitor::default())
            .unwrap()
            .rows()
            .enumerate()
        {
            let others = (0..211).filter(|&k| k != j && source.similarity(j, k) > separation);
            assert!(std::iter::once(j).chain(others).eq(found.iter().map(|&k| k as usize)));
        }
    }
}
