//! The cut that a few rows of known class call for. `docs/steering.md` has the method and its scores.

use super::branches::Branches;
use super::record::Hierarchy;
use crate::decision::Decision;

/// A branch leaves the chosen layer only if that puts this many more pairs of known rows right, for each merge that
/// changes. One wrong label seldom does.
const PAIRS_FOR_A_CHANGE: f64 = 1.0;

fn pairs(count: usize) -> f64 {
    (count * count.saturating_sub(1) / 2) as f64
}

impl Hierarchy {
    /// For each merge, whether it is made. `known` has some rows, each with a number for its class.
    pub fn merges_for_known(
        &self,
        known: &[(usize, usize)],
        min_size: usize,
        decision: &Decision,
    ) -> Vec<bool> {
        let branches = Branches::new(self, decision);
        let (tree, count) = (&branches.tree, known.len() as f64);
        let labelled = known.iter().map(|&(row, class)| (branches.leaf_of_row[row], class));
        let nodes = tree.count_labels(labelled, |_, _, _| ());
        let mut class_sizes = vec![0; known.len()];
        known.iter().for_each(|&(_, class)| class_sizes[class] += 1);
        let (all, alike) = (pairs(known.len()), class_sizes.iter().copied().map(pairs).sum::<f64>());

        // The adjusted Rand index of a layer on the known rows.
        let agreement = |layer: usize| {
            let made = tree.leaves + self.cut_levels[layer].merges;
            let tops = tree.tops(|node| node < made);
            let clusters = (0..made).filter(|&node| tops[node] as usize == node).map(|node| nodes[node]);
            let (both, together) = clusters
                .fold((0.0, 0.0), |sums, it| (sums.0 + it.agreeing_pairs as f64, sums.1 + pairs(it.points)));
            let (best, expected) = ((alike + together) / 2.0, alike * together / all);
            match both == best {
                // With one class, a single cluster of everything would agree best.
                _ if alike == all => 0.0,
                true => 1.0,
                false => (both - expected) / (best - expected),
            }
        };
        // Each step away from the default layer must gain as much as one row can change by chance.
        let merit = |layer: usize| agreement(layer) - layer.abs_diff(self.default_layer) as f64 / count;
        let layer = (0..self.cut_levels.len()).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(0);

        // A cluster raises the ARI if more than this share of its pairs agree, which makes the ARI a sum over clusters.
        let chance: f64 = class_sizes.iter().map(|&size| (size as f64 / count).powi(2)).sum();
        let ari = agreement(layer).max(0.0);
        let break_even = ari / 2.0 + chance * (1.0 - ari);
        let worth = |node: usize| nodes[node].agreeing_pairs as f64 - break_even * pairs(nodes[node].points);
        let made = self.cut_levels[layer].merges;
        branches.best_cut(made, worth, |node, children| {
            let is_undersized = children.iter().any(|&child| branches.sizes[child] < min_size as f64);
            if is_undersized && node < tree.leaves + made { f64::INFINITY } else { PAIRS_FOR_A_CHANGE }
        })
    }
}
