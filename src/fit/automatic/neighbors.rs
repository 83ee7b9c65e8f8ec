//! Each distinct point's nearest neighbours: all that automatic mode sees of the input.

use rayon::prelude::*;

use super::distinct::Distinct;
use super::stored::Reading;
use super::{gaps, rounding, texture, weights};
use crate::error::Result;
use crate::gpu::{ExecutionContext, Provenance};
use crate::hierarchy::{LINE, NeighborGraph, flatness};
use crate::neighbors::{AHEAD, NeighborLists, k_nearest_for_all};
use crate::progress::Monitor;
use crate::similarity::{Input, Points, Source, first_copies};
use crate::support::simd::prefetch;
use crate::support::{Forest, Ragged, inverse, keep};

/// Neighbours that are this much closer than the next are copies but for noise.
const NEAR_COPY: f64 = 1e-3;
/// So many tight pairs can be clusters even in a plane.
const FEW_TWINS: usize = 100;
/// Values stay within this factor of the typical one, so that their products are finite and not 0 in `f32`.
const RANGE: f64 = 1e12;

/// A point's neighbours with their distances or weights, the most similar first.
pub(super) type Row = Vec<(u32, f64)>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Near {
    pub point: u32,
    /// A distance or a weight. It is positive, and about 1 for a typical point's last neighbour.
    pub value: f32,
}

#[derive(Debug)]
pub(crate) struct Neighborhoods {
    /// The most similar first. A row is short where pairs are forbidden or far.
    pub rows: Ragged<Near>,
    /// Whether the values are distances, and not the weights of a network.
    pub has_distances: bool,
    /// The number of directions in which the points really vary. It is infinite where the input has no distances.
    pub dimension: f64,
    pub distinct: Distinct,
    /// Whether most points have one much closer neighbour, with which they could be a cluster but are not yet parted.
    pub has_twins: bool,
}

