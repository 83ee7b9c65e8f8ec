//! The weighted kNN graph, which is all that the later stages see of the input.

use crate::support::Ragged;

/// One direction of an edge. Both directions have the same weight.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Edge {
    pub point: u32,
    /// Positive. A typical point's weights add up to 1.
    pub weight: f32,
}

pub(crate) struct WeightedGraph {
    /// Each point's edges, by the point at their other end.
    pub edges: Ragged<Edge>,
    /// The sum of each point's weights.
    pub degrees: Vec<f32>,
    /// The logarithm of each point's mean distance to its neighbours, or 0 where the input has no distances.
    pub spacings: Vec<f32>,
    /// The same, averaged over each point's surroundings.
    pub smooth_spacings: Vec<f32>,
    /// Each point's mass, which grows with the density around it. An edge *pulls* with its weight times the masses of
    /// both ends. Dense cores therefore join first, and boundaries come to lie in the valleys.
    pub masses: Vec<f32>,
    /// The number of directions in which the points really vary. It is infinite where the input has no distances.
    pub dimension: f64,
    /// 1 for a random sample, and less for evenly spaced points, in which chance makes no valleys.
    pub roughness: f64,
}

impl WeightedGraph {
    pub fn len(&self) -> usize {
        self.edges.len()
    }

    /// Each of a point's neighbours, with the pull of their edge.
    #[inline]
    pub fn pulls(&self, point: usize) -> impl Iterator<Item = (usize, f64)> {
        let mass = f64::from(self.masses[point]);
        let pull = move |&Edge { point, weight }| {
            (point as usize, mass * f64::from(weight * self.masses[point as usize]))
        };
        self.edges[point].iter().map(pull)
    }

    /// A point's degree times its mass. The volume of a group is the sum over its points.
    pub fn volume(&self, point: usize) -> f64 {
        f64::from(self.masses[point]) * f64::from(self.degrees[point])
    }
}
