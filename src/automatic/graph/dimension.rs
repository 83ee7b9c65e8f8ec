//! The intrinsic dimension of the data, and how evenly it is spaced, from the distances to neighbours.

use super::rows::Near;
use crate::automatic::constants::{LINE, LOW_AND_HIGH, TIGHT_GAP};
use crate::support::{Ragged, median, parallel_map_of, parallel_sum};

/// A log ratio of distances beyond this comes from near-duplicates, and says nothing of the dimension.
const WIDEST_RATIO: f32 = 5.0;
/// The dimension given to data whose neighbours are all equally far.
const HIGHEST_DIMENSION: f64 = 100.0;
/// Even an exact lattice has a rim and corners, which look like chance.
const LEAST_ROUGHNESS: f64 = 0.25;

/// Levina and Bickel's (2004) maximum-likelihood estimate, from how fast the distances to neighbours grow.
pub(super) fn intrinsic_dimension(rows: &Ragged<Near>) -> f64 {
    let growth = |(last, nearer): (&Near, &[Near])| {
        nearer.iter().map(|near| (last.value / near.value).ln().min(WIDEST_RATIO)).sum::<f32>()
    };
    let sample = sample(rows.len());
    let sum = parallel_sum(sample.len(), |at| rows[sample[at]].split_last().map_or(0.0, growth).into());
    let count = sample.iter().map(|&i| rows[i].len().saturating_sub(1)).sum::<usize>() as f64;
    if sum > 0.0 { (count / sum).clamp(1.0, HIGHEST_DIMENSION) } else { HIGHEST_DIMENSION }
}

/// The same from the farther half of each row, which tight groups leave alone. A row with a jump there says nothing.
pub(crate) fn outer_dimension(rows: &Ragged<(u32, f64)>) -> f64 {
    let inverse = |&point: &usize| {
        let (row, half) = (&rows[point], rows[point].len() / 2);
        let is_smooth = half > 0 && row[half - 1..].windows(2).all(|pair| pair[1].1 < TIGHT_GAP * pair[0].1);
        is_smooth
            .then(|| (row[row.len() - 1].1 / row[half - 1].1).ln() / (row.len() as f64 / half as f64).ln())
    };
    median(sample(rows.len()).iter().filter_map(inverse).collect()).map_or(1.0, f64::recip)
}

/// Enough of the points for any of these estimates.
fn sample(points: usize) -> Vec<usize> {
    (0..points).step_by(points.div_ceil(1 << 15).max(1)).collect()
}

/// How much the distance to the nearest neighbour varies for its row, as a share of what it does in a random sample.
pub(super) fn roughness(rows: &Ragged<Near>, dimension: f64) -> f64 {
    // However evenly a line is sampled, a missing point or two leave a gap with no way round it.
    if dimension < LINE {
        return 1.0;
    }
    let ratio = |row: &[Near]| {
        let mean = row.iter().map(|near| near.value).sum::<f32>() / row.len() as f32;
        Some(f64::from((mean / row.first()?.value).ln().min(WIDEST_RATIO)))
    };
    let ratios: Vec<f64> =
        parallel_map_of(&sample(rows.len()), |&i| ratio(&rows[i])).into_iter().flatten().collect();
    let mean = ratios.iter().sum::<f64>() / ratios.len().max(1) as f64;
    let variance =
        ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / ratios.len().max(1) as f64;
    (variance.sqrt() * dimension).clamp(LEAST_ROUGHNESS, 1.0)
}

/// 1 for data on a line or in a plane, falling to 0 for high-dimensional data and for networks.
pub(crate) fn low_dimensionality(dimension: f64) -> f64 {
    let (low, high) = LOW_AND_HIGH;
    ((dimension.recip() - high.recip()) / (low.recip() - high.recip())).clamp(0.0, 1.0)
}
