//! Means of a measure over the nodes of about one size.

use crate::automatic::tree::NodeStatistics;
use crate::support::parallel_map;

/// Nodes whose sizes are within about this log ratio are pooled.
const WIDTH: f64 = 0.5;

/// The means of some values over all nodes of about each size. Clusters of one data set tend to be alike,
/// so what is too faint to see at one boundary can be plain in a hundred.
pub(super) struct MeansBySize<const N: usize>(Vec<[f64; N]>);

impl<const N: usize> MeansBySize<N> {
    const BINS_PER_WIDTH: f64 = 1.5;

    fn bin(node: &NodeStatistics) -> usize {
        (node.points.ln() / WIDTH * Self::BINS_PER_WIDTH).round() as usize
    }

    pub fn of(nodes: &[NodeStatistics], values: impl Fn(usize) -> [f64; N] + Sync) -> Self {
        let measured =
            parallel_map(nodes.len(), |index| (Self::bin(&nodes[index]), nodes[index].points, values(index)));
        let mut bins = vec![([0.0; N], 0.0); measured.iter().map(|it| it.0).max().unwrap_or(0) + 1];
        for (bin, points, values) in measured {
            bins[bin].0.iter_mut().zip(values).for_each(|(sum, value)| *sum += points * value);
            bins[bin].1 += points;
        }
        let means = |bin: usize| {
            let nearness =
                |other: usize| (-(bin.abs_diff(other) as f64 / Self::BINS_PER_WIDTH).powi(2) / 2.0).exp();
            let total = |of: &dyn Fn(usize) -> f64| {
                (0..bins.len()).map(|other| nearness(other) * of(other)).sum::<f64>()
            };
            std::array::from_fn(|index| total(&|other| bins[other].0[index]) / total(&|other| bins[other].1))
        };
        Self((0..bins.len()).map(means).collect())
    }

    pub fn around(&self, node: &NodeStatistics) -> [f64; N] {
        self.0[Self::bin(node)]
    }
}
