//! A device's part in a search. It rules pairs out by their bounds, and the host computes the rest exactly.
//!
//! | module | job |
//! |---|---|
//! | `catalog` | the targets in their lists, and queries in the form that the shaders take |
//! | `batch` | the dispatches that make the shortlists of many queries |
//! | `queue` | sharing pieces of the queries between the host's threads and the device |
//! | `feeder` | the thread that takes pieces to the device |

mod batch;
mod catalog;
mod feeder;
mod queue;
#[cfg(test)]
mod tests;

pub(super) use self::catalog::{Catalog, Question};
pub(super) use self::queue::Pieces;
use crate::similarity::Points;

/// With more, a tile's loops would near the cap of the software drivers.
pub(super) const MOST_FEATURES: usize = 16_384;
/// A list has room for two tiles of targets and twice this many.
pub(super) const MOST_NEIGHBORS: usize = 128;

/// For each query of a piece, the targets that the device could not rule out. It has none if too many were about as near.
pub(super) type Shortlists = Vec<Option<Vec<u32>>>;

/// About how long one thread of the host takes to bound so many pairs.
pub(super) fn host_seconds(pairs: f64, points: &Points) -> f64 {
    pairs * (points.features() + 40) as f64 * 1e-11
}
