//! The weighted kNN graph, which is all that the tree and the cut see of the input.

use crate::support::Ragged;

/// One direction of an edge. Both directions hold the same values.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Edge {
    pub point: u32,
    /// Positive. A typical point's weights add up to 1.
    pub weight: f32,
    /// The logarithm of the distance, or 0 where the input has none.
    pub length: f32,
}

/// Where the edge to a point is or would be, in a row that is in order.
#[inline]
pub(crate) fn position(edges: &[Edge], point: usize) -> usize {
    edges.partition_point(|edge| (edge.point as usize) < point)
}

pub(crate) struct WeightedGraph {
    /// Each point's edges, by the point at their other end.
    pub edges: Ragged<Edge>,
    /// For each of those, whether one end is a local exemplar to which the other connects.
    pub are_connections: Vec<bool>,
    /// The logarithm of each point's mean distance to its neighbours, or 0 where the input has no distances.
    pub spacings: Vec<f32>,
    /// The same, averaged over each point's surroundings.
    pub smooth_spacings: Vec<f32>,
    /// The number of directions in which the points really vary. It is infinite where the input has no distances.
    pub dimension: f64,
    /// 1 for a random sample, and less for evenly spaced points, in which chance makes no valleys.
    pub roughness: f64,
}

impl WeightedGraph {
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    pub fn volume(&self, point: usize) -> f64 {
        self.edges[point].iter().map(|edge| f64::from(edge.weight)).sum()
    }
}
