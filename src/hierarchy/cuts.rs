//! The usual cut of a tree, and a finer one with the divisions that are in doubt.
//!
//! A cut is the set of nodes with the highest sum of points × quality, which one pass up the tree finds.

use rayon::prelude::*;

use super::chance::{SOME_SUPPORT, mend_pairs, support};
use super::evidence::Evidence;
use super::tree::Tree;

/// The smallest node with this share of the points is tested by itself, as each connected part is.
const BULK: f64 = 0.8;
/// A cluster with this share of the points holds nearly everything.
const GIANT: f64 = 0.9;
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
        let worths = (0..tree.nodes()).into_par_iter().map(worth).collect();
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
    pub fn usual(&self) -> Cut {
        let best = self.best(|_| false);
        // The penalty for size divides one large blob even where the real border is that to a small neighbour.
        let bulk = (0..best.len()).find(|&node| self.share(node) >= BULK);
        let is_tested = |node: usize| self.parents[node].is_none() || Some(node) == bulk;
        let is_chance =
            |node: usize| support(self.tree, self.evidence, node, &best).is_some_and(|it| it <= 0.0);
        let mut cut: Cut =
            (0..best.len()).map(|node| best[node] || is_tested(node) && is_chance(node)).collect();
        self.close(&mut cut);
        mend_pairs(self.tree, self.evidence, &mut cut);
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
        let giant = self.clusters(usual).find(|&node| self.share(node) >= GIANT);
        giant
            .and_then(|node| support(self.tree, self.evidence, node, finer))
            .is_some_and(|it| it > SOME_SUPPORT)
    }
}
