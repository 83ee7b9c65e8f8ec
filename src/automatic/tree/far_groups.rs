//! A small group far from a large one gets a tree of its own. Among sums over points it would count for too little.

use super::binary::Tree;
use super::statistics::{HIGHEST_DIMENSION, NodeStatistics, node_statistics};
use crate::automatic::graph::WeightedGraph;

/// The group is at least this many times smaller than the other side,
const SMALLER: f64 = 4.0;
/// and even the shortest edge that leaves it is this many times as long as a typical one of either.
const FARTHER: f64 = 2.0;
/// The gap also has this many times the room that a typical edge of the group spans, which asks most of a line.
const ROOMIER: f64 = 6.0;
/// By chance, m points in d dimensions are r times closer to each other than to the rest about once in r^(d(m − 1)).
/// This is the logarithm of odds that the tail of a blob does not reach.
const NO_CHANCE: f64 = 10.0;

/// Also returns the node statistics of what is left.
pub(super) fn without_far_groups(graph: &WeightedGraph, tree: Tree) -> (Tree, Vec<NodeStatistics>) {
    let (nodes, dimension) = (node_statistics(graph, &tree), graph.dimension.min(HIGHEST_DIMENSION));
    // For each node, the innermost group around it that may be far, and the log length that its edges must exceed.
    let mut groups: Vec<Option<(usize, f64)>> = vec![None; tree.nodes()];
    let mut is_far = vec![false; tree.nodes()];
    for (node, [a, b]) in tree.inner().rev() {
        let [group, rest] = if nodes[a].points < nodes[b].points { [a, b] } else { [b, a] };
        let least = least_length(&nodes[group], &nodes[rest], dimension);
        let least = least
            .filter(|&least| nodes[node].between_children.mean_length().is_some_and(|mean| mean > least));
        is_far[group] = least.is_some();
        (groups[group], groups[rest]) = (least.map(|least| (group, least)).or(groups[node]), groups[node]);
    }
    for (point, &leaf) in tree.leaf_of.iter().enumerate() {
        let Some((group, least)) = groups[leaf as usize] else { continue };
        let leaves = |other: u32| groups[tree.leaf_of[other as usize] as usize] != Some((group, least));
        is_far[group] &=
            graph.edges[point].iter().all(|edge| !leaves(edge.point) || f64::from(edge.length) > least);
    }
    if !is_far.contains(&true) {
        return (tree, nodes);
    }
    drop((nodes, groups));
    let tree = tree.pruned(|node| is_far[node]);
    let nodes = node_statistics(graph, &tree);
    (tree, nodes)
}

fn least_length(group: &NodeStatistics, rest: &NodeStatistics, dimension: f64) -> Option<f64> {
    let gap = FARTHER.ln().max(ROOMIER.ln() / dimension).max(NO_CHANCE / (dimension * (group.points - 1.0)));
    let least = (group.inside.mean_length()? + gap).max(rest.inside.mean_length()? + FARTHER.ln());
    (SMALLER * group.points <= rest.points).then_some(least)
}
