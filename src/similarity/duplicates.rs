//! Finding points that repeat.

use rayon::prelude::*;

use super::{Points, Source};
use crate::support::parallel_map_of;
use crate::support::simd::vectorized;

/// For each point, the first row with the same coordinates. Only points can be known to be duplicates.
pub(crate) fn first_occurrences(source: &Source) -> Vec<u32> {
    let mut first: Vec<u32> = (0..source.len() as u32).collect();
    let Source::Points(points) = source else { return first };
    let mut order: Vec<(u64, u32)> = parallel_map_of(&first, |&row| (digest(points, row as usize), row));
    order.par_sort_unstable();
    let compare = |a: &(u64, u32), b: &(u64, u32)| points.compare(a.1 as usize, b.1 as usize);
    for alike in order.chunk_by_mut(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        alike.sort_by(compare);
        for duplicates in alike.chunk_by(|a, b| compare(a, b).is_eq()) {
            duplicates.iter().for_each(|&(_, row)| first[row as usize] = duplicates[0].1);
        }
    }
    first
}

/// Numbers the distinct rows in order, given each row's first occurrence. Returns the first row of each, and each row's number.
pub(crate) fn distinct_rows(first_occurrences: Vec<u32>) -> (Vec<u32>, Vec<u32>) {
    let (mut rows, mut numbers) = (Vec::new(), first_occurrences);
    for row in 0..numbers.len() {
        let first = numbers[row] as usize;
        if first == row {
            numbers[row] = rows.len() as u32;
            rows.push(row as u32);
        } else {
            numbers[row] = numbers[first];
        }
    }
    (rows, numbers)
}

/// The points in these distinct rows, unless they are all of the source's.
pub(crate) fn distinct_points(source: &Source, rows: &[u32]) -> Option<Source> {
    source.points().filter(|_| rows.len() < source.len()).map(|points| Source::Points(points.select(rows)))
}

/// A hash that is the same for duplicates, and seldom otherwise.
fn digest(points: &Points, row: usize) -> u64 {
    let add = |sum: u64, (feature, x): (u32, f64)| {
        let bits = (x + 0.0).to_bits();
        sum.wrapping_add(
            (bits ^ bits >> 32)
                .wrapping_mul((2 * u64::from(feature) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15))
                .rotate_left(29),
        )
    };
    match points.sparse() {
        Some(sparse) => sparse.rows[row].iter().copied().fold(0, add),
        None => {
            let point = points.point(row);
            vectorized(
                #[inline(always)]
                || point.iter().enumerate().fold(0, |sum, (feature, &x)| add(sum, (feature as u32, x))),
            )
        }
    }
}
