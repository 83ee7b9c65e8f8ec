//! Each distinct point's nearest neighbours: all that automatic mode sees of the input.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::distinct::Distinct;
use super::stored::Reading;
use super::{gaps, rounding, texture};
use crate::error::Result;
use crate::gpu::{Site, Venue};
use crate::hierarchy::{LINE, flatness};
use crate::neighbors::nearest_neighbors;
use crate::progress::Monitor;
use crate::similarity::{Metric, Source, first_copies};
use crate::support::{Forest, Ragged};

/// Neighbours that are this much closer than the next are copies but for noise.
const NEAR_COPY: f64 = 1e-3;
/// So many tight pairs can be clusters even in a plane.
const FEW_TWINS: usize = 100;
/// Values stay within this factor of the typical one, so that their products are finite and not 0 in `f32`.
const RANGE: f64 = 1e12;

/// A point's neighbours with their distances or weights, the most similar first.
pub(super) type Row = Vec<(u32, f64)>;

#[derive(Debug, Clone, Copy)]
pub(super) struct Near {
    pub point: u32,
    /// A distance or a weight. It is positive, and about 1 for a typical point's last neighbour.
    pub value: f32,
}

pub(super) struct Neighborhoods {
    /// The most similar first. A row is short where pairs are forbidden or far.
    pub rows: Ragged<Near>,
    /// Whether the values are distances, and not the weights of a network.
    pub has_distances: bool,
    pub distinct: Distinct,
    /// Whether most points have one much closer neighbour, with which they could be a cluster but are not yet parted.
    pub has_twins: bool,
    /// Where the search ran.
    pub venue: Venue,
}

