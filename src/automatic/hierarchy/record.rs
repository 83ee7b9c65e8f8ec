//! The hierarchy as a result keeps it: merges in an order such that every layer, and every number of clusters,
//! is some of the first.

use serde::{Deserialize, Serialize};

use crate::decision::{Decision, Pair, pair};
use crate::support::Forest;

/// One way to divide the points, among those that automatic mode found.
/// Each of its clusters lies within one cluster of the next coarser layer.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Layer {
    /// The number of its clusters.
    pub clusters: usize,
    /// How well its clusters stand apart and hold together, from 0 to 1. It compares the layers of one result.
    pub stability: f64,
    /// Each point's cluster.
    pub labels: Vec<usize>,
}

/// A layer, as a place in a list of merges.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct CutLevel {
    /// How many are made.
    pub merges: usize,
    pub stability: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Hierarchy {
    /// Each leaves one cluster fewer. It names two exemplars, or an isolated point and the exemplar that takes it in.
    pub merges: Vec<Pair>,
    /// The finest first.
    #[serde(rename = "rungs")] // The key in stored results.
    pub cut_levels: Vec<CutLevel>,
    /// The layer that is taken unless another is asked for.
    #[serde(rename = "usual")] // The key in stored results.
    pub default_layer: usize,
    /// Whether there is some sign that the largest cluster of that layer has parts.
    pub has_doubt: bool,
    /// The merges whose two sides are clusters of the default layer or look like some, with the lower of their stabilities.
    #[serde(default)]
    pub doubts: Vec<(Pair, f32)>,
}

impl Hierarchy {
    /// The merges after which there are this many clusters, or as near as can be.
    pub fn merges_for(&self, clusters: usize, decision: &Decision) -> usize {
        self.most_clusters(decision).saturating_sub(clusters).min(self.merges.len())
    }

    /// The number of clusters before any merge.
    pub fn most_clusters(&self, decision: &Decision) -> usize {
        let taken_in = |&&[a, _]: &&Pair| decision.homes[a].is_some() && !decision.is_exemplar(a);
        let isolated = decision.homes.iter().filter(|home| home.is_none()).count();
        decision.exemplars.len() + isolated + self.merges.iter().filter(taken_in).count()
    }

    /// The decision as it is after some merges, still without joins and cuts, and those merges that are of two exemplars.
    pub fn after(&self, merges: usize, decision: &Decision) -> (Decision, Vec<Pair>) {
        let (mut homes, mut joined) = (decision.homes.clone(), Vec::new());
        for (index, &[a, b]) in self.merges.iter().enumerate() {
            if !decision.is_exemplar(a) {
                homes[a] = (index < merges).then_some(b as u32);
            } else if index < merges {
                joined.push(pair(a, b));
            }
        }
        let connections = if homes == decision.homes {
            decision.connections.clone()
        } else {
            let row = |i: usize| {
                if homes[i] == decision.homes[i] { &decision.connections[i] } else { homes[i].as_slice() }
            };
            (0..homes.len()).map(|i| row(i).iter().copied()).collect()
        };
        let exemplars = decision.exemplars.clone();
        (Decision { exemplars, connections, homes, joins: Vec::new(), cuts: Vec::new() }, joined)
    }

    pub fn layer(&self, level: CutLevel, decision: &Decision) -> Layer {
        let (decision, joined) = self.after(level.merges, decision);
        let partition = decision.partition(joined.into_iter());
        Layer { clusters: partition.sizes.len(), stability: level.stability, labels: partition.labels }
    }

    /// Whether a hierarchy that was read from a file could belong to a decision, which must be consistent itself.
    pub fn is_consistent(&self, decision: &Decision) -> bool {
        let n = decision.homes.len();
        let (mut forest, mut is_taken_in) = (Forest::new(n), vec![false; n]);
        let is_merge = |&[a, b]: &Pair| {
            a.max(b) < n
                && decision.is_exemplar(b)
                && (decision.is_exemplar(a) || !std::mem::replace(&mut is_taken_in[a], true))
                && forest.unite(a, b)
        };
        self.merges.iter().all(is_merge)
            && self.default_layer < self.cut_levels.len()
            && self.cut_levels.is_sorted_by(|finer, coarser| finer.merges < coarser.merges)
            && self.cut_levels.iter().all(|level| level.merges <= self.merges.len())
    }
}
