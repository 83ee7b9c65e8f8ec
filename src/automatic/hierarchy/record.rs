//! The hierarchy as a result keeps it: merges in an order such that every layer is some of the first.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::decision::{Decision, Pair, pair};
use crate::support::{Forest, Ragged};

/// One of up to seven clusterings, from fine to coarse, that automatic mode takes from its hierarchy.
///
/// Each cluster of a layer lies within one cluster of the next coarser layer.
/// [`Clustering::layers`](crate::Clustering::layers) lists them, and
/// [`Clustering::set_layer`](crate::Clustering::set_layer) switches to another without fitting again.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::Array2};
/// // Four squares of 5 × 5 points, side by side with gaps between them.
/// let points = Array2::from_shape_fn((100, 2), |(row, axis)| {
///     [10 * (row / 25) + row % 5, row % 25 / 5][axis] as f64
/// });
/// let mut clustering = Params::eap().check()?.fit(&Input::points(points, Metric::Euclidean)?)?;
/// assert_eq!(clustering.cluster_count(), 4);
///
/// let finest = clustering.layers().remove(0);
/// assert!(finest.clusters > 4);
/// clustering.set_layer(0)?;
/// assert_eq!(clustering.labels(), finest.labels);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Layer {
    /// The number of clusters in this layer.
    pub clusters: usize,
    /// How well the layer's clusters stand apart and hold together, from 0 to 1. Use it only to compare the
    /// layers of one result, among which the default layer has the highest.
    pub stability: f64,
    /// The cluster of each point in this layer.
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
    /// The merges that the default layer undoes or that have some support for undoing them, with that support from 0 to 1.
    #[serde(default)]
    pub doubts: Vec<(Pair, f32)>,
    /// For each of the first merges, how soon it is undone for a given number of clusters. The rest come before those.
    #[serde(default)]
    pub priorities: Vec<f32>,
}

impl Hierarchy {
    /// The same hierarchy with other names for the ends of its merges, which `rename` is given in order.
    /// It drops a merge by returning nothing.
    pub(in crate::automatic) fn renamed(self, rename: impl FnMut(Pair) -> Option<Pair>) -> Self {
        let merges: Vec<Option<Pair>> = self.merges.iter().copied().map(rename).collect();
        let place =
            |level: &CutLevel| CutLevel { merges: merges[..level.merges].iter().flatten().count(), ..*level };
        let default = place(&self.cut_levels[self.default_layer]);
        let others = self.cut_levels.iter().map(place).filter(|level| level.merges != default.merges);
        let mut cut_levels: Vec<CutLevel> = others.collect();
        cut_levels.dedup_by_key(|level| level.merges);
        let default_layer = cut_levels.partition_point(|level| level.merges < default.merges);
        cut_levels.insert(default_layer, default);

        let priorities =
            self.priorities.iter().zip(&merges).filter_map(|(&it, merge)| merge.map(|_| it)).collect();
        let doubts: HashMap<Pair, f32> = self.doubts.into_iter().collect();
        let doubt = |(old, new): (&Pair, &Option<Pair>)| {
            new.zip(doubts.get(old)).map(|([a, b], &it)| (pair(a, b), it))
        };
        Self {
            doubts: self.merges.iter().zip(&merges).filter_map(doubt).collect(),
            merges: merges.into_iter().flatten().collect(),
            cut_levels,
            default_layer,
            has_doubt: self.has_doubt,
            priorities,
        }
    }

    /// Takes in a new exemplar, which every layer keeps with the one that was its `home`.
    pub fn add_leaf(&mut self, exemplar: usize, home: usize) {
        // An isolated point that was taken in has its merge already.
        if self.merges.iter().all(|merge| merge[0] != exemplar) {
            self.merges.insert(0, pair(exemplar, home));
            self.priorities.insert(0, f32::MIN);
            self.cut_levels.iter_mut().for_each(|level| level.merges += 1);
        }
    }

    /// The number of clusters before any merge.
    pub fn most_clusters(&self, decision: &Decision) -> usize {
        let taken_in = |&&[a, _]: &&Pair| decision.homes[a].is_some() && !decision.is_exemplar(a);
        let isolated = decision.homes.iter().filter(|home| home.is_none()).count();
        decision.exemplars.len() + isolated + self.merges.iter().filter(taken_in).count()
    }

    /// The decision as it is after some merges, still without joins and cuts, and those merges that are of two exemplars.
    pub fn after(&self, is_made: impl Fn(usize) -> bool, decision: &Decision) -> (Decision, Vec<Pair>) {
        let (unconnected, joined) = self.without_connections(is_made, decision);
        let homes = &unconnected.homes;
        let connections = if *homes == decision.homes {
            decision.connections.clone()
        } else {
            let row = |i: usize| {
                if homes[i] == decision.homes[i] { &decision.connections[i] } else { homes[i].as_slice() }
            };
            (0..homes.len()).map(|i| row(i).iter().copied()).collect()
        };
        (Decision { connections, ..unconnected }, joined)
    }

    /// The same, with no more than the clusters depend on.
    pub(super) fn without_connections(
        &self,
        is_made: impl Fn(usize) -> bool,
        decision: &Decision,
    ) -> (Decision, Vec<Pair>) {
        let (mut homes, mut joined) = (decision.homes.clone(), Vec::new());
        for (index, &[a, b]) in self.merges.iter().enumerate() {
            if !decision.is_exemplar(a) {
                homes[a] = is_made(index).then_some(b as u32);
            } else if is_made(index) {
                joined.push(pair(a, b));
            }
        }
        let (exemplars, connections) = (decision.exemplars.clone(), Ragged::new());
        (Decision { exemplars, connections, homes, joins: Vec::new(), cuts: Vec::new() }, joined)
    }

    pub fn layer(&self, level: CutLevel, decision: &Decision) -> Layer {
        let (decision, joined) = self.without_connections(|merge| merge < level.merges, decision);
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
