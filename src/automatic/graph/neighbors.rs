//! Each distinct point's nearest neighbours, from which the graph is made.

use rayon::prelude::*;

use super::categories::with_column_weights;
use super::dimension::{intrinsic_dimension, outer_dimension};
use super::precomputed::Reading;
use super::rows::{Near, positive_median};
use super::unrelated::{without_far_pairs, without_negligible_edges, without_points};
use crate::automatic::constants::{FEW_POINTS, FEWEST_NEIGHBORS, LINE};
use crate::automatic::duplicates::{
    Distinct, Matched, Matches, near_duplicates, renamed, spread, tight_groups,
};
use crate::error::Result;
use crate::gpu::{ExecutionContext, Provenance};
use crate::neighbors::{AHEAD, NeighborLists, k_nearest_for_all};
use crate::progress::Monitor;
use crate::similarity::{Input, Points, Source, distinct_points, first_occurrences};
use crate::support::simd::prefetch;
use crate::support::{Ragged, inverse, median, parallel_map_of};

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
    /// How much of the input lay in tight groups, each of which is now one point.
    pub matches: Matches,
}

impl DistinctNeighbors {
    /// Points that match are not merged if that would leave too few for some `clusters`. Also returns where the search ran.
    pub fn find(
        input: &Input,
        (count, clusters): (usize, Option<usize>),
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<(Self, Provenance)> {
        let (source, count) = (&*input.source, count.max(FEWEST_NEIGHBORS));
        let reading = source.points().is_none().then(|| Reading::of(source));
        let has_distances = !matches!(reading, Some(Reading::Weights { .. }));
        let search = |distinct: &mut Distinct, count: usize| {
            let found = match reading {
                Some(it) => {
                    (NeighborLists::in_order(it.nearest(source, distinct, count, monitor)?), Provenance::HOST)
                }
                None => nearest_points(source, distinct, count, context, monitor)?,
            };
            monitor.begin("weighing neighbours").map(|()| found)
        };
        let firsts = reading.map_or_else(|| first_occurrences(source), |it| it.first_occurrences(source));
        let mut distinct = Distinct { weights: input.weights.clone(), ..Distinct::new(firsts) };
        let ((mut lists, mut provenance), mut matches) = (search(&mut distinct, count)?, Matches::Few);

        let mut rows_apart = Vec::new();
        for find_groups in [near_duplicates, tight_groups].into_iter().filter(|_| has_distances) {
            let Matched { sets: groups, matches: found, largest_that_joins } = find_groups(&lists.rows);
            let left = distinct.len() - groups.iter().map(|group| group.len() - 1).sum::<usize>();
            if groups.is_empty() || distinct.rows.contains(&None) || Some(left) < clusters {
                continue;
            }
            let mut leaders: Vec<u32> = (0..distinct.len() as u32).collect();
            for group in &groups {
                let point = |place: &u32| lists.points[*place as usize];
                group.iter().for_each(|member| leaders[point(member) as usize] = point(&group[0]));
                if group.len() > largest_that_joins {
                    rows_apart.extend(distinct.rows[point(&group[0]) as usize]);
                }
            }
            let numbers;
            ((distinct, numbers), matches) = (distinct.united(&leaders), matches.max(found));
            if found == Matches::Few {
                // So few leave the lists nearly whole, and are not worth another search.
                let is_kept: Vec<bool> = (0..).zip(leaders).map(|(point, leader)| point == leader).collect();
                lists = renamed(lists, &numbers, &is_kept);
            } else {
                (lists, provenance) = search(&mut distinct, count)?;
            }
        }

        let longer = (2.0 * (distinct.len() as f64).log2()) as usize;
        if has_distances && longer > count && outer_dimension(&lists.rows) < LINE {
            // A line has no way round a chance gap, and the widest of those grows with the logarithm of its points.
            (lists, provenance) = search(&mut distinct, longer)?;
        }
        let could_be_probabilities = !has_distances && lists.rows.items().iter().all(|near| near.1 <= 1.0);
        let rows = packed(lists, &mut distinct);
        let rows = without_points(rows, rows_apart.iter().map(|&row| distinct.points[row as usize]));
        let rows = if has_distances {
            without_far_pairs(rows, &distinct.counts())
        } else {
            without_negligible_edges(rows, could_be_probabilities)
        };
        let dimension = if has_distances { intrinsic_dimension(&rows) } else { f64::INFINITY };
        Ok((Self { rows, has_distances, dimension, distinct, matches }, provenance))
    }

    /// Whether each point is a cluster of its duplicates or matches, given whether the points form clusters themselves.
    pub fn are_clusters(&self, form_clusters: bool, min_cluster_size: usize) -> bool {
        let points = self.rows.len() as f64;
        // A sample of d dimensions needs 2^d points to fill its space. Fewer are all about equally far apart.
        let are_unrelated = self.dimension >= points.log2();
        // Many duplicates of each of a few values are rather clusters than a sample with weights.
        let are_heavy = || {
            let typical = median(self.distinct.counts()).unwrap_or(0);
            f64::from(typical) >= (2.0 * points.sqrt()).max(min_cluster_size as f64)
        };
        let are_few = self.rows.len() <= FEW_POINTS;
        match self.matches {
            Matches::Most => true,
            _ if form_clusters || !(are_unrelated || are_few) => false,
            Matches::Many => true,
            Matches::Some => are_unrelated || are_heavy(),
            Matches::Few => are_heavy(),
        }
    }
}

/// Searches among the distinct points. Rounded ones are first spread out, which adds to `distinct`.
fn nearest_points(
    whole: &Source,
    distinct: &mut Distinct,
    count: usize,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(NeighborLists, Provenance)> {
    distinct.rows.retain(Option::is_some);
    let reduced = distinct_points(whole, &distinct.first_rows());
    let source = reduced.as_ref().unwrap_or(whole);
    let spread = spread(source, &distinct.counts(), context, monitor)?;
    let weighted = with_column_weights(source, &distinct.counts(), count)?;
    let source = spread.as_ref().or(weighted.as_ref()).unwrap_or(source);
    distinct.rows.resize(source.len(), None);

    let count = count.min(source.len() - 1).max(1);
    let (mut found, provenance) =
        k_nearest_for_all(source, count, context.resources.search, context, monitor)?;
    if let Some(&Points { metric, .. }) = source.points() {
        found.rows.items_mut().par_iter_mut().for_each(|(_, value)| *value = metric.length_for(*value));
    }
    Ok((found, provenance))
}

/// The rows with values relative to a typical one. The points are numbered anew, so that neighbours lie close in memory.
fn packed(lists: NeighborLists, distinct: &mut Distinct) -> Ragged<Near> {
    let (order, NeighborLists { rows, points }) = (lists.breadth_first_order(), lists);
    distinct.renumber(&parallel_map_of(&order, |&place| points[place as usize]));
    let (typical, positions) =
        (positive_median(rows.rows().filter_map(|row| Some(row.last()?.1))), inverse(&order));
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
            (10, None),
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
