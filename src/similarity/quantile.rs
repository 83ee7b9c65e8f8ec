//! Quantiles of the off-diagonal similarities.

use rayon::prelude::*;

use super::Source;
use crate::support::Random;

/// Rows that share their sampled columns, which keeps points with many features in cache.
const TILE: usize = 8;

/// The permitted off-diagonal similarities: all of them, or a seeded sample where there are too many.
pub(crate) struct Sample {
    values: Vec<f64>,
    /// How many pairs of the input each value stands for.
    weight: f64,
}

impl Sample {
    /// A size for quantiles that become parameters. It holds every pair of up to 2,048 points.
    pub const FINE: usize = 1 << 22;
    /// A size that is enough for scales and estimates.
    pub const ROUGH: usize = 1 << 16;

    pub fn new(source: &Source, size: usize, seed: u64) -> Self {
        if let Source::Graph(graph) = source {
            let stride = if size < Self::FINE { graph.edges().div_ceil(size).max(1) } else { 1 };
            return Self {
                values: graph.weights().iter().copied().step_by(stride).collect(),
                weight: stride as f64,
            };
        }
        if source.pairs() > size as u64 {
            let sample = Self::drawn(source, size, seed);
            // A matrix that is mostly forbidden leaves too few values, and is cheap to take whole.
            if sample.values.len() >= size / 16 {
                return sample;
            }
        }
        let mut values = Vec::new();
        for rows in (0..source.len()).collect::<Vec<_>>().chunks(256) {
            values.par_extend(rows.par_iter().flat_map_iter(|&i| {
                let mut row = Vec::new();
                source.for_each_in_row(i, |_, s| row.push(s));
                row
            }));
        }
        Self { values, weight: 1.0 }
    }

    /// The same number of random columns from every row.
    fn drawn(source: &Source, size: usize, seed: u64) -> Self {
        let n = source.len();
        let draws = size.div_ceil(n);
        let mut values = vec![0.0; n * draws];
        values.par_chunks_mut(TILE * draws).enumerate().for_each(|(tile, values)| {
            let mut random = Random::new(seed, (1 << 32) + tile as u64);
            for values in values.chunks_exact_mut(values.len() / draws) {
                let j = random.below(n);
                for (i, value) in (tile * TILE..).zip(values) {
                    *value = if i == j { f64::NEG_INFINITY } else { source.similarity(i, j) };
                }
            }
        });
        values.retain(|s| s.is_finite());
        Self { values, weight: n as f64 / draws as f64 }
    }

    /// The quantile at `level`, interpolated linearly as NumPy does. With no pair at all it is 0.
    pub fn quantile(&mut self, level: f64) -> f64 {
        let Some(last) = self.values.len().checked_sub(1) else { return 0.0 };
        let position = level * last as f64;
        let (_, &mut low, above) = self.values.select_nth_unstable_by(position as usize, f64::total_cmp);
        let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
        match position.fract() {
            share if share < 0.5 => low + (high - low) * share,
            share => high - (high - low) * (1.0 - share),
        }
    }

    /// About how many pairs of the input are more similar than `threshold`.
    pub fn pairs_above(&self, threshold: f64) -> u64 {
        (self.values.iter().filter(|&&s| s > threshold).count() as f64 * self.weight) as u64
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::{Array2, array};

    use super::*;
    use crate::{Input, Metric};

    #[test]
    fn small_inputs_get_numpys_quantiles() {
        let input =
            Input::points(array![[0.], [1.], [2.], [10.], [11.], [12.]], Metric::SqEuclidean).unwrap();
        let mut sample = Sample::new(&input.source, Sample::FINE, 0);
        assert_eq!([0.0, 0.5, 1.0].map(|level| sample.quantile(level)), [-144.0, -81.0, -1.0]);
        assert_relative_eq!(sample.quantile(0.6), -40.0, max_relative = 1e-12);
        assert_eq!(sample.pairs_above(-4.0), 8);
    }

    #[test]
    fn a_sample_of_sorted_points_is_close_to_the_whole() {
        let line = Array2::from_shape_fn((3000, 1), |(i, _)| i as f64 / 3000.0);
        let input = Input::points(line, Metric::Euclidean).unwrap();
        let mut sample = Sample::new(&input.source, Sample::FINE, 0);
        for level in [0.5, 0.97] {
            assert_relative_eq!(sample.quantile(level), f64::sqrt(level) - 1.0, max_relative = 0.03);
        }
    }
}
