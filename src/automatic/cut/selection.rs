//! The default cut of a tree, and a finer one with the divisions that are in doubt.
//!
//! A cut is the set of nodes with the highest sum of points × quality. One pass up the tree finds it, as HDBSCAN selects
//! its clusters (Campello, Moulavi and Sander 2013).

use super::features::Features;
use super::significance::{SOME_SUPPORT, mend_pairs, support};
use crate::automatic::tree::Tree;
use crate::support::parallel_map;

/// The smallest node with this share of the points is tested by itself, as each connected component is.
const BULK: f64 = 0.8;
/// A cluster with this share of the points holds nearly everything.
const GIANT: f64 = 0.9;
/// Where each leaf is a set of duplicates, clusters that average fewer leaves than this are mere chance.
const FEWEST_LEAVES: usize = 10;

/// What the clusters must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// For each point, how many rows it stands for.
    pub counts: &'a [u32],
    /// In rows. It holds for groups that touch another.
    pub min_cluster_size: usize,
    /// For layers that are finer than the default one.
    pub most_clusters: usize,
    /// Whether each leaf is a set of duplicates, and is a cluster unless the leaves form clear groups.
    pub duplicates_are_clusters: bool,
}

/// For each node, whether it is whole: a cluster, or part of one.
pub(super) type Cut = Vec<bool>;

pub(super) struct Cutter<'a> {
    tree: &'a Tree,
    features: &'a Features,
    limits: Limits<'a>,
    parents: Vec<Option<u32>>,
    /// For each node, whether it is too small to be a cluster. It then joins the cluster at its heaviest edge.
    pub is_undersized: Vec<bool>,
    /// For each node, its share of the points times its quality.
    pub worths: Vec<f64>,
}

impl<'a> Cutter<'a> {
    pub fn new(tree: &'a Tree, features: &'a Features, limits: Limits<'a>) -> Self {
        // Rounded rows are spread over all points, those without a row of their own included.
        let (counts, is_spread) = (limits.counts, limits.counts.contains(&0));
        let mean = counts.iter().map(|&count| f64::from(count)).sum::<f64>() / counts.len() as f64;
        let rows = tree.totals(|point| if is_spread { mean } else { counts[point].into() });
        let is_undersized: Vec<bool> = rows
            .iter()
            .map(|&rows| !limits.duplicates_are_clusters && rows < limits.min_cluster_size as f64)
            .collect();
        let worth = |node: usize| {
            let share = f64::from(features.nodes[node].share);
            if is_undersized[node] { 0.0 } else { share * features.quality(node) }
        };
        let worths = parallel_map(tree.nodes(), worth);
        Self { tree, features, limits, parents: tree.parents(), is_undersized, worths }
    }

    pub fn share(&self, node: usize) -> f64 {
        self.features.nodes[node].share.into()
    }

    fn clusters(&self, cut: &Cut) -> impl Iterator<Item = usize> {
        (0..cut.len())
            .filter(|&node| cut[node] && self.parents[node].is_none_or(|parent| !cut[parent as usize]))
    }

    /// The best cut among those that divide some nodes.
    fn best(&self, must_divide: impl Fn(usize) -> bool) -> Cut {
        let mut values = self.worths.clone();
        let mut cut = vec![true; values.len()];
        for (node, [a, b]) in self.tree.inner() {
            cut[node] = !must_divide(node) && values[node] >= values[a] + values[b];
            if !cut[node] {
                values[node] = values[a] + values[b];
            }
        }
        self.close(&mut cut);
        cut
    }

    /// Makes whole all that lies in a whole node.
    fn close(&self, cut: &mut Cut) {
        for (node, children) in self.tree.inner().rev() {
            children.into_iter().for_each(|child| cut[child] |= cut[node]);
        }
    }

    /// The best cut without the divisions that chance could have made.
    pub fn default_cut(&self) -> Cut {
        let best = self.best(|_| false);
        // The penalty for size divides one large blob even where the real boundary is that to a small neighbour.
        let bulk = (0..best.len()).find(|&node| self.share(node) >= BULK);
        let is_tested = |node: usize| self.parents[node].is_none() || Some(node) == bulk;
        let is_chance =
            |node: usize| support(self.tree, self.features, node, &best).is_some_and(|it| it <= 0.0);
        let mut cut: Cut =
            (0..best.len()).map(|node| best[node] || is_tested(node) && is_chance(node)).collect();
        self.close(&mut cut);
        mend_pairs(self.tree, self.features, &mut cut);
        let count = self.clusters(&cut).count();
        if self.limits.duplicates_are_clusters && (count == 1 || self.tree.leaves < FEWEST_LEAVES * count) {
            return (0..cut.len()).map(|node| node < self.tree.leaves).collect();
        }
        cut
    }

    /// The best cut that has no giant, with the divisions that were turned down.
    pub fn finer(&self, default: &Cut) -> Cut {
        self.best(|node| !default[node] || self.share(node) >= GIANT)
    }

    /// Whether the default cut has a giant, and the finer one has some support.
    pub fn has_doubt(&self, default: &Cut, finer: &Cut) -> bool {
        let giant = self.clusters(default).find(|&node| self.share(node) >= GIANT);
        giant
            .and_then(|node| support(self.tree, self.features, node, finer))
            .is_some_and(|it| it > SOME_SUPPORT)
    }
}
