//! Small tools that know nothing of clustering.

mod bytes;
mod forest;
pub(crate) mod lanes;
mod ragged;
mod random;
mod ranked;
pub(crate) mod simd;

use rayon::prelude::*;

pub use bytes::Bytes;
pub(crate) use forest::Forest;
pub(crate) use ragged::{Ragged, keep};
pub(crate) use random::{Random, shuffled};
pub(crate) use ranked::Ranked;

/// For each item of a permutation, its position.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &item)| positions[item as usize] = position);
    positions
}

/// Σ term(i) for i below `len`, on all threads and yet in a fixed order.
pub(crate) fn parallel_sum(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    const PIECE: usize = 4096;
    let piece = |first: usize| (first..len.min(first + PIECE)).map(&term).sum();
    (0..len).into_par_iter().step_by(PIECE).map(piece).collect::<Vec<f64>>().iter().sum()
}

/// The middle one of some values, or the upper of the middle two.
pub(crate) fn median<T: Copy + PartialOrd>(mut values: Vec<T>) -> Option<T> {
    let middle = values.len() / 2;
    let order = |a: &T, b: &T| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal);
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, order).1)
}
