//! A binary tree over the micro-clusters, for each connected component of the graph.

use crate::support::Forest;

/// Nodes are numbered in the order in which they were made: the leaves, then each merge after both of its children.
pub(crate) struct Tree {
    pub leaves: usize,
    /// The children of node `leaves + index`.
    pub merges: Vec<[u32; 2]>,
}

impl Tree {
    /// The tree in which each edge of a forest over the leaves, in turn, merges the two nodes that hold its ends.
    pub fn of_edges(leaves: usize, edges: impl Iterator<Item = [usize; 2]>) -> Self {
        let (mut forest, mut nodes): (_, Vec<u32>) = (Forest::new(leaves), (0..leaves as u32).collect());
        let children = |(node, ends): (u32, [usize; 2])| {
            let [a, b] = ends.map(|leaf| forest.root(leaf));
            let children = [nodes[a], nodes[b]];
            forest.unite(a, b);
            nodes[a.min(b)] = node;
            children
        };
        Self { merges: (leaves as u32..).zip(edges).map(children).collect(), leaves }
    }

    pub fn nodes(&self) -> usize {
        self.leaves + self.merges.len()
    }

    pub fn children(&self, node: usize) -> Option<[usize; 2]> {
        Some(self.merges[node.checked_sub(self.leaves)?].map(|child| child as usize))
    }

    /// The merges with their children, from the bottom up.
    pub fn inner(&self) -> impl DoubleEndedIterator<Item = (usize, [usize; 2])> {
        let numbered = (self.leaves..self.nodes()).zip(&self.merges);
        numbered.map(|(node, children)| (node, children.map(|child| child as usize)))
    }

    /// For each node, the sum of a value over its leaves.
    pub fn totals(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut totals: Vec<f64> = (0..self.leaves).map(value).collect();
        self.inner().for_each(|(_, [a, b])| totals.push(totals[a] + totals[b]));
        totals
    }

    /// The same over all the nodes under it, and itself.
    pub fn totals_over_nodes(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut totals: Vec<f64> = (0..self.nodes()).map(value).collect();
        self.inner().for_each(|(node, [a, b])| totals[node] += totals[a] + totals[b]);
        totals
    }

    /// For each node, the highest node around it that `is_whole`, or else itself.
    pub fn tops(&self, is_whole: impl Fn(usize) -> bool) -> Vec<u32> {
        let mut tops: Vec<u32> = (0..self.nodes() as u32).collect();
        for (node, children) in self.inner().rev() {
            if tops[node] as usize != node || is_whole(node) {
                children.into_iter().for_each(|child| tops[child] = tops[node]);
            }
        }
        tops
    }
}

const NEVER: u32 = u32::MAX;

/// Finds the merge in which two leaves meet in logarithmic time, however deep the tree is.
///
/// It is a union–find forest that is never compressed, and whose links remember the merge that made them.
pub(crate) struct CommonAncestors {
    links: Vec<(u32, u32)>,
    /// For each node, the top of its tree.
    roots: Vec<u32>,
}

impl CommonAncestors {
    pub fn new(tree: &Tree) -> Self {
        let mut links: Vec<(u32, u32)> = (0..tree.leaves as u32).map(|leaf| (leaf, NEVER)).collect();
        let mut heads: Vec<(u32, u32)> = (0..tree.leaves as u32).map(|leaf| (1, leaf)).collect();
        for (node, [a, b]) in tree.inner() {
            let (smaller, larger) = (heads[a].min(heads[b]), heads[a].max(heads[b]));
            links[smaller.1 as usize] = (larger.1, node as u32);
            heads.push((smaller.0 + larger.0, larger.1));
        }
        let mut roots: Vec<u32> = (0..tree.nodes() as u32).collect();
        tree.inner().rev().for_each(|(node, [a, b])| (roots[a], roots[b]) = (roots[node], roots[node]));
        Self { links, roots }
    }

    pub fn root(&self, node: usize) -> usize {
        self.roots[node] as usize
    }

    /// Whether two leaves are under one root.
    pub fn are_joined(&self, a: u32, b: u32) -> bool {
        self.roots[a as usize] == self.roots[b as usize]
    }

    /// The lowest node that holds two such leaves.
    pub fn of(&self, mut a: u32, mut b: u32) -> usize {
        let mut node = a;
        while a != b {
            let (first, second) = (self.links[a as usize], self.links[b as usize]);
            (a, b, node) = if first.1 < second.1 { (first.0, b, first.1) } else { (a, second.0, second.1) };
        }
        node as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tree(merges: &[[u32; 2]]) -> Tree {
        Tree { leaves: 5, merges: merges.to_vec() }
    }

    #[test]
    fn leaves_meet_in_their_lowest_common_node() {
        let ancestors = CommonAncestors::new(&tree(&[[0, 1], [2, 3], [6, 4], [5, 7]]));
        assert_eq!(
            [(1, 1), (0, 1), (3, 2), (4, 2), (1, 4)].map(|(a, b)| ancestors.of(a, b)),
            [1, 5, 6, 7, 8]
        );
        assert!(!CommonAncestors::new(&tree(&[[0, 1], [2, 3]])).are_joined(2, 4));
    }

    #[test]
    fn a_whole_node_takes_in_all_below_it() {
        let tops = tree(&[[0, 1], [2, 3], [6, 4], [5, 7]]).tops(|node| node == 7);
        assert_eq!(tops, [0, 1, 7, 7, 7, 5, 7, 7, 8]);
    }
}
