//! Pooling a measure over the nodes of one size.

use super::survey::Sums;

/// Nodes whose sizes are within about this log ratio count as one level.
const LEVEL_WIDTH: f64 = 0.5;

/// The mean of a value over all nodes of about each size. Clusters of one data set tend to be alike,
/// so what is too faint to see at one border can be plain in a hundred.
pub(super) struct Levels(Vec<f64>);

impl Levels {
    const BINS_PER_WIDTH: f64 = 1.5;

    fn bin(node: &Sums) -> usize {
        (node.points.ln() / LEVEL_WIDTH * Self::BINS_PER_WIDTH).round() as usize
    }

    pub fn of(nodes: &[Sums], value: impl Fn(usize) -> f64) -> Self {
        let mut bins = vec![(0.0, 0.0); nodes.iter().map(Self::bin).max().unwrap_or(0) + 1];
        for (index, node) in nodes.iter().enumerate() {
            let (sum, points) = &mut bins[Self::bin(node)];
            (*sum, *points) = (*sum + node.points * value(index), *points + node.points);
        }
        let mean = |bin: usize| {
            let nearness =
                |other: usize| (-(bin.abs_diff(other) as f64 / Self::BINS_PER_WIDTH).powi(2) / 2.0).exp();
            let add = |(sum, points), (other, bin): (usize, &(f64, f64))| {
                (sum + nearness(other) * bin.0, points + nearness(other) * bin.1)
            };
            let (sum, points) = bins.iter().enumerate().fold((0.0, 0.0), add);
            sum / points
        };
        Self((0..bins.len()).map(mean).collect())
    }

    pub fn around(&self, node: &Sums) -> f64 {
        self.0[Self::bin(node)]
    }
}
