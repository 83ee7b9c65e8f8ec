//! Lowers what a category or a missing value adds to a distance, so that a mixed table's graph holds together.
//!
//! In a large table a row's neighbours differ from it by far less than one category does. By Gower's distance each
//! combination of categories would then be a component of the graph, and so a cluster. Gower's distance also leaves out
//! the columns that a row lacks, which makes such a row everyone's neighbour.

use crate::automatic::duplicates::{smallest_gap, thinned_copies};
use crate::error::Result;
use crate::similarity::{ColumnWeights, Points, Source};
use crate::support::{Random, parallel_map};

/// A difference in one category counts for at most this share of the distance to the farthest neighbour.
const SHARE: f64 = 0.7;
/// That distance is measured from this many rows, and the lowest tenth are passed over. A higher quantile would leave
/// the commonest combinations of categories on their own.
const SAMPLE: usize = 64;
/// Lower weights bring the neighbours closer, so it is measured again with them, this many times in all.
const ROUNDS: usize = 4;
/// A column is continuous if two of its values lie closer than this share of its range.
const FINE: f64 = 0.05;
/// With under two continuous columns, rows tie or lie on lines, and have no density to speak of. They then get this
/// many further columns of random numbers, in a range of this width.
const JITTER: (usize, f64) = (3, 0.5);

/// The distinct rows of a mixed table with weights on their columns, followed by any duplicates that jitter has set
/// apart. Other input has none.
pub(super) fn with_column_weights(
    distinct: &Source,
    counts: &[u32],
    neighbors: usize,
) -> Result<Option<Source>> {
    let Some(points) = distinct.points().filter(|points| points.metric.is_mixed() && points.len() > 1) else {
        return Ok(None);
    };
    // A gap is 1 for categories, and a quarter for a rating from 1 to 5. A column that does not vary is left out.
    let gaps = parallel_map(points.features(), |column| smallest_gap(points, column, 2));
    let (columns, mut steps): (Vec<usize>, Vec<f64>) =
        gaps.into_iter().enumerate().filter_map(|(column, gap)| Some((column, gap?))).unzip();
    if columns.is_empty() {
        return Ok(None);
    }
    let rows: usize = counts.iter().map(|&count| count as usize).sum();
    let needs_jitter = points.len() > neighbors
        && columns.len() > 1
        && match steps.iter().filter(|&&step| step < FINE).count() {
            0 => 4 * rows > 5 * points.len(),
            continuous => continuous == 1,
        };
    let added = if needs_jitter { JITTER.0 } else { 0 };
    let copies = thinned_copies(counts)
        .enumerate()
        .filter(|_| needs_jitter)
        .flat_map(|(point, copies)| std::iter::repeat_n(point, copies));
    let (mut coordinates, mut random) = (Vec::new(), Random::new(0, 0));
    for row in (0..points.len()).chain(copies).map(|point| points.point(point)) {
        coordinates.extend(columns.iter().map(|&column| row[column]));
        coordinates.extend((0..added).map(|_| JITTER.1 * random.uniform()));
    }
    steps.resize(columns.len() + added, 0.0);

    let weights = |most: f64| ColumnWeights {
        each: steps.iter().map(|step| (most / step).min(1.0)).collect(),
        missing: most,
    };
    let mut weighted = Points::of_coordinates(coordinates, steps.len(), points.metric)?;
    weighted.column_weights = Some(weights(1.0));
    for _ in 0..ROUNDS {
        let most = (SHARE * radius(&weighted, neighbors)).clamp(f64::EPSILON, 1.0);
        weighted.column_weights = Some(weights(most));
    }
    Ok(Some(Source::Points(weighted)))
}

/// The sum of the differences between a row and the farthest of its neighbours, where rows are dense.
fn radius(points: &Points, neighbors: usize) -> f64 {
    let (n, sample) = (points.len(), SAMPLE.min(points.len()));
    let mut radii = parallel_map(sample, |at| {
        let mut distances: Vec<f64> =
            (0..n).map(|other| -points.similarity(at * n / sample, other)).collect();
        *distances.select_nth_unstable_by(neighbors.min(n - 1), f64::total_cmp).1
    });
    *radii.select_nth_unstable_by(sample / 10, f64::total_cmp).1 * points.features() as f64
}
