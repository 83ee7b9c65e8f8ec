//! From the many micro-clusters inside the tree to the few exemplars of the result.
//!
//! The earliest merges make groups of about a dozen points. Each group keeps the most central of its micro-clusters'
//! exemplars, and its points become that exemplar's members. A point connects to the exemplar of each group that holds a
//! neighbour with which it exchanged messages.

use std::cmp::Reverse;

use super::cut::MergeOrder;
use super::duplicates::Distinct;
use super::hierarchy::{CutLevel, Hierarchy, LIKE_A_CLUSTER};
use super::messages::MicroClusters;
use super::tree::Tree;
use crate::decision::{Decision, Pair, pair};
use crate::similarity::Source;
use crate::support::simd::prefetch;
use crate::support::{Forest, Ragged, keep, parallel_map, parallel_map_of};

/// A group's exemplar is chosen from this many of the largest micro-clusters, by the similarities of this many points.
const CANDIDATES: usize = 8;
const JUDGES: usize = 32;

/// One in twelve, which a plot can show and a model can hold. Small data gets more, so that it can be cut finely too.
pub(super) fn default_count(distinct: &Distinct) -> usize {
    let points = distinct.rows.iter().flatten().count();
    (points / 12).max(2 * points.isqrt())
}

/// Each exemplar of the result, with its members.
pub(super) struct Groups {
    /// For each point, the lowest leaf of its group, which names it.
    of_point: Vec<u32>,
    /// For each leaf, the lowest leaf of its cluster in the finest layer.
    clusters: Vec<u32>,
    /// For each group, the row of its exemplar. An isolated point has none, nor has a group without rows.
    exemplars: Vec<Option<u32>>,
    /// How many of the first merges lie within the groups.
    merges: usize,
}

/// What groups are drawn from.
#[derive(Clone, Copy)]
pub(super) struct Parts<'a> {
    pub source: &'a Source,
    pub distinct: &'a Distinct,
    pub micro_clusters: &'a MicroClusters,
    pub tree: &'a Tree,
    pub order: &'a MergeOrder,
}

impl Groups {
    /// Makes `count` groups, or as near as the micro-clusters and the finest layer allow.
    pub fn new(parts: Parts, count: usize, is_isolated: impl Fn(usize) -> bool + Sync) -> Self {
        let Parts { tree, order, distinct, .. } = parts;
        let after = |merges: usize| {
            let mut forest = Forest::new(tree.leaves);
            for &[a, b] in &order.merges[..merges] {
                forest.unite(tree.leaf_of[a as usize] as usize, tree.leaf_of[b as usize] as usize);
            }
            (0..tree.leaves).map(|leaf| forest.root(leaf) as u32).collect::<Vec<_>>()
        };
        let merges = tree.leaves.saturating_sub(count).min(order.cut_levels[0].merges);
        let of_leaf = after(merges);
        let of_point: Vec<u32> = tree.leaf_of.iter().map(|&leaf| of_leaf[leaf as usize]).collect();

        let members = (0..distinct.len()).filter(|&point| !is_isolated(point));
        let members = members
            .filter_map(|point| Some((of_point[point] as usize, (point as u32, distinct.rows[point]?))));
        let members = Ragged::group(tree.leaves, members);
        let mut followers = vec![0; distinct.len()];
        parts.micro_clusters.decision.homes.iter().flatten().for_each(|&home| followers[home as usize] += 1);
        let exemplar = |group| most_central(parts.source, &members[group], &followers);
        let mut exemplars: Vec<Option<u32>> = parallel_map(tree.leaves, exemplar);
        // A result needs an exemplar.
        if exemplars.iter().all(Option::is_none) {
            exemplars[of_point[distinct.points[0] as usize] as usize] = Some(0);
        }
        Self { of_point, clusters: after(order.cut_levels[0].merges), exemplars, merges }
    }

