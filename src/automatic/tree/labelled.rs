//! Counting labels in every node of a tree, to compare its nodes with classes or with other clusters.

use std::collections::BTreeMap;

use super::Tree;

/// The labelled points under a node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Labelled {
    pub points: usize,
    /// The pairs of them that have the same label.
    pub agreeing_pairs: usize,
    /// The commonest label, and its count.
    pub commonest: (usize, usize),
}

impl Tree {
    /// Takes the leaf and the label of each labelled point. The smaller child's counts are added to the larger's, and
    /// `on_count` is told the node, the label and its new count each time.
    pub fn count_labels(
        &self,
        points: impl Iterator<Item = (usize, usize)>,
        mut on_count: impl FnMut(usize, usize, usize),
    ) -> Vec<Labelled> {
        type Counts = BTreeMap<usize, usize>;
        let mut add =
            |node: usize, (counts, all): (&mut Counts, &mut Labelled), label: usize, more: usize| {
                let count = counts.entry(label).or_default();
                all.points += more;
                all.agreeing_pairs += *count * more + more * (more - 1) / 2;
                *count += more;
                if *count > all.commonest.1 {
                    all.commonest = (label, *count);
                }
                on_count(node, label, *count);
            };
        let (mut counts, mut nodes) =
            (vec![Counts::new(); self.nodes()], vec![Labelled::default(); self.nodes()]);
        points.for_each(|(leaf, label)| add(leaf, (&mut counts[leaf], &mut nodes[leaf]), label, 1));
        for (node, [a, b]) in self.inner() {
            let (larger, smaller) = if nodes[a].points >= nodes[b].points { (a, b) } else { (b, a) };
            (counts[node], nodes[node]) = (std::mem::take(&mut counts[larger]), nodes[larger]);
            for (label, more) in std::mem::take(&mut counts[smaller]) {
                add(node, (&mut counts[node], &mut nodes[node]), label, more);
            }
        }
        nodes
    }
}
