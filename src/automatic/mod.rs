//! EAP with no parameters. `docs/automatic.md` describes the method, and `pipeline` calls its stages in this order.
//!
//! 1. `duplicates` makes one point of rows that are equal or nearly so.
//! 2. `graph` builds a weighted kNN graph on those points.
//! 3. `messages` runs EAP on the graph. An exemplar and its members, about ten points, are a *micro-cluster*.
//! 4. `tree` merges the micro-clusters by average linkage.
//! 5. `cut` chooses the nodes of the tree that are clusters.
//! 6. `refine` moves the boundaries of those clusters, and `hierarchy` records them with finer and coarser layers.
//!
//! The thresholds that were set by hand are in `constants`, and every fitted number is in `fitted`.

mod constants;
mod cut;
mod duplicates;
mod fitted;
mod graph;
mod hierarchy;
mod messages;
mod pipeline;
mod refine;
mod resampling;
mod rows;
mod study;
mod tree;

pub(crate) use constants::{DEFAULT_MIN_CLUSTER_SIZE, DEFAULT_NEIGHBORS};
pub(crate) use fitted::FITTED;
pub(crate) use graph::{DistinctNeighbors, WeightedGraph, low_dimensionality, weighted_graph};
pub use hierarchy::Layer;
pub(crate) use hierarchy::{Hierarchy, impose_with_bottlenecks, is_mostly_new, tiny_groups};
pub(crate) use pipeline::cluster;
pub(crate) use resampling::stabilities;
pub use study::Study;