    /// The decision for every row. Its home is the most similar exemplar that it connects to in its finest cluster.
    pub fn decision(&self, Parts { source, distinct, micro_clusters, .. }: Parts) -> Decision {
        let reached = |point: usize| {
            let others = micro_clusters.candidates.row(point).map(|(other, _)| other);
            let groups = [point].into_iter().chain(others).map(|k| self.of_point[k] as usize);
            groups.filter_map(|group| Some((self.clusters[group], self.exemplars[group]?)))
        };
        // Each point's exemplars, in the order in which it reaches them, and with their clusters in the finest layer.
        let reached = Ragged::in_parallel(distinct.len(), |point, exemplars| {
            exemplars.extend(reached(point));
            let len = keep(exemplars, |known, next| !known.contains(&next));
            exemplars.truncate(len);
        });
        let home = |point: usize| {
            // Duplicates go by their first row, so that they stay together.
            distinct.rows.get(point + 2).copied().flatten().inspect(|&row| source.prefetch(row as usize));
            let (first, &(cluster, own)) = (distinct.rows[point]? as usize, reached[point].first()?);
            let similarity = |k: u32| {
                if k as usize == first { f64::INFINITY } else { source.similarity(first, k as usize) }
            };
            let mut rivals = reached[point][1..].iter().filter(|it| it.0 == cluster).peekable();
            let start = (own, if rivals.peek().is_some() { similarity(own) } else { 0.0 });
            Some(
                rivals
                    .map(|&(_, k)| (k, similarity(k)))
                    .fold(start, |best, next| if next.1 > best.1 { next } else { best })
                    .0,
            )
        };
        let homes: Vec<Option<u32>> = parallel_map(distinct.len(), home);
        let connections = Ragged::in_parallel(source.len(), |row, exemplars| {
            distinct.points.get(row + 8).inspect(|&&later| prefetch(&reached[later as usize]));
            exemplars.extend(reached[distinct.points[row] as usize].iter().map(|&(_, exemplar)| exemplar));
            exemplars.sort_unstable();
        });
        let mut exemplars: Vec<usize> = self.exemplars.iter().flatten().map(|&row| row as usize).collect();
        exemplars.sort_unstable();
        let homes = parallel_map_of(&distinct.points, |&point| homes[point as usize]);
        Decision { exemplars, connections, homes, joins: Vec::new(), cuts: Vec::new() }
    }

    /// The part of a merge order that lies above the groups, as merges of their exemplars.
    pub fn hierarchy(&self, order: &MergeOrder) -> Hierarchy {
        let merges = self.merges_of_exemplars(order);
        let place = |level: &CutLevel| merges[..level.merges - self.merges].iter().flatten().count();
        let mut cut_levels: Vec<CutLevel> =
            order.cut_levels.iter().map(|level| CutLevel { merges: place(level), ..*level }).collect();
        let default = cut_levels[order.default_layer].merges;
        // Two layers can differ only in points that stand for no row.
        cut_levels.dedup_by_key(|level| level.merges);
        let is_in_doubt = |&merge: &usize| {
            merge >= order.cut_levels[order.default_layer].merges || order.sides[merge] >= LIKE_A_CLUSTER
        };
        let doubt = |merge: usize| merges[merge - self.merges].map(|[a, b]| (pair(a, b), order.sides[merge]));
        Hierarchy {
            doubts: (self.merges..order.merges.len()).filter(is_in_doubt).filter_map(doubt).collect(),
            default_layer: cut_levels.partition_point(|level| level.merges < default),
            cut_levels,
            merges: merges.into_iter().flatten().collect(),
            has_doubt: order.has_doubt,
        }
    }

    /// For each further merge, the two exemplars that it joins. It has none if a side is without rows.
    fn merges_of_exemplars(&self, order: &MergeOrder) -> Vec<Option<Pair>> {
        let (mut forest, mut any_of) = (Forest::new(self.exemplars.len()), self.exemplars.clone());
        let merge = |ends: &[u32; 2]| {
            let ends = ends.map(|point| self.of_point[point as usize] as usize);
            let [a, b] = ends.map(|end| self.exemplars[end].or(any_of[forest.root(end)]));
            forest.unite(ends[0], ends[1]);
            any_of[forest.root(ends[0])] = a.or(b);
            Some([a? as usize, b? as usize])
        };
        order.merges[self.merges..].iter().map(merge).collect()
    }
}

/// The row that serves the others best, among some points with their rows.
fn most_central(source: &Source, members: &[(u32, u32)], followers: &[u32]) -> Option<u32> {
    let mut candidates = members.to_vec();
    candidates.sort_by_key(|&(point, _)| Reverse(followers[point as usize]));
    // Moving boundaries can take all of a group's exemplars away, and any of its points may then stand in.
    let chosen = candidates.iter().filter(|&&(point, _)| followers[point as usize] > 0).count();
    candidates.truncate(if chosen > 0 { chosen.min(CANDIDATES) } else { CANDIDATES });
    if let [(_, only)] = candidates[..] {
        return Some(only);
    }
    members.iter().take(JUDGES).for_each(|&(_, row)| source.prefetch(row as usize));
    let merit = |candidate: u32| {
        let judges =
            members.iter().step_by(members.len().div_ceil(JUDGES)).filter(|&&(_, row)| row != candidate);
        let permitted = judges
            .map(|&(_, row)| source.similarity(row as usize, candidate as usize))
            .filter(|s| s.is_finite());
        permitted.fold((0, 0.0), |(count, sum), similarity| (count + 1, sum + similarity))
    };
    let ranked = candidates.into_iter().map(|(_, row)| (merit(row), row));
    ranked.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, row)| row)
}
