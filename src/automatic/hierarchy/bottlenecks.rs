//! Bottlenecks: the few places where a cluster nearly splits. They are large merges that have some support for undoing them.

use std::collections::HashMap;

use crate::automatic::tree::{CommonAncestors, Tree};
use crate::decision::{Decision, Link, Pair};

/// Each side has this share of the cluster, and so many points.
const SHARE: f64 = 0.1;
const FEWEST_POINTS: f64 = 15.0;
/// Once those are cut, the parts tell more than further bottlenecks would.
const MOST_PER_CLUSTER: usize = 2;

/// As [`Decision::impose`], but each bottleneck is held by one link alone, so that cutting it splits the cluster there.
/// Returns those links, the clearest first.
pub(crate) fn impose_with_bottlenecks(
    decision: &mut Decision,
    merges: &[Pair],
    doubts: &[(Pair, f32)],
    links: &[Link],
) -> Vec<Pair> {
    let bottlenecks = find(decision, merges, doubts, links);
    let mut others: Vec<Option<Pair>> = merges.iter().copied().map(Some).collect();
    bottlenecks.iter().for_each(|&(merge, _)| others[merge] = None);
    decision.impose(&others.into_iter().flatten().collect::<Vec<_>>(), links);
    let bottlenecks: Vec<Pair> = bottlenecks.into_iter().map(|(_, link)| link).collect();
    decision.joins.extend(&bottlenecks);
    decision.joins.sort_unstable();
    decision.cuts.retain(|cut| decision.joins.binary_search(cut).is_err());
    bottlenecks
}

/// The merge of each bottleneck, and the strongest link across it.
fn find(decision: &Decision, merges: &[Pair], doubts: &[(Pair, f32)], links: &[Link]) -> Vec<(usize, Pair)> {
    let (leaves, mut leaf_of_row) = (decision.exemplars.len(), vec![0; decision.homes.len()]);
    (0..).zip(&decision.exemplars).for_each(|(leaf, &row)| leaf_of_row[row] = leaf);
    let tree = Tree::of_edges(leaves, merges.iter().map(|ends| ends.map(|row| leaf_of_row[row] as usize)));

    let mut members = vec![0.0; leaves];
    decision.homes.iter().flatten().for_each(|&home| members[leaf_of_row[home as usize] as usize] += 1.0);
    let (ancestors, points) = (CommonAncestors::new(&tree), tree.totals(|leaf| members[leaf]));
    let mut strongest: Vec<(usize, Pair)> = merges.iter().map(|&ends| (0, ends)).collect();
    for link in links {
        let [a, b] = link.exemplars.map(|row| leaf_of_row[row]);
        if ancestors.are_joined(a, b) {
            let known = &mut strongest[ancestors.of(a, b) - leaves];
            *known = (link.shared, link.exemplars).max(*known);
        }
    }

    let doubts: HashMap<Pair, f32> = doubts.iter().copied().collect();
    let bottleneck = |(node, [a, b]): (usize, [usize; 2])| {
        let (merge, cluster) = (node - leaves, ancestors.root(node));
        let doubt = *doubts.get(&merges[merge])?;
        (points[a].min(points[b]) >= FEWEST_POINTS.max(SHARE * points[cluster]))
            .then_some((doubt, cluster, merge))
    };
    let mut thin: Vec<_> = tree.inner().filter_map(bottleneck).collect();
    thin.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut counts = vec![0; tree.nodes()];
    thin.retain(|&(_, cluster, _)| {
        counts[cluster] += 1;
        counts[cluster] <= MOST_PER_CLUSTER
    });
    thin.into_iter().map(|(.., merge)| (merge, strongest[merge].1)).collect()
}
