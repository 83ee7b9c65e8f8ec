//! A stored hierarchy as a tree again, whose branches can be cut at different depths.

use super::record::Hierarchy;
use crate::automatic::tree::Tree;
use crate::decision::Decision;

/// The leaves are the exemplars and the isolated points, and the merges are those of the hierarchy.
pub(super) struct Branches {
    pub tree: Tree,
    pub leaf_of_row: Vec<usize>,
    /// The rows under each node.
    pub sizes: Vec<f64>,
}

impl Branches {
    pub fn new(hierarchy: &Hierarchy, decision: &Decision) -> Self {
        let finest = hierarchy.without_connections(|_| false, decision).0.partition(std::iter::empty());
        let edges = hierarchy.merges.iter().map(|ends| ends.map(|row| finest.labels[row]));
        let tree = Tree::of_edges(finest.sizes.len(), edges);
        Self { sizes: tree.totals(|leaf| finest.sizes[leaf] as f64), tree, leaf_of_row: finest.labels }
    }

    /// For each merge, whether it is made in the cut whose clusters are worth most.
    ///
    /// The search starts from the cut that makes the first `made` merges. `cost` is the price of undoing one of those
    /// or of making another, given its node and its children. An infinite price forbids the change.
    pub fn best_cut(
        &self,
        made: usize,
        worth: impl Fn(usize) -> f64,
        cost: impl Fn(usize, [usize; 2]) -> f64,
    ) -> Vec<bool> {
        let (tree, first_unmade) = (&self.tree, self.tree.leaves + made);
        let mut best: Vec<f64> = (0..tree.nodes()).map(worth).collect();
        let (mut costs_within, mut is_whole) = (vec![0.0; tree.nodes()], vec![false; tree.nodes()]);
        for (node, [a, b]) in tree.inner() {
            let mut apart = best[a] + best[b];
            if node < first_unmade {
                apart -= cost(node, [a, b]);
            } else {
                costs_within[node] = costs_within[a] + costs_within[b] + cost(node, [a, b]);
            }
            let whole = best[node] - costs_within[node];
            is_whole[node] = if node < first_unmade { whole >= apart } else { whole > apart };
            best[node] = whole.max(apart);
        }
        let tops = tree.tops(|node| is_whole[node]);
        tree.inner().map(|(_, [a, b])| tops[a] == tops[b]).collect()
    }
}
