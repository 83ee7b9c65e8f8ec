//! Searches for similar pairs.
//!
//! [`Index`] is the entry point, and answers two questions: [`Index::k_nearest`] and [`Index::within`]. It chooses one
//! of these methods by the input, and whichever it takes, the similarities that it returns are exact.
//!
//! | module | serves |
//! |---|---|
//! | `kd_tree` | points with up to six features |
//! | `blocked` | points with more, by a blocked matrix product |
//! | `ivf` | the same approximately, by an inverted file index |
//! | `inverted` | sparse points, by the lists of points that have each feature |
//! | `gpu` | a device's part in the searches of `blocked` and `ivf` |
//!
//! [`Estimator`] gives the blocked product's own estimates, for the search in `select`.
//! `all_points` asks either question of every point in a run, and decides whether an approximate index is worth it.
//! On top of that, `knn_graph` builds the graph that is weighted by rank, and `overlap` the shared-neighbour
//! similarity. Those serve `--shared-neighbors`, `--min-cluster-size` and `tune`. Automatic mode weights a graph of its own.

mod all_points;
mod blocked;
mod collector;
mod error_bound;
mod gpu;
mod index;
mod inverted;
mod ivf;
mod kd_tree;
mod knn_graph;
mod lists;
mod mixed;
mod overlap;
mod refine;
#[cfg(test)]
mod tests;

pub(crate) use all_points::{k_nearest_for_all, neighborhoods, within_for_all};
pub(crate) use blocked::Estimator;
pub(crate) use collector::{ABSENT, Collector, Nearest, Neighbor, Request, Within, targets_where};
pub(crate) use index::Index;
pub(crate) use ivf::shards;
pub(crate) use knn_graph::{KnnGraph, check_room_for_graph, keep_most_similar};
pub(crate) use lists::{AHEAD, NeighborLists};
pub(crate) use overlap::shared_neighbor_similarity;
