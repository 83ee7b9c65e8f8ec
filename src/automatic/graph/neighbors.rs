//! Each distinct point's nearest neighbours, from which the graph is made.

use rayon::prelude::*;

use super::dimension::{LINE, intrinsic_dimension, low_dimensionality};
use super::gaps;
use super::precomputed::Reading;
use super::rows::{Near, positive_median};
use crate::automatic::duplicates::{Distinct, near_duplicates, renamed, spread};
use crate::error::Result;
use crate::gpu::{ExecutionContext, Provenance};
use crate::neighbors::{AHEAD, NeighborLists, k_nearest_for_all};
use crate::progress::Monitor;
use crate::similarity::{Input, Points, Source, distinct_points, first_occurrences};
use crate::support::simd::prefetch;
use crate::support::{Ragged, inverse, parallel_map_of};

/// So many tight pairs can be clusters even in a plane.
const FEW_PAIRS: usize = 100;
/// Values stay within this factor of the typical one, so that their products are finite and not 0 in `f32`.
const RANGE: f64 = 1e12;

#[derive(Debug)]
pub(crate) struct DistinctNeighbors {
    /// The most similar first. A row is short where pairs are forbidden or far.
    pub rows: Ragged<Near>,
    /// Whether the values are distances, and not the weights of a network.
    pub has_distances: bool,
    /// The number of directions in which the points really vary. It is infinite where the input has no distances.
    pub dimension: f64,
    pub distinct: Distinct,
    /// Whether most points have one much closer neighbour, with which they could be a cluster but are not yet parted.
    pub has_tight_pairs: bool,
}

impl DistinctNeighbors {
    /// With `separates_pairs`, tight pairs are parted from each other as larger groups always are.
    /// Also returns where the search ran.
    pub fn find(
        input: &Input,
        count: usize,
        separates_pairs: bool,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<(Self, Provenance)> {
        let (mut found, mut provenance) = Self::search(input, count, context, monitor)?;
        if found.has_distances {
            if intrinsic_dimension(&found.rows) < LINE {
                (found, provenance) = Self::search(input, 2 * count, context, monitor)?;
                found.rows = gaps::mended(&found.rows, count);
            }
            match gaps::tight_groups(&found.rows) {
                Some(groups) if groups.are_pairs && !separates_pairs => {
                    found.has_tight_pairs = may_be_clusters(&found.rows)
                }
                Some(groups) => found.rows = groups.parted(&found.rows),
                None => {}
            }
            found.rows = gaps::without_far_pairs(found.rows);
            found.dimension = intrinsic_dimension(&found.rows);
        }
        Ok((found, provenance))
    }

    fn search(
        input: &Input,
        count: usize,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<(Self, Provenance)> {
        let source = &*input.source;
        let reading = source.points().is_none().then(|| Reading::of(source));
        let has_distances = !matches!(reading, Some(Reading::Weights { .. }));
        let search = |distinct: &mut Distinct| match reading {
            Some(reading) => Ok((
                NeighborLists::in_order(reading.nearest(source, distinct, count, monitor)?),
                Provenance::HOST,
            )),
            None => nearest_points(source, distinct, count, context, monitor),
        };
        let mut distinct = Distinct::new(
            reading.map_or_else(|| first_occurrences(source), |it| it.first_occurrences(source)),
        );
        distinct.weights.clone_from(&input.weights);
        let (mut rows, mut provenance) = search(&mut distinct)?;
        monitor.begin("weighing neighbours")?;

        if let Some(sets) = has_distances.then(|| near_duplicates(&rows)).flatten() {
            let (mut united, numbers) = distinct.united(sets);
            // A few near-duplicates leave the rows nearly whole, and are not worth a second search.
            let are_many = 10 * united.len() < 9 * distinct.len() && !distinct.rows.contains(&None);
            (rows, provenance) =
                if are_many { search(&mut united)? } else { (renamed(rows, &numbers), provenance) };
            distinct = united;
        }
        let order = rows.breadth_first_order();
        let points: Vec<u32> = parallel_map_of(&order, |&place| rows.points[place as usize]);
        distinct.renumber(&points);
        let rows = packed(rows, &order);
        Ok((
            Self { rows, has_distances, dimension: f64::INFINITY, distinct, has_tight_pairs: false },
            provenance,
        ))
    }
}

/// Many tight pairs in a plane are rather one sample that was measured twice.
fn may_be_clusters(pairs: &Ragged<Near>) -> bool {
    let others: Ragged<Near> = pairs.rows().map(|row| row.iter().skip(1).copied()).collect();
    pairs.len() <= 2 * FEW_PAIRS || low_dimensionality(intrinsic_dimension(&others)) < 0.5
}

/// Searches among the distinct points. Rounded ones are first spread out, which adds to `distinct`.
fn nearest_points(
    whole: &Source,
    distinct: &mut Distinct,
    count: usize,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(NeighborLists, Provenance)> {
    let reduced = distinct_points(whole, &distinct.first_rows());
    let source = reduced.as_ref().unwrap_or(whole);
    let spread = spread(source, &distinct.counts(), context, monitor)?;
    let source = spread.as_ref().unwrap_or(source);
    distinct.rows.resize(source.len(), None);

    let count = count.min(source.len() - 1).max(1);
    let (mut found, provenance) =
        k_nearest_for_all(source, count, context.resources.search, context, monitor)?;
    if let Some(&Points { metric, .. }) = source.points() {
        found.rows.items_mut().par_iter_mut().for_each(|(_, value)| *value = metric.length_for(*value));
    }
    Ok((found, provenance))
}

/// The rows in this order, with values relative to a typical one.
fn packed(NeighborLists { rows, .. }: NeighborLists, order: &[u32]) -> Ragged<Near> {
    let (typical, positions) =
        (positive_median(rows.rows().filter_map(|row| Some(row.last()?.1))), inverse(order));
    let near = |&(place, value): &(u32, f64)| Near {
        point: positions[place as usize],
        value: (value / typical).clamp(1.0 / RANGE, RANGE) as f32,
    };
    Ragged::in_parallel(order.len(), |position, row| {
        order.get(position + AHEAD).inspect(|&&later| prefetch(&rows[later as usize]));
        row.extend(rows[order[position] as usize].iter().map(near));
    })
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::Metric;

    fn on_a_line(values: impl Iterator<Item = f64>) -> DistinctNeighbors {
        let input =
            Input::points(Array2::from(values.map(|x| [x]).collect::<Vec<_>>()), Metric::Euclidean).unwrap();
        DistinctNeighbors::find(
            &input,
            10,
            false,
            &ExecutionContext::new(&Default::default()),
            &Monitor::default(),
        )
        .unwrap()
        .0
    }

    #[test]
    fn a_far_point_is_freed_even_from_a_far_triple() {
        let found = on_a_line((0..50).map(f64::from).chain([1000.0, 1001.0, 1002.0, 1500.0]));
        let lengths: Vec<usize> =
            found.distinct.points[49..].iter().map(|&i| found.rows[i as usize].len()).collect();
        assert_eq!(lengths, [10, 2, 2, 2, 0]);
    }

    #[test]
    fn near_duplicates_are_one_point_whether_they_are_few_or_many() {
        for repeated in [2, 50] {
            let found = on_a_line((0..50).map(f64::from).chain((0..repeated).map(|x| f64::from(x) + 1e-7)));
            assert_eq!((found.rows.len(), found.distinct.points[51]), (50, found.distinct.points[1]));
            assert!(found.rows.items().iter().all(|near| near.value > 0.01));
        }
    }
}
