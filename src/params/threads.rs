//! Where work is shared among threads. Rayon's global pool is never used, since it would hang in a process that was
//! forked after its first use.

use rayon::prelude::*;

use crate::error::{Error, Result};

/// Below this many operations, starting threads costs more than it saves.
const WORTH_THREADS: usize = 1 << 20;
/// And this many are worth a task.
const WORTH_A_TASK: usize = 1 << 16;

/// Runs `work` on a pool of its own, with so many threads or else one for each core.
pub fn with_threads<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if rayon::current_thread_index().is_some() && threads == Some(rayon::current_num_threads()) {
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|error| Error::Threads(error.to_string()))?.install(work)
}

/// The same if there is a limit. Without one it starts no pool, since small work may need none.
pub(crate) fn within_threads<T: Send>(
    limit: Option<usize>,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    if limit.is_some() { with_threads(limit, work) } else { work() }
}

/// Maps items that each take about `cost` operations, and gives the first error if there is any.
/// It uses the pool that it is called in, or else starts one if there is enough to do.
pub(crate) fn in_pieces<I: Send, T: Send>(
    items: impl ExactSizeIterator<Item = I>,
    cost: usize,
    work: impl Fn(I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    // With so little to do for each, listing the items would be most of the work.
    if cost < 16 || items.len().saturating_mul(cost) < WORTH_THREADS {
        return items.map(work).collect();
    }
    let items: Vec<I> = items.collect();
    let shared = || {
        let results: Vec<_> =
            items.into_par_iter().with_min_len(WORTH_A_TASK.div_ceil(cost)).map(&work).collect();
        results.into_iter().collect()
    };
    if rayon::current_thread_index().is_some() { shared() } else { with_threads(None, shared) }
}
