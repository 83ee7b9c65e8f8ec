//! Stage 2: the weighted kNN graph.
//!
//! `neighbors` finds each distinct point's nearest neighbours, with `precomputed` and `squared` for a matrix or an edge
//! list. `gaps` drops those that lie across a gap, `dimension` estimates the intrinsic dimension, and `weights` turns the
//! distances into the graph.

mod dimension;
mod gaps;
mod neighbors;
mod precomputed;
mod rows;
mod squared;
mod weighted;
mod weights;

pub(super) use dimension::LINE;
pub(crate) use dimension::low_dimensionality;
pub(crate) use neighbors::DistinctNeighbors;
pub(crate) use weighted::WeightedGraph;
pub(super) use weighted::{Edge, position};
pub(crate) use weights::weighted_graph;
