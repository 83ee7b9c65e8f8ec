//! Finding points that repeat.

use rayon::prelude::*;

use super::Source;

/// For each point, the first row with the same coordinates. Only points can be known to be copies.
pub(crate) fn first_copies(source: &Source) -> Vec<u32> {
    let mut first: Vec<u32> = (0..source.len() as u32).collect();
    if let Source::Points(points) = source {
        let point = |row: &u32| points.point(*row as usize);
        let mut order = first.clone();
        // Coordinates are never NaN, and this comparison rightly takes −0 for 0.
        order.par_sort_unstable_by(|a, b| (point(a), a).partial_cmp(&(point(b), b)).unwrap_or(a.cmp(b)));
        for copies in order.chunk_by(|a, b| point(a) == point(b)) {
            copies.iter().for_each(|&row| first[row as usize] = copies[0]);
        }
    }
    first
}
