//! Stage 2: the weighted kNN graph.
//!
//! `neighbors` finds each distinct point's nearest neighbours, with `precomputed` and `squared` for a matrix or an edge
//! list, and `categories` for a mixed table. `unrelated` drops those that are too far, `dimension` estimates the intrinsic
//! dimension, and `weights` turns the distances into the graph.

mod categories;
mod dimension;
mod neighbors;
mod precomputed;
mod rows;
mod squared;
mod unrelated;
mod weighted;
mod weights;

pub(crate) use dimension::low_dimensionality;
pub(super) use dimension::outer_dimension;
pub(crate) use neighbors::DistinctNeighbors;
pub(super) use rows::Near;
pub(crate) use weighted::WeightedGraph;
pub(crate) use weights::weighted_graph;