impl Neighborhoods {
    /// With `part_twins`, tight pairs are parted from each other as larger groups always are.
    pub fn find(
        source: &Source,
        count: usize,
        part_twins: bool,
        site: &Site,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut found = Self::search(source, count, site, monitor)?;
        if found.has_distances {
            if texture::dimension(&found.rows) < LINE {
                found = Self::search(source, 2 * count, site, monitor)?;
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
        }
        Ok(found)
    }

    fn search(source: &Source, count: usize, site: &Site, monitor: &Monitor) -> Result<Self> {
        let reading = source.points().is_none().then(|| Reading::of(source));
        let has_distances = !matches!(reading, Some(Reading::Weights { .. }));
        let search = |distinct: &mut Distinct| match reading {
            Some(reading) => Ok((reading.nearest(source, distinct, count, monitor)?, Venue::HOST)),
            None => nearest_points(source, distinct, count, site, monitor),
        };
        let mut distinct =
            Distinct::new(reading.map_or_else(|| first_copies(source), |it| it.first_copies(source)));
        let (mut rows, mut venue) = search(&mut distinct)?;

        if let Some(sets) = has_distances.then(|| near_copies(&rows)).flatten() {
            let (mut united, numbers) = distinct.united(sets);
            // A few near copies leave the rows nearly whole, and are not worth a second search.
            let are_many = 10 * united.len() < 9 * distinct.len() && !distinct.rows.contains(&None);
            (rows, venue) = if are_many { search(&mut united)? } else { (renamed(rows, &numbers), venue) };
            distinct = united;
        }
        let places = walk(&rows);
        distinct.renumber(&places);
        Ok(Self { rows: packed(rows, &places), has_distances, distinct, has_twins: false, venue })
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
    site: &Site,
    monitor: &Monitor,
) -> Result<(Vec<Row>, Venue)> {
    let has_copies = distinct.len() < whole.len();
    let reduced =
        whole.points().filter(|_| has_copies).map(|all| Source::Points(all.select(&distinct.first_rows())));
    let source = reduced.as_ref().unwrap_or(whole);
    let spread = rounding::spread(source, &distinct.copies(), monitor)?;
    let source = spread.as_ref().unwrap_or(source);
    distinct.rows.resize(source.len(), None);

    let (found, venue) = nearest_neighbors(source, count.min(source.len() - 1).max(1), site, monitor)?;
    // The other metrics are squares of a distance.
    let is_length =
        source.points().is_some_and(|points| matches!(points.metric, Metric::Euclidean | Metric::Manhattan));
    let distance = |similarity: f64| if is_length { -similarity } else { similarity.abs().sqrt() };
    let rows = found
        .into_iter()
        .map(|row| row.into_iter().map(|near| (near.point, distance(near.similarity))).collect());
    Ok((rows.collect(), venue))
}

/// The sets of near copies, if there are any. All of a set must agree on it, or small steps would chain far points.
fn near_copies(rows: &[Row]) -> Option<Forest> {
    let set_of = |(point, row): (usize, &Row)| {
        let last = row.windows(2).position(|pair| pair[0].1 < NEAR_COPY * pair[1].1)?;
        let mut set: Box<[u32]> =
            row[..=last].iter().map(|&(other, _)| other).chain([point as u32]).collect();
        set.sort_unstable();
        Some(set)
    };
    let sets: Vec<Option<Box<[u32]>>> = rows.par_iter().enumerate().map(set_of).collect();
    let (mut forest, mut has_any) = (Forest::new(rows.len()), false);
    for (point, own) in sets.iter().enumerate() {
        if let Some(set) = own.as_ref().filter(|set| set.iter().all(|&other| sets[other as usize] == *own)) {
            has_any |= forest.unite(point, set[0] as usize);
        }
    }
    has_any.then_some(forest)
}

/// The first row of each number, with each neighbour under its number and listed once.
fn renamed(rows: Vec<Row>, numbers: &[u32]) -> Vec<Row> {
    let mut kept: Vec<Row> = Vec::new();
    for (row, &own) in rows.into_iter().zip(numbers) {
        if own as usize == kept.len() {
            let mut others = Row::with_capacity(row.len());
            for (point, distance) in
                row.into_iter().map(|(point, distance)| (numbers[point as usize], distance))
            {
                if point != own && others.iter().all(|&(known, _)| known != point) {
                    others.push((point, distance));
                }
            }
            kept.push(others);
        }
    }
    kept
}

/// Each point's place in a breadth-first walk. Neighbours then lie close in memory, and since the data sets
/// the order, that of the rows no longer matters.
fn walk(rows: &[Row]) -> Vec<u32> {
    let key = |(point, row): (usize, &Row)| (row.iter().map(|&(_, value)| value).sum::<f64>(), point);
    let mut starts: Vec<(f64, usize)> = rows.par_iter().enumerate().map(key).collect();
    starts.par_sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut places, mut count, mut queue) = (vec![u32::MAX; rows.len()], 0, VecDeque::new());
    let mut reach = |point: usize, queue: &mut VecDeque<usize>| {
        if places[point] == u32::MAX {
            (places[point], count) = (count, count + 1);
            queue.push_back(point);
        }
    };
    for (_, start) in starts {
        reach(start, &mut queue);
        while let Some(point) = queue.pop_front() {
            rows[point].iter().for_each(|&(next, _)| reach(next as usize, &mut queue));
        }
    }
    places
}

/// The rows in their places, with values relative to a typical one.
fn packed(rows: Vec<Row>, places: &[u32]) -> Ragged<Near> {
    let typical = positive_median(rows.iter().filter_map(|row| Some(row.last()?.1)));
    let near = |&(point, value): &(u32, f64)| Near {
        point: places[point as usize],
        value: (value / typical).clamp(1.0 / RANGE, RANGE) as f32,
    };
    let mut order = vec![0; rows.len()];
    places.iter().enumerate().for_each(|(point, &place)| order[place as usize] = point);
    Ragged::in_parallel(order.len(), |place, row| row.extend(rows[order[place]].iter().map(near)))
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
    use crate::Input;

    fn on_a_line(values: impl Iterator<Item = f64>) -> Neighborhoods {
        let input =
            Input::points(Array2::from(values.map(|x| [x]).collect::<Vec<_>>()), Metric::Euclidean).unwrap();
        Neighborhoods::find(&input.source, 10, false, &Site::new(&Default::default()), &Monitor::default())
            .unwrap()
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
