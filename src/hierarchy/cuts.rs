//! The usual cut of a tree, and a finer one with the divisions that are in doubt.
//!
//! A cut is the set of nodes with the highest sum of points × quality, which one pass up the tree finds.

use super::chance::{mend_lines, supports};
use super::evidence::Evidence;
use super::tree::Tree;

/// A cluster with this share of the points holds nearly everything.
const GIANT: f64 = 0.9;
/// The log odds at which a division that is not taken is still worth a word.
const SOME_SUPPORT: f64 = -3.0;
/// Where clusters average fewer piles than this, they are chance groups of piles and no more.
const FEWEST_PILES: usize = 10;

/// What the clusters must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// For each point, how many rows it stands for.
    pub copies: &'a [u32],
    /// In rows. It holds for groups that touch another.
    pub min_cluster_size: usize,
    /// For layers that are finer than the usual one.
    pub most_clusters: usize,
    /// Whether each leaf is a pile of copies, and is a cluster unless the piles form clear groups.
    pub are_piles: bool,
}

/// For each node, whether it is whole: a cluster, or part of one.
pub(super) type Cut = Vec<bool>;

pub(super) struct Cutter<'a> {
    tree: &'a Tree,
    evidence: &'a Evidence,
    limits: Limits<'a>,
    parents: Vec<Option<u32>>,
    /// For each node, whether it is too small to be a cluster. It then joins the cluster at its heaviest edge.
    pub is_scrap: Vec<bool>,
    /// For each node, its share of the points times its quality.
    pub worths: Vec<f64>,
}

impl<'a> Cutter<'a> {
    pub fn new(tree: &'a Tree, evidence: &'a Evidence, limits: Limits<'a>) -> Self {
        // Rounded rows are spread over all points, those without a row of their own included.
        let (copies, is_spread) = (limits.copies, limits.copies.contains(&0));
        let mean = copies.iter().map(|&count| f64::from(count)).sum::<f64>() / copies.len() as f64;
        let rows = tree.totals(|point| if is_spread { mean } else { copies[point].into() });
        let is_scrap: Vec<bool> =
            rows.iter().map(|&rows| !limits.are_piles && rows < limits.min_cluster_size as f64).collect();
        let worth = |node: usize| {
            let share = f64::from(evidence.nodes[node].share);
            if is_scrap[node] { 0.0 } else { share * evidence.quality(node) }
        };
        let worths = (0..tree.nodes()).map(worth).collect();
        Self { tree, evidence, limits, parents: tree.parents(), is_scrap, worths }
    }

    pub fn share(&self, node: usize) -> f64 {
        self.evidence.nodes[node].share.into()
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
        for (node, children) in self.tree.inner().rev() {
            children.into_iter().for_each(|child| cut[child] |= cut[node]);
        }
        cut
    }

    /// The best cut without the divisions that chance could have made.
    pub fn usual(&self) -> Cut {
        let best = self.best(|_| false);
        let (roots, supports) = (self.tree.roots(), supports(self.tree, self.evidence, &best));
        let is_doubted = |node: usize| supports.get(&roots[node]).is_some_and(|&support| support <= 0.0);
        let mut cut: Cut = (0..best.len()).map(|node| best[node] || is_doubted(node)).collect();
        mend_lines(self.tree, self.evidence, &mut cut);
        let count = self.clusters(&cut).count();
        if self.limits.are_piles && (count == 1 || self.tree.leaves < FEWEST_PILES * count) {
            return (0..cut.len()).map(|node| node < self.tree.leaves).collect();
        }
        cut
    }

    /// The best cut that has no giant, with the divisions that were turned down.
    pub fn finer(&self, usual: &Cut) -> Cut {
        self.best(|node| !usual[node] || self.share(node) >= GIANT)
    }

    /// Whether the usual cut has a giant, and the finer one has some support.
    pub fn has_doubt(&self, usual: &Cut, finer: &Cut) -> bool {
        self.clusters(usual).find(|&node| self.share(node) >= GIANT).is_some_and(|giant| {
            let supports = supports(self.tree, self.evidence, finer);
            supports.get(&self.tree.roots()[giant]).is_some_and(|&support| support > SOME_SUPPORT)
        })
    }
}
