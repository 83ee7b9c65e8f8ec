//! Small tools that know nothing of clustering.

mod bytes;
mod forest;
pub(crate) mod lanes;
mod parallel;
mod ragged;
mod random;
mod ranked;
pub(crate) mod simd;
mod slots;

pub use bytes::Bytes;
pub(crate) use forest::Forest;
pub(crate) use parallel::{parallel_map, parallel_map_of, parallel_sum};
pub(crate) use ragged::{Ragged, keep};
pub use random::Random;
pub(crate) use random::shuffled;
pub(crate) use ranked::Ranked;
pub(crate) use slots::{Slots, placed};

/// For each item of a permutation, its position.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    (0..).zip(order).for_each(|(position, &item)| positions[item as usize] = position);
    positions
}

/// The middle one of some values, or the upper of the middle two.
pub(crate) fn median<T: Copy + PartialOrd>(mut values: Vec<T>) -> Option<T> {
    let middle = values.len() / 2;
    let order = |a: &T, b: &T| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal);
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, order).1)
}

/// The headers of a table, where one that repeats an earlier one gets a number, as in `cluster_2`.
pub fn distinct_names(headers: &[impl AsRef<str>]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for name in headers.iter().map(AsRef::as_ref) {
        let mut choices =
            std::iter::once(name.to_owned()).chain((2..).map(|count| format!("{name}_{count}")));
        names.extend(choices.find(|choice| !names.contains(choice)));
    }
    names
}
