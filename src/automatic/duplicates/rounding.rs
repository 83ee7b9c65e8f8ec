//! Rounded measurements make many duplicates on a grid. Spreading them out gives back the densities that they had.

use std::borrow::Cow;

use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::Index;
use crate::progress::Monitor;
use crate::similarity::{Points, Source};
use crate::support::Random;

/// A feature with fewer values than this is a category, not a measurement.
const FEWEST_VALUES: usize = 5;
/// Duplicates are thinned in proportion to give about this many further points, or as many as there are distinct ones.
const MOST_ADDED: usize = 20_000;

/// The distinct points followed by their duplicates, each moved at random by up to a step,
/// and mostly by less, so that the density has no steps of its own.
/// There are none unless the rows are rounded: most of them repeat, and lie a single step from another value.
pub(crate) fn spread(
    distinct: &Source,
    counts: &[u32],
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Option<Source>> {
    let rows: usize = counts.iter().map(|&count| count as usize).sum();
    // Counts that are all equal are by design, not by chance.
    let has_many_duplicates = rows >= 2 * counts.len() && counts.iter().any(|&count| count != counts[0]);
    let has_grid = |points: &&Points| points.metric.takes_measurements();
    let Some(points) = distinct.dense_points().filter(has_grid).filter(|_| has_many_duplicates) else {
        return Ok(None);
    };
    let steps: Vec<f64> = (0..points.features()).map(|feature| step(points, feature)).collect();
    if steps.iter().all(|&step| step == 0.0) {
        return Ok(None);
    }

    let nearest = Index::nearest_to_each(distinct, context, monitor)?;
    let are_adjacent =
        |a: &[f64], b: &[f64]| a.iter().zip(b).zip(&steps).all(|((a, b), step)| (a - b).abs() <= 1.5 * step);
    let has_adjacent = |&i: &usize| {
        nearest[i].is_some_and(|near| are_adjacent(&points.point(i), &points.point(near.point as usize)))
    };
    if 3 * (0..points.len()).filter(has_adjacent).map(|i| counts[i] as usize).sum::<usize>() <= 2 * rows {
        return Ok(None);
    }

    let mut coordinates: Vec<f64> = points.rows().flat_map(Cow::into_owned).collect();
    for (point, copies) in points.rows().zip(thinned_copies(counts)) {
        // A stream for each value keeps the order of the rows from mattering.
        let mut random = Random::new(
            point.iter().fold(0, |seed, x| Random::new(seed, x.to_bits()).below(usize::MAX) as u64),
            0,
        );
        for _ in 0..copies {
            coordinates.extend(
                point.iter().zip(&steps).map(|(x, step)| x + step * (random.uniform() - random.uniform())),
            );
        }
    }
    Ok(Some(Source::Points(Points::of_coordinates(coordinates, points.features(), points.metric)?)))
}

/// For each distinct point, how many of its duplicates become further points.
pub(crate) fn thinned_copies(counts: &[u32]) -> impl Iterator<Item = usize> {
    let rows: usize = counts.iter().map(|&count| count as usize).sum();
    let kept = (MOST_ADDED.max(counts.len()) as f64 / rows as f64).min(1.0);
    counts.iter().map(move |&count| ((kept * f64::from(count)).round() as usize).saturating_sub(1))
}

/// The smallest difference between two values of a measurement, or 0 for a category.
fn step(points: &Points, feature: usize) -> f64 {
    smallest_gap(points, feature, FEWEST_VALUES).unwrap_or(0.0)
}

/// The smallest difference between two values of a feature, if it has at least `fewest` distinct ones.
pub(crate) fn smallest_gap(points: &Points, feature: usize, fewest: usize) -> Option<f64> {
    let mut values: Vec<f64> =
        (0..points.len()).map(|i| points.coordinate(i, feature)).filter(|x| !x.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min).filter(|_| values.len() >= fewest)
}
