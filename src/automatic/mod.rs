//! EAP with no parameters. `docs/automatic.md` describes the method.
//!
//! 1. `duplicates` makes one point of rows that are equal.
//! 2. `graph` builds a weighted kNN graph on those points.
//! 3. `messages` runs EAP on the graph, which gives micro-clusters of two or three points.
//! 4. `tree` merges the micro-clusters by average linkage.
//! 5. `cut` scores the nodes of the tree, and chooses the default cut and the other layers.
//! 6. `exemplars` picks the exemplars of the result, and `hierarchy` records the merges above them.
//!
//! `pipeline` calls them in this order, and holds the defaults.

mod cut;
mod duplicates;
mod exemplars;
mod graph;
mod hierarchy;
mod messages;
mod pipeline;
mod study;
mod tree;

pub(crate) use graph::{DistinctNeighbors, WeightedGraph, low_dimensionality, weighted_graph};
pub use hierarchy::Layer;
pub(crate) use hierarchy::{Hierarchy, impose_with_bottlenecks};
pub(crate) use pipeline::{DEFAULT_MIN_CLUSTER_SIZE, DEFAULT_NEIGHBORS, cluster};
pub use study::study;
