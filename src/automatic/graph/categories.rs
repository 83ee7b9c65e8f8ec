//! Lowers what a category or a missing value adds to a distance, so that a mixed table's graph holds together.
//!
//! In a large table a row's neighbours differ from it by far less than one category does. By Gower's distance each
//! combination of categories would then be a component of the graph, and so a cluster. Gower's distance also leaves out
//! the columns that a row lacks, which makes such a row everyone's neighbour.

use crate::similarity::{ColumnWeights, Points, Source};
use crate::support::{median, parallel_map};

/// A difference in one category counts for at most this share of the typical distance to the farthest neighbour.
const SHARE: f64 = 0.5;
/// That distance is measured from this many rows.
const SAMPLE: usize = 63;
/// Lower weights bring the neighbours closer, so it is measured again with them, this many times in all.
const ROUNDS: usize = 4;

/// The distinct rows of a mixed table, with weights on their columns. Other input has none.
pub(super) fn with_column_weights(distinct: &Source, neighbors: usize) -> Option<Source> {
    let points = distinct.points().filter(|points| points.metric.is_mixed() && points.len() > 1)?;
    let steps = parallel_map(points.features(), |column| smallest_gap(points, column));
    let weights = |most: f64| ColumnWeights {
        each: steps.iter().map(|step| (most / step).min(1.0)).collect(),
        missing: most,
    };
    let mut weighted = points.select(&(0..points.len() as u32).collect::<Vec<_>>());
    weighted.column_weights = Some(weights(1.0));
    for _ in 0..ROUNDS {
        let most = (SHARE * radius(&weighted, neighbors)).clamp(f64::EPSILON, 1.0);
        weighted.column_weights = Some(weights(most));
    }
    Some(Source::Points(weighted))
}

/// It is 1 for a column of categories, and a quarter for a rating from 1 to 5.
fn smallest_gap(points: &Points, column: usize) -> f64 {
    let mut values: Vec<f64> = points.rows().map(|row| row[column]).filter(|x| !x.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values.windows(2).map(|pair| pair[1] - pair[0]).fold(1.0, f64::min)
}

/// The typical sum of the differences between a row and the farthest of its neighbours.
fn radius(points: &Points, neighbors: usize) -> f64 {
    let (n, sample) = (points.len(), SAMPLE.min(points.len()));
    let radii = parallel_map(sample, |at| {
        let mut distances: Vec<f64> =
            (0..n).map(|other| -points.similarity(at * n / sample, other)).collect();
        *distances.select_nth_unstable_by(neighbors.min(n - 1), f64::total_cmp).1
    });
    median(radii).unwrap_or(1.0) * points.features() as f64
}
