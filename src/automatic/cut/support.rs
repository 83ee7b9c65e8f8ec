//! Whether the division of a node is more than chance.
//!
//! Even a single blob has a best cut. So each division needs *support*, which is a weighted sum of features of the clusters
//! that it makes and of the merges that it undoes.

use super::features::{Features, NodeFeatures};
use crate::automatic::constants::SMALLEST_SHARE;

pub(crate) const SUPPORT: [&str; 11] = [
    "the clusters' persistence",
    "the clusters' log odds",
    "the node's own log odds",
    "the deepest saddle",
    "the clusters' pooled valley",
    "the strongest contrast",
    "fragility, in low dimensions",
    "fragility, in high dimensions",
    "log share, in high dimensions",
    "smallness",
    "constant, in low dimensions",
];

/// What is known of the clusters within one node.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    /// Sums over their points.
    persistence: f32,
    log_odds: f32,
    pooled_valley: f32,
    /// The largest over the merges between them. Each counts for more if its smaller side is larger: the rim of a blob
    /// has many small saddles, and any tail differs in density from its core.
    saddle: f32,
    contrast: f32,
}

impl Evidence {
    pub fn of_cluster(node: &NodeFeatures, log_odds: f32) -> Self {
        let NodeFeatures { points, persistence, pooled_valley, .. } = *node;
        let (persistence, log_odds, pooled_valley) =
            (points * persistence, points * log_odds, points * pooled_valley);
        Self { persistence, log_odds, pooled_valley, ..Self::default() }
    }

    /// For a node that is divided, from the evidence of its children and the points of the `smaller` one.
    pub fn of_division(node: &NodeFeatures, [a, b]: [Self; 2], smaller: f32) -> Self {
        Self {
            persistence: a.persistence + b.persistence,
            log_odds: a.log_odds + b.log_odds,
            pooled_valley: a.pooled_valley + b.pooled_valley,
            saddle: (node.saddle * smaller.sqrt()).max(a.saddle).max(b.saddle),
            contrast: (node.contrast * smaller).max(a.contrast).max(b.contrast),
        }
    }

    /// In the order of [`SUPPORT`].
    pub fn features(
        &self,
        of_all: &Features,
        node: &NodeFeatures,
        own_log_odds: f32,
    ) -> [f32; SUPPORT.len()] {
        let (low, fragility, points) = (of_all.low_dimensionality, of_all.fragility, node.points);
        [
            self.persistence / points,
            self.log_odds / points,
            own_log_odds,
            self.saddle / points.sqrt(),
            self.pooled_valley / points,
            self.contrast / points,
            low * fragility,
            (1.0 - low) * fragility,
            (1.0 - low) * node.share.max(SMALLEST_SHARE).ln(),
            points.sqrt().recip(),
            low,
        ]
    }
}
