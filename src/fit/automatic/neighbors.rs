//! Each point's nearest neighbours and their distances: all that automatic mode sees of the input.

use super::distinct::Distinct;
use super::stored;
use crate::error::Result;
use crate::neighbors::nearest_neighbors;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Metric, Source};
use crate::support::Ragged;
use crate::warning::Warning;

/// A point this many of another's spacings away is no neighbour of it. A Gaussian's tail hardly ever has such a gap.
const FAR: f32 = 8.0;
/// One round frees a far group, a second its own far neighbours, and a third the links back to those.
const FAR_ROUNDS: usize = 3;
/// Distances stay within this factor of the typical one, so that their products are finite and not 0 in `f32`.
const RANGE: f64 = 1e15;

#[derive(Debug, Clone, Copy)]
pub(super) struct Near {
    pub point: u32,
    /// Positive, and about 1 for a typical point's last neighbour.
    pub distance: f32,
}

pub(super) struct Neighborhoods {
    /// The nearest first. A row is short where pairs are forbidden or far.
    pub rows: Ragged<Near>,
    /// The length of a full row.
    pub count: usize,
    /// σ: each point's mean distance to its close neighbours, or 0 if it has none.
    pub scales: Vec<f32>,
}

impl Neighborhoods {
    pub fn find(
        distinct: &Distinct,
        count: usize,
        params: &Params,
        monitor: &Monitor,
    ) -> Result<(Self, Option<Warning>)> {
        let source = distinct.source();
        let count = count.min(source.len() - 1).max(1);
        let Source::Points(points) = source else {
            return Ok((Self::new(stored::nearest(source, count, monitor)?, count), None));
        };
        let (found, warning) = nearest_neighbors(source, count, &params.resources, monitor)?;
        // The other metrics are squares of a distance.
        let is_length = matches!(points.metric, Metric::Euclidean | Metric::Manhattan);
        let distance = |similarity: f64| if is_length { -similarity } else { similarity.abs().sqrt() };
        // Data that is a handful of values, each repeated often, is a cluster for each value.
        let handful = distinct.total().isqrt().min(super::USUAL_NEIGHBORS);
        let is_category = |i: usize| source.len() <= handful && distinct.copies[i] as usize > handful;
        let rows = found.into_iter().enumerate().map(|(i, row)| {
            let kept = row.into_iter().filter(|near| !(is_category(i) && is_category(near.point as usize)));
            kept.map(|near| (near.point, distance(near.similarity))).collect()
        });
        Ok((Self::new(rows.collect(), count), warning))
    }

    /// Takes each point's neighbours with their distances, the nearest first.
    pub fn new(rows: Vec<Vec<(u32, f64)>>, count: usize) -> Self {
        let typical = positive_median(rows.iter().filter_map(|row| Some(row.last()?.1)));
        let near = |(point, distance): (u32, f64)| Near {
            point,
            distance: (distance / typical).clamp(1.0 / RANGE, RANGE) as f32,
        };
        let mut all =
            Self::with_scales(rows.into_iter().map(|row| row.into_iter().map(near)).collect(), count);
        for _ in 0..FAR_ROUNDS {
            let Some(rows) = all.without_far_pairs() else { break };
            all = Self::with_scales(rows, count);
        }
        all
    }

    fn with_scales(rows: Ragged<Near>, count: usize) -> Self {
        let all = Self { rows, count, scales: Vec::new() };
        let scale = |i| {
            let close = all.close(i);
            close.iter().map(|near| near.distance).sum::<f32>() / close.len().max(1) as f32
        };
        Self { scales: (0..all.len()).map(scale).collect(), ..all }
    }

    fn without_far_pairs(&self) -> Option<Ragged<Near>> {
        // A median, unlike σ, is not stretched by the far point itself.
        let middle =
            |row: &[Near]| row.get(row.len().saturating_sub(1) / 2).map_or(0.0, |near| near.distance);
        let spacings: Vec<f32> = (0..self.len()).map(|i| middle(self.close(i))).collect();
        let typical = positive_median(spacings.iter().map(|&spacing| f64::from(spacing))) as f32;
        let is_near = |near: &Near| near.distance <= FAR * spacings[near.point as usize].max(typical);
        let has_far = !self.rows.items().iter().all(is_near);
        has_far.then(|| self.rows.rows().map(|row| row.iter().copied().filter(is_near)).collect())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The nearer half of a full row, over which density is measured.
    pub fn close(&self, i: usize) -> &[Near] {
        let row = &self.rows[i];
        &row[..row.len().min(self.count.div_ceil(2))]
    }

    /// For each point, whether it neither has a neighbour nor is one.
    pub fn strays(&self) -> Vec<bool> {
        let mut strays: Vec<bool> = self.rows.rows().map(<[Near]>::is_empty).collect();
        self.rows.items().iter().for_each(|near| strays[near.point as usize] = false);
        strays
    }
}

/// The median of the positive values, or 1 if there are none.
fn positive_median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|&value| value > 0.0).collect();
    match values.len() {
        0 => 1.0,
        len => *values.select_nth_unstable_by((len - 1) / 2, f64::total_cmp).1,
    }
}

#[cfg(test)]
impl Neighborhoods {
    pub fn of(points: ndarray::Array2<f64>, count: usize) -> Self {
        let input = crate::Input::points(points, Metric::Euclidean).unwrap();
        Self::find(&Distinct::new(&input.source), count, &Params::eap(), &Monitor::default()).unwrap().0
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn a_far_point_is_freed_even_from_a_far_triple() {
        let line = (0..50).map(f64::from).chain([1000.0, 1001.0, 1002.0, 1500.0]);
        let neighbors = Neighborhoods::of(Array2::from(line.map(|x| [x]).collect::<Vec<_>>()), 10);
        let lengths: Vec<usize> = neighbors.rows.rows().map(<[Near]>::len).collect();
        assert_eq!(lengths[49..], [10, 2, 2, 2, 0]);
        assert_eq!(neighbors.strays().iter().position(|&stray| stray), Some(53));
    }
}
