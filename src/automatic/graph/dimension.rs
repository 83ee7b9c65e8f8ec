//! The intrinsic dimension of the data, and how evenly it is spaced, from the distances to neighbours.

use super::rows::Near;
use crate::support::{Ragged, parallel_map, parallel_sum};

/// Below this dimension data lies along a line, which has no way round a chance gap.
pub(crate) const LINE: f64 = 1.4;
/// Up to this dimension data counts as low-dimensional, and from the second as high-dimensional.
/// Densities can be measured from a few neighbours in a plane, and hardly at all in seven dimensions.
const LOW: f64 = 2.5;
const HIGH: f64 = 7.0;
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
    let sum = parallel_sum(rows.len(), |i| rows[i].split_last().map_or(0.0, growth).into());
    let count = rows.rows().map(|row| row.len().saturating_sub(1)).sum::<usize>() as f64;
    if sum > 0.0 { (count / sum).clamp(1.0, HIGHEST_DIMENSION) } else { HIGHEST_DIMENSION }
}

/// How much the distance to the nearest neighbour varies for its row, as a share of what it does in a random sample.
pub(super) fn roughness(rows: &Ragged<Near>, dimension: f64) -> f64 {
    let ratio = |row: &[Near]| {
        let mean = row.iter().map(|near| near.value).sum::<f32>() / row.len() as f32;
        Some(f64::from((mean / row.first()?.value).ln().min(WIDEST_RATIO)))
    };
    let ratios: Vec<f64> = parallel_map(rows.len(), |i| ratio(&rows[i])).into_iter().flatten().collect();
    let mean = ratios.iter().sum::<f64>() / ratios.len().max(1) as f64;
    let variance =
        ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / ratios.len().max(1) as f64;
    (variance.sqrt() * dimension).clamp(LEAST_ROUGHNESS, 1.0)
}

/// 1 for data on a line or in a plane, falling to 0 for high-dimensional data and for networks.
pub(crate) fn low_dimensionality(dimension: f64) -> f64 {
    ((dimension.recip() - HIGH.recip()) / (LOW.recip() - HIGH.recip())).clamp(0.0, 1.0)
}
