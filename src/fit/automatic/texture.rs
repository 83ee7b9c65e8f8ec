//! What the distances to neighbours say of the data as a whole.

use rayon::prelude::*;

use super::neighbors::Near;
use crate::support::{Ragged, parallel_sum};

/// A log ratio of distances beyond this comes from near copies, and says nothing of the dimension.
const WIDEST_RATIO: f32 = 5.0;
/// The dimension given to data whose neighbours are all equally far.
const HIGHEST_DIMENSION: f64 = 100.0;
/// Even an exact lattice has edges and corners, which look like chance.
const LEAST_ROUGHNESS: f64 = 0.25;

/// The maximum-likelihood estimate from how fast the distances to neighbours grow.
pub(super) fn dimension(rows: &Ragged<Near>) -> f64 {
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
    let ratios: Vec<f64> = (0..rows.len()).into_par_iter().filter_map(|i| ratio(&rows[i])).collect();
    let mean = ratios.iter().sum::<f64>() / ratios.len().max(1) as f64;
    let variance =
        ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / ratios.len().max(1) as f64;
    (variance.sqrt() * dimension).clamp(LEAST_ROUGHNESS, 1.0)
}
