//! Given distances may be squares of lengths, as those of a vector index and all cosine distances are.
//!
//! Automatic mode reads densities from lengths. Those never break the triangle inequality, while their squares do
//! in every obtuse triangle.

use super::dimension::{intrinsic_dimension, low_dimensionality};
use super::rows::Near;
use crate::support::Ragged;

/// Triangles come from at most this many points, each with so many of its nearest neighbours.
const POINTS: usize = 4096;
const NEIGHBORS: usize = 16;
/// A side may be too long by this share without breaking a triangle, since measured lengths are not exact.
const SLACK: f64 = 0.1;
/// Squares break at least this many triangles,
const FEWEST_BROKEN: usize = 3;
/// and in low-dimensional data, where most are obtuse, this share. Even lengths with errors of a tenth break fewer there.
const BROKEN_IN_A_PLANE: f64 = 0.2;
/// Their roots mend this share of those.
const MENDED: f64 = 0.9;

/// Each point's neighbours, with the roots of the distances if those are squares.
pub(super) fn as_lengths(mut rows: Ragged<(u32, f64)>) -> Ragged<(u32, f64)> {
    let triangles = triangles(&rows);
    let step = finest_step(&triangles);
    // Each side may have been rounded by half a step.
    let is_broken = |[a, b, c]: [f64; 3], length: fn(f64) -> f64| {
        let half = step / 2.0;
        length((c - half).max(0.0)) > (1.0 + SLACK) * (length(a + half) + length(b + half))
    };
    let broken: Vec<_> = triangles.iter().copied().filter(|&sides| is_broken(sides, |it| it)).collect();
    let mended = broken.iter().filter(|&&sides| !is_broken(sides, f64::sqrt)).count();
    let are_many = || {
        broken.len() as f64
            >= BROKEN_IN_A_PLANE
                * low_dimensionality(dimension_of_roots(&rows)).powi(2)
                * triangles.len() as f64
    };
    if broken.len() >= FEWEST_BROKEN && mended as f64 >= MENDED * broken.len() as f64 && are_many() {
        rows.items_mut().iter_mut().for_each(|(_, value)| *value = value.max(0.0).sqrt());
    }
    rows
}

fn sample(points: usize) -> impl Iterator<Item = usize> {
    (0..points).step_by(points.div_ceil(POINTS).max(1))
}

fn dimension_of_roots(rows: &Ragged<(u32, f64)>) -> f64 {
    let roots = |point: usize| {
        let last = rows[point].last().map_or(1.0, |it| it.1);
        rows[point].iter().map(move |&(point, value)| Near { point, value: (value / last).sqrt() as f32 })
    };
    intrinsic_dimension(&sample(rows.len()).map(roots).collect())
}

/// The sides of triangles of neighbours, the longest last.
fn triangles(rows: &Ragged<(u32, f64)>) -> Vec<[f64; 3]> {
    let (nearest, mut triangles) = (|point: usize| rows[point].iter().take(NEIGHBORS), Vec::new());
    for point in sample(rows.len()) {
        for &(second, a) in nearest(point) {
            for &(third, b) in nearest(second as usize) {
                if let Some(&(_, c)) = nearest(point).find(|it| it.0 == third) {
                    let mut sides = [a, b, c];
                    sides.sort_unstable_by(f64::total_cmp);
                    triangles.push(sides);
                }
            }
        }
    }
    triangles
}

/// The least by which two sides differ, or 0 if none do.
fn finest_step(triangles: &[[f64; 3]]) -> f64 {
    let steps = triangles.iter().flat_map(|[a, b, c]| [b - a, c - b]);
    steps.filter(|&step| step > 0.0).reduce(f64::min).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Random;

    /// Whether roots are taken of the distances that `given` makes of the lengths between points in a plane.
    fn are_rooted(mut given: impl FnMut(f64) -> f64) -> bool {
        let mut random = Random::new(0, 0);
        let points: Vec<[f64; 2]> = (0..200).map(|_| [random.uniform(), random.uniform()]).collect();
        let row = |i: usize| {
            let length =
                |j: u32| (points[i][0] - points[j as usize][0]).hypot(points[i][1] - points[j as usize][1]);
            let mut row: Vec<_> =
                (0..200).filter(|&j| j != i as u32).map(|j| (j, given(length(j)))).collect();
            row.sort_by(|a, b| a.1.total_cmp(&b.1));
            row.truncate(15);
            row
        };
        let rows: Ragged<_> = (0..200).map(row).collect();
        let before = rows.items().to_vec();
        as_lengths(rows).items() != before
    }

    #[test]
    fn only_squares_are_rooted() {
        let mut random = Random::new(1, 0);
        assert!(are_rooted(|length| length * length));
        assert!(!are_rooted(|length| length));
        assert!(!are_rooted(|length| (30.0 * length).round()));
        assert!(!are_rooted(|length| length * (0.85 + 0.3 * random.uniform())));
        assert!(!are_rooted(|length| length.powi(8)));
    }
}
