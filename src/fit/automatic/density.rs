//! The density at each point and along each link, as a logarithm, and the dimension that the data really has.

use super::neighbors::{Near, Neighborhoods};

/// A log ratio of distances beyond this comes from near copies, and says nothing of the dimension.
const WIDEST_RATIO: f64 = 5.0;
/// The dimension given to data whose neighbours are all equally far.
const HIGHEST_DIMENSION: f64 = 100.0;
/// How much the log density of a random sample differs between a point and its close neighbours.
const USUAL_ROUGHNESS: f64 = 0.18;
/// Even an exact lattice is taken to be this rough.
const LEAST_ROUGHNESS: f64 = 0.02;
/// A link longer than this many scales of both its ends crosses emptier space than either lies in.
const LONG_LINK: f32 = 2.0;

pub(super) struct Density<'a> {
    neighbors: &'a Neighborhoods,
    pub at_points: Vec<f64>,
    pub dimension: f64,
}

impl<'a> Density<'a> {
    pub fn new(neighbors: &'a Neighborhoods, copies: &[u32]) -> Self {
        let dimension = dimension(neighbors);
        let log_density = |&scale: &f32| if scale > 0.0 { -dimension * f64::from(scale).ln() } else { 0.0 };
        let raw: Vec<f64> = neighbors.scales.iter().map(log_density).collect();
        // A slight valley means more in evenly spaced data, and less in rough data.
        let trust = (USUAL_ROUGHNESS / roughness(neighbors, &raw).max(LEAST_ROUGHNESS)).sqrt();
        let repeats = smoothed(neighbors, |i| f64::from(copies[i]));
        let at_points = smoothed(neighbors, |i| trust * raw[i] + repeats[i].ln());
        Self { neighbors, at_points, dimension }
    }

    /// The inverse of the dimension around a point: 1 on a line, and a half in a plane. A short row cannot tell.
    pub fn flatness(&self, i: usize) -> f64 {
        let is_full = self.neighbors.rows[i].len() == self.neighbors.count;
        if is_full { mean(log_ratios(self.neighbors.close(i))) } else { 0.0 }
    }

    /// The density along the link from `i` to a neighbour.
    pub fn along(&self, i: usize, near: Near) -> f64 {
        let (j, scales) = (near.point as usize, &self.neighbors.scales);
        let stretch = (near.distance / (LONG_LINK * scales[i].max(scales[j]))).max(1.0);
        self.at_points[i].min(self.at_points[j]) - self.dimension * f64::from(stretch).ln()
    }
}

/// The maximum-likelihood estimate from how fast the distances to neighbours grow.
fn dimension(neighbors: &Neighborhoods) -> f64 {
    (1.0 / mean(neighbors.rows.rows().flat_map(log_ratios))).clamp(1.0, HIGHEST_DIMENSION)
}

fn log_ratios(row: &[Near]) -> impl Iterator<Item = f64> {
    row.split_last().into_iter().flat_map(|(last, nearer)| {
        nearer.iter().map(|near| f64::from((last.distance / near.distance).ln()).min(WIDEST_RATIO))
    })
}

fn roughness(neighbors: &Neighborhoods, values: &[f64]) -> f64 {
    let around = |i| mean(neighbors.close(i).iter().map(|near| values[near.point as usize]));
    let with_neighbors = (0..neighbors.len()).filter(|&i| !neighbors.rows[i].is_empty());
    mean(with_neighbors.map(|i| (values[i] - around(i)).abs()))
}

/// The mean of a value over each point and its close neighbours.
fn smoothed(neighbors: &Neighborhoods, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let around = |i| neighbors.close(i).iter().map(|near| near.point as usize).chain([i]);
    (0..neighbors.len()).map(|i| mean(around(i).map(&value))).collect()
}

/// The mean, or 0 for no values.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0usize), |(sum, count), value| (sum + value, count + 1));
    sum / count.max(1) as f64
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::support::Random;

    #[test]
    fn the_dimension_is_that_of_the_data_and_not_of_its_space() {
        for free in [1, 2, 4] {
            let mut random = Random::new(0, 0);
            let points =
                Array2::from_shape_fn((1000, 9), |(_, f)| if f < free { random.normal() } else { 0.0 });
            let found = dimension(&Neighborhoods::of(points, 20));
            assert!((found / free as f64 - 1.0).abs() < 0.1, "{found} for {free}");
        }
    }
}
