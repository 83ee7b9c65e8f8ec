//! Searches for similar pairs: a tree, a blocked product, or a GPU. Each gives exact similarities.

mod gpu;
mod screen;
mod search;
mod seekers;
mod tree;

#[cfg(test)]
pub(crate) use gpu::search as search_on_stream;
pub(crate) use search::{ABSENT, Search, Seeker};
pub(crate) use seekers::{Nearest, Neighbor, neighborhoods};

use crate::error::Result;
use crate::gpu::dispatch;
use crate::params::Resources;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::warning::Warning;

/// Each point's `count` most similar others, the most similar first, and any warning about where they were found.
/// The answer is exact, and the same on every backend.
pub(crate) fn nearest_neighbors(
    source: &Source,
    count: usize,
    resources: &Resources,
    monitor: &Monitor,
) -> Result<(Vec<Vec<Neighbor>>, Option<Warning>)> {
    let on_host = || {
        Search::all(source).map(source.len(), monitor, |i| Nearest::new(i, count), |nearest| nearest.found)
    };
    match source {
        Source::Points(points) if !Search::uses_tree(source) && count <= gpu::MOST_NEIGHBORS => dispatch(
            source.len(),
            true,
            resources,
            monitor,
            |device, venue| {
                Ok((gpu::nearest_neighbors(device, source, points, count, monitor)?, venue.warning))
            },
            |venue| Ok((on_host()?, venue.warning)),
        ),
        _ => Ok((on_host()?, None)),
    }
}
