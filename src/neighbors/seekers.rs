//! A point's neighbours: the k most similar, or all above or between thresholds.

use super::{Search, Seeker};
use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::Ragged;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Neighbor {
    pub point: u32,
    pub similarity: f64,
}

/// Seeks the k most similar points. Ties go to the lower row, so the answer does not depend on the index.
pub(crate) struct Nearest {
    point: usize,
    count: usize,
    group: Option<u32>,
    floor: f64,
    /// The most similar first.
    pub found: Vec<Neighbor>,
}

impl Nearest {
    pub fn new(point: usize, count: usize) -> Self {
        let floor = if count == 0 { f64::INFINITY } else { f64::NEG_INFINITY };
        Self { point, count, group: None, floor, found: Vec::with_capacity(count) }
    }

    /// Looks in one group only.
    pub fn within(self, group: u32) -> Self {
        Self { group: Some(group), ..self }
    }

    pub fn best(self) -> Option<Neighbor> {
        self.found.first().copied()
    }
}

impl Seeker for Nearest {
    fn point(&self) -> usize {
        self.point
    }

    #[inline]
    fn floor(&self, group: Option<u32>) -> f64 {
        match (self.group, group) {
            (Some(wanted), Some(group)) if wanted != group => f64::INFINITY,
            _ => self.floor,
        }
    }

    #[inline]
    fn offer(&mut self, point: u32, _: u32, similarity: f64) {
        let is_better = |known: &Neighbor| (known.similarity, point) > (similarity, known.point);
        let rank = self.found.iter().rposition(is_better).map_or(0, |better| better + 1);
        if rank < self.count {
            self.found.truncate(self.count - 1);
            self.found.insert(rank, Neighbor { point, similarity });
            if let Some(last) = self.found.get(self.count - 1) {
                self.floor = last.similarity;
            }
        }
    }

    fn scout(&self) -> Option<Self> {
        Some(Self { found: Vec::with_capacity(self.count), ..*self })
    }
}

/// Seeks the entries of a row above one floor and not above the last, and keeps what `entry` makes of each.
pub(crate) struct Band<T, F> {
    pub point: usize,
    pub above: f64,
    pub up_to: f64,
    pub entry: F,
    pub found: Vec<T>,
}

impl<T, F: Fn(u32, f64) -> T> Seeker for Band<T, F> {
    fn point(&self) -> usize {
        self.point
    }

    #[inline(always)]
    fn floor(&self, _: Option<u32>) -> f64 {
        self.above
    }

    #[inline(always)]
    fn offer(&mut self, column: u32, _: u32, similarity: f64) {
        if similarity > self.above && similarity <= self.up_to {
            self.found.push((self.entry)(column, similarity));
        }
    }
}

/// Seeks a neighbourhood.
pub(super) struct Above {
    point: usize,
    floor: f64,
    found: Vec<u32>,
}

impl Above {
    pub fn new(point: usize, separation: f64) -> Self {
        Self { point, floor: separation.next_up(), found: vec![point as u32] }
    }

    pub fn members(mut self) -> Box<[u32]> {
        self.found[1..].sort_unstable();
        self.found.into_boxed_slice()
    }
}

impl Seeker for Above {
    fn point(&self) -> usize {
        self.point
    }

    fn floor(&self, _: Option<u32>) -> f64 {
        self.floor
    }

    fn offer(&mut self, other: u32, _: u32, _: f64) {
        self.found.push(other);
    }
}

/// N_j for every j: j itself, then each k with s_jk strictly above the separation, ascending.
pub(crate) fn neighborhoods(source: &Source, separation: f64, monitor: &Monitor) -> Result<Ragged<u32>> {
    if separation == f64::INFINITY {
        return Ok((0..source.len() as u32).map(|j| [j]).collect());
    }
    let rows =
        Search::sweeping(source).map(source.len(), monitor, |j| Above::new(j, separation), Above::members)?;
    Ok(rows.into_iter().collect())
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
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
        let others = [Input::points(places, Metric::Haversine), Input::points(sets, Metric::Jaccard)]
            .map(Result::unwrap);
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
            let search = Search::among(&source, (0..211).map(|point| point % 3).collect());
            let found =
                search.map(211, &Monitor::default(), |i| Nearest::new(i, 7).within(1), |n| n.found).unwrap();
            for (i, found) in found.iter().enumerate() {
                let expected: Vec<_> =
                    ranked(&source, i).into_iter().filter(|n| n.point % 3 == 1).take(7).collect();
                assert_eq!(found, &expected);
            }
        }
    }

    #[test]
    fn the_neighbors_of_all_points_equal_brute_force() {
        let (site, monitor) = (crate::gpu::Site::new(&Default::default()), Monitor::default());
        for (Input { source, .. }, count) in
            sources().flat_map(|it| [1, 15, 32, 33].map(|count| (it.clone(), count)))
        {
            let found =
                crate::neighbors::nearest_neighbors(&source, count, Default::default(), &site, &monitor)
                    .unwrap()
                    .0;
            for (i, found) in found.lists().into_iter().enumerate() {
                assert!(ranked(&source, i).iter().take(count).map(|it| it.point).eq(found));
            }
        }
    }

    #[test]
    fn neighborhoods_are_strictly_above_the_separation() {
        for Input { source, .. } in sources() {
            let separation = ranked(&source, 0)[20].similarity;
            for (j, found) in
                neighborhoods(&source, separation, &Monitor::default()).unwrap().rows().enumerate()
            {
                let others = (0..211).filter(|&k| k != j && source.similarity(j, k) > separation);
                assert!(std::iter::once(j).chain(others).eq(found.iter().map(|&k| k as usize)));
            }
        }
    }
}
