//! How far down its rows a run will reach, told from a few of them before any message is passed.
//!
//! A point becomes an exemplar once the points around it gain more from it than its preference costs. So a row's
//! *gathering* is the least m at which Σ_{k≤m} (s_k − s_m) ≥ s_m − preference, over its similarities in falling order.
//! A row's second-best choice is a neighbouring exemplar, which is typically about two gatherings down.

use rayon::prelude::*;

use super::{Levels, Schedule};
use crate::similarity::Source;

const ROWS: usize = 32;
const MOST_COLUMNS: usize = 1 << 15;

/// The mean gathering, widened for the overshoot of lightly damped messages. A graph's rows are complete anyway.
pub(super) fn gathering(source: &Source, levels: &Levels, schedule: Schedule, neighbor_pairs: u64) -> f64 {
    // Messages take about 1/(1 − λ) iterations to get that far.
    let is_too_short = (schedule.rule.max_iter as f64 * (1.0 - schedule.damping)) < 0.9;
    if is_too_short || matches!(source, Source::Graph(_)) {
        return 0.0;
    }
    // The most eager points set the size of the clusters.
    let highest = levels.preferences.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let by_preference = mean_gathering(source, highest) * (1.0 + 3.0 * (0.9 - schedule.damping).max(0.0));
    by_preference.max(by_separation(neighbor_pairs, source.len() as u64))
}

/// However eager they are, exemplars stay about a neighbourhood apart.
pub(super) fn by_separation(neighbor_pairs: u64, points: u64) -> f64 {
    0.8 * neighbor_pairs as f64 / points as f64
}

fn mean_gathering(source: &Source, preference: f64) -> f64 {
    let n = source.len();
    let stride = n.div_ceil(MOST_COLUMNS);
    let columns: Vec<u32> = (0..n as u32).step_by(stride).collect();
    let of_row = |i: usize| {
        // How far each similarity is above the preference. The bits of positive floats sort as they do, and sooner.
        let above = source.similarities(i, &columns).into_iter().filter(|&s| s > preference);
        let mut gaps: Vec<u64> = above.map(|s| (s - preference).to_bits()).collect();
        gaps.sort_unstable();
        let row: Vec<f64> = gaps.into_iter().rev().map(f64::from_bits).collect();
        let gathered = |dearer: f64| {
            let (mut gain, mut last) = (0.0, row.first().copied().unwrap_or(0.0));
            let is_short = |&(rank, &s): &(usize, &f64)| {
                (gain, last) = (gain + (rank * stride) as f64 * (last - s), s);
                gain < dearer * s
            };
            (stride * row.iter().enumerate().take_while(is_short).count()) as f64
        };
        // Eight times the cost gathers at least √8 times the points, unless they are duplicates or a group before a gap.
        // A row does not reach past such a gap, so it is no multiple of that gathering long.
        gathered(1.0).min(gathered(8.0) / 8f64.sqrt())
    };
    let gatherings: Vec<f64> = (0..n).into_par_iter().step_by(n.div_ceil(ROWS)).map(of_row).collect();
    gatherings.iter().sum::<f64>() / gatherings.len() as f64
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::{Input, Metric};

    #[test]
    fn on_a_line_the_gathering_is_twice_the_root_of_the_cost() {
        for n in [2000, 200_000] {
            let line =
                Input::points(Array2::from_shape_fn((n, 1), |(i, _)| i as f64), Metric::Euclidean).unwrap();
            assert!((170.0..215.0).contains(&mean_gathering(&line.source, -10_000.0)), "{n}");
            assert_eq!(mean_gathering(&line.source, -0.5), 0.0);
        }
    }
}
