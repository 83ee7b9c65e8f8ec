//! The commonest parallel loops.
//!
//! Rayon compiles its splitting and joining afresh for every closure, and that would be nearly half of this crate's code.
//! These functions share one copy of it, and compile only the inner loop for each caller.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Enough to keep every thread busy when items differ in cost.
const TASKS_PER_THREAD: usize = 64;

/// `(0..len).map(item).collect()`, on all threads.
pub(crate) fn parallel_map<T: Send>(len: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let size = len.div_ceil(TASKS_PER_THREAD * rayon::current_num_threads()).max(1);
    let mut items = Vec::with_capacity(len);
    let chunks: Vec<_> = items.spare_capacity_mut()[..len].chunks_mut(size).map(Mutex::new).collect();
    for_each_task(chunks.len(), &|task| {
        let mut slots = chunks[task].lock().unwrap_or_else(PoisonError::into_inner);
        (task * size..).zip(slots.iter_mut()).for_each(|(at, slot)| _ = slot.write(item(at)));
    });
    // SAFETY: the chunks cover the first `len` slots, and each task has written its whole chunk. Had one panicked,
    // `for_each_task` would have passed the panic on, and this line would not run.
    unsafe { items.set_len(len) };
    items
}

/// `values.iter().map(item).collect()`, on all threads.
pub(crate) fn parallel_map_of<V: Sync, T: Send>(values: &[V], item: impl Fn(&V) -> T + Sync) -> Vec<T> {
    parallel_map(values.len(), |at| item(&values[at]))
}

/// Σ term(i) for i below `len`, on all threads and yet in a fixed order.
pub(crate) fn parallel_sum(len: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    const PIECE: usize = 4096;
    let piece = |piece: usize| (piece * PIECE..len.min((piece + 1) * PIECE)).map(&term).sum::<f64>();
    parallel_map(len.div_ceil(PIECE), piece).iter().sum()
}

fn for_each_task(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(task);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_made_once_and_in_its_place() {
        for len in [0, 1, 127, 128, 129, 10_007] {
            assert!(parallel_map(len, |at| at.to_string()).into_iter().eq((0..len).map(|at| at.to_string())));
        }
    }
}
