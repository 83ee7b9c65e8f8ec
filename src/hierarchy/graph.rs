//! The weighted neighbour graph: all that a hierarchy sees of the input.

use crate::support::Ragged;

/// Below this dimension data lies along a line, which has no way round a chance gap.
pub(crate) const LINE: f64 = 1.4;
/// Up to this dimension data counts as flat, and from the second it counts as wide. Densities can be measured
/// from a few neighbours in a plane, and hardly at all in seven dimensions.
const FLAT: f64 = 2.5;
const WIDE: f64 = 7.0;

/// One direction of an edge. Both directions hold the same values.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tie {
    pub point: u32,
    /// Positive. A typical point's weights add up to 1.
    pub weight: f32,
    /// The logarithm of the distance, or 0 where the input has none.
    pub length: f32,
}

/// Where the tie to a point is or would be, in a row that is in order.
#[inline]
pub(crate) fn position(ties: &[Tie], point: usize) -> usize {
    ties.partition_point(|tie| (tie.point as usize) < point)
}

pub(crate) struct NeighborGraph {
    /// Each point's ties, by the point at their other end.
    pub ties: Ragged<Tie>,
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

impl NeighborGraph {
    pub fn len(&self) -> usize {
        self.ties.len()
    }

    pub fn volume(&self, point: usize) -> f64 {
        self.ties[point].iter().map(|tie| f64::from(tie.weight)).sum()
    }
}

/// 1 for data on a line or in a plane, falling to 0 for wide data and for networks.
pub(crate) fn flatness(dimension: f64) -> f64 {
    ((dimension.recip() - WIDE.recip()) / (FLAT.recip() - WIDE.recip())).clamp(0.0, 1.0)
}