impl Neighborhoods {
    /// With `part_twins`, tight pairs are parted from each other as larger groups always are.
    /// Also returns where the search ran.
    pub fn find(
        input: &Input,
        count: usize,
        part_twins: bool,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<(Self, Provenance)> {
        let (mut found, mut provenance) = Self::search(input, count, context, monitor)?;
        if found.has_distances {
            if texture::dimension(&found.rows) < LINE {
                (found, provenance) = Self::search(input, 2 * count, context, monitor)?;
                found.rows = gaps::mended(&found.rows, count);
            }
            match gaps::tight_groups(&found.rows) {
                Some(groups) if groups.are_twins && !part_twins => {
                    found.has_twins = may_be_clusters(&found.rows)
                }
                Some(groups) => found.rows = groups.parted(&found.rows),
                None => {}
            }
            found.rows = gaps::without_far_pairs(found.rows);
            found.dimension = texture::dimension(&found.rows);
        }
        Ok((found, provenance))
    }

    /// The weighted graph, as it is before any messages.
    pub fn graph(&self) -> NeighborGraph {
        weights::graph(self)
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
        let mut distinct =
            Distinct::new(reading.map_or_else(|| first_copies(source), |it| it.first_copies(source)));
        distinct.weights.clone_from(&input.weights);
        let (mut rows, mut provenance) = search(&mut distinct)?;
        monitor.begin("weighing neighbours")?;

        if let Some(sets) = has_distances.then(|| near_copies(&rows)).flatten() {
            let (mut united, numbers) = distinct.united(sets);
            // A few near copies leave the rows nearly whole, and are not worth a second search.
            let are_many = 10 * united.len() < 9 * distinct.len() && !distinct.rows.contains(&None);
            (rows, provenance) =
                if are_many { search(&mut united)? } else { (renamed(rows, &numbers), provenance) };
            distinct = united;
        }
        let order = rows.breadth_first_order();
        let points: Vec<u32> = order.par_iter().map(|&place| rows.points[place as usize]).collect();
        distinct.renumber(&points);
        let rows = packed(rows, &order);
        Ok((Self { rows, has_distances, dimension: f64::INFINITY, distinct, has_twins: false }, provenance))
    }
}

/// Many twins in a plane are rather one sample that was measured twice.
fn may_be_clusters(twins: &Ragged<Near>) -> bool {
    let others: Ragged<Near> = twins.rows().map(|row| row.iter().skip(1).copied()).collect();
    twins.len() <= 2 * FEW_TWINS || flatness(texture::dimension(&others)) < 0.5
}

/// Searches among the distinct points. Rounded ones are first spread out, which adds to `distinct`.
fn nearest_points(
    whole: &Source,
    distinct: &mut Distinct,
    count: usize,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(NeighborLists, Provenance)> {
    let has_copies = distinct.len() < whole.len();
    let reduced =
        whole.points().filter(|_| has_copies).map(|all| Source::Points(all.select(&distinct.first_rows())));
    let source = reduced.as_ref().unwrap_or(whole);
    let spread = rounding::spread(source, &distinct.copies(), monitor)?;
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

/// The sets of near copies, if there are any. All of a set must agree on it, or small steps would chain far points.
fn near_copies(NeighborLists { points, rows }: &NeighborLists) -> Option<Forest> {
    let set_of = |place: usize| {
        let last = rows[place].windows(2).position(|pair| pair[0].1 < NEAR_COPY * pair[1].1)?;
        let mut set: Vec<u32> =
            rows[place][..=last].iter().map(|&(other, _)| other).chain([place as u32]).collect();
        set.sort_unstable();
        Some(set)
    };
    let agreed = |place: usize| {
        let set = set_of(place).filter(|set| set[0] as usize == place)?;
        set.iter().all(|&other| set_of(other as usize).as_ref() == Some(&set)).then_some(set)
    };
    let sets: Vec<Vec<u32>> = (0..rows.len()).into_par_iter().filter_map(agreed).collect();
    (!sets.is_empty()).then(|| {
        let mut forest = Forest::new(rows.len());
        for pair in sets.iter().flat_map(|set| set.windows(2)) {
            forest.unite(points[pair[0] as usize] as usize, points[pair[1] as usize] as usize);
        }
        forest
    })
}

/// Keeps the row of the first point with each number, and lists each neighbour once.
fn renamed(NeighborLists { points, mut rows }: NeighborLists, numbers: &[u32]) -> NeighborLists {
    let mut count = 0;
    let is_next = |&number: &u32| (number == count).then(|| count += 1).is_some();
    let is_first: Vec<bool> = numbers.iter().map(is_next).collect();
    let is_kept: Vec<bool> = points.par_iter().map(|&point| is_first[point as usize]).collect();
    let numbers: Vec<u32> = points.par_iter().map(|&point| numbers[point as usize]).collect();
    let points: Vec<u32> = numbers.iter().zip(&is_kept).filter(|it| *it.1).map(|it| *it.0).collect();
    let places = inverse(&points);
    let moved: Vec<u32> = numbers.par_iter().map(|&number| places[number as usize]).collect();
    rows.shorten(|place, row| {
        let is_whole = row.iter().all(|&(other, _)| is_kept[other as usize]);
        row.iter_mut().for_each(|(other, _)| *other = moved[*other as usize]);
        let is_new =
            |kept: &[(u32, f64)], (other, _)| other != moved[place] && kept.iter().all(|it| it.0 != other);
        is_kept[place].then(|| if is_whole { row.len() } else { keep(row, is_new) })
    });
    NeighborLists { points, rows }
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

/// The median of the positive values, or 1 if there are none.
pub(super) fn positive_median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|&value| value > 0.0).collect();
    match values.len() {
        0 => 1.0,
        len => *values.select_nth_unstable_by((len - 1) / 2, f64::total_cmp).1,
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::Metric;

    fn on_a_line(values: impl Iterator<Item = f64>) -> Neighborhoods {
        let input =
            Input::points(Array2::from(values.map(|x| [x]).collect::<Vec<_>>()), Metric::Euclidean).unwrap();
        Neighborhoods::find(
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
    fn near_copies_are_one_point_whether_they_are_few_or_many() {
        for repeated in [2, 50] {
            let found = on_a_line((0..50).map(f64::from).chain((0..repeated).map(|x| f64::from(x) + 1e-7)));
            assert_eq!((found.rows.len(), found.distinct.points[51]), (50, found.distinct.points[1]));
            assert!(found.rows.items().iter().all(|near| near.value > 0.01));
        }
    }
}
