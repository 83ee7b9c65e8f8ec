//! The cut that comes nearest to an earlier result, among those that the data allows.
//!
//! Many merges are close calls, which a few more rows can turn either way. Deciding those as last time keeps clusters
//! recognisable, as in evolutionary clustering (Chakrabarti, Kumar and Tomkins 2006).

use std::collections::HashMap;

use super::branches::Branches;
use super::record::Hierarchy;
use crate::decision::{Decision, Pair};

/// Groups stay apart, whatever they were before, if the support for that is this high.
const CERTAIN: f32 = 0.9999;
/// A cluster is not divided as before if its share of new rows exceeds the overall share by this much, since those may
/// have filled the gap.
const GROWN: f64 = 0.1;
/// A part that continues no old cluster costs this share of an average one. Without that price, each run would shed
/// more small parts than the last.
const LEFTOVER: f64 = 0.1;
/// Fewer new rows are not worth taking off an old cluster.
const FEWEST_NEW: f64 = 10.0;

/// Whether a group is new: it has less than half the old rows that the overall `old_share` would give it.
pub(crate) fn is_mostly_new(old_rows: usize, rows: f64, old_share: f64) -> bool {
    (old_rows as f64) < 0.5 * old_share * rows
}

impl Hierarchy {
    /// For each merge, whether it is made. `before` has each row's earlier cluster, if it had one.
    pub fn merges_like(&self, before: &[Option<usize>], min_size: usize, decision: &Decision) -> Vec<bool> {
        let branches = Branches::new(self, decision);
        let (tree, sizes) = (&branches.tree, &branches.sizes);
        let mut old_sizes = HashMap::new();
        before.iter().flatten().for_each(|&old| *old_sizes.entry(old).or_insert(0.0) += 1.0);
        let old_rows: f64 = old_sizes.values().sum();
        let (old_share, price) =
            (old_rows / before.len() as f64, LEFTOVER * old_rows / old_sizes.len() as f64);

        let labelled = branches.leaf_of_row.iter().zip(before).filter_map(|(&leaf, &old)| Some((leaf, old?)));
        let nodes = tree.count_labels(labelled, |_, _, _| ());
        let new_rows = |node: usize| sizes[node] - nodes[node].points as f64;
        let is_new = |node: usize| is_mostly_new(nodes[node].points, sizes[node], old_share);
        let is_new_cluster = |node: usize| is_new(node) && new_rows(node) >= FEWEST_NEW;
        let new_clusters = tree.totals_over_nodes(|node| f64::from(is_new_cluster(node)));
        // The rows that a node shares with its match, times the Jaccard index of the two.
        let worth = |node: usize| {
            if is_new(node) {
                return if is_new_cluster(node) { new_rows(node).powi(2) / sizes[node] } else { -price };
            }
            let (shared, old_size) = (nodes[node].commonest.1 as f64, old_sizes[&nodes[node].commonest.0]);
            let union = (old_share * sizes[node] + old_size - shared).max(shared);
            shared * shared / union - if 2.0 * shared > old_size { 0.0 } else { price }
        };

        let (made, doubts): (_, HashMap<Pair, f32>) =
            (self.cut_levels[self.default_layer].merges, self.doubts.iter().copied().collect());
        let may_change = |node: usize, children: [usize; 2]| match node - tree.leaves {
            merge if merge < made => {
                children.iter().all(|&child| sizes[child] >= min_size as f64)
                    && (new_rows(node) <= (1.0 - old_share + GROWN) * sizes[node] || new_clusters[node] > 0.0)
            }
            merge => {
                doubts.get(&self.merges[merge]).is_some_and(|&doubt| doubt < CERTAIN)
                    && !children.into_iter().any(is_new)
            }
        };
        branches.best_cut(
            made,
            worth,
            |node, children| if may_change(node, children) { 0.0 } else { f64::INFINITY },
        )
    }
}
