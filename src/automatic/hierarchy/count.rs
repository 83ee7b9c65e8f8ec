//! Cutting a hierarchy into a given number of clusters, none of which is tiny if that can be helped.

use std::collections::BinaryHeap;

use super::record::Hierarchy;
use crate::automatic::constants::TINY_SHARE;
use crate::decision::Decision;
use crate::support::{Forest, Ranked};

/// Whether a group of this size is tiny, if a `total` is to form so many clusters.
fn is_tiny(size: f64, total: f64, clusters: usize) -> bool {
    size < TINY_SHARE * total / clusters as f64
}

/// How many of the groups that some labels make are tiny among so many clusters.
pub(crate) fn tiny_groups(labels: &[usize], weights: Option<&[f64]>, clusters: usize) -> usize {
    let sizes = sizes(labels.iter().copied(), weights);
    let (total, count) = (sizes.iter().sum(), labels.iter().max().map_or(0, |last| last + 1));
    sizes[..count].iter().filter(|&&size| is_tiny(size, total, clusters)).count()
}

/// The weight of each group, given each row's. Groups are numbered below the number of rows.
fn sizes(groups: impl ExactSizeIterator<Item = usize>, weights: Option<&[f64]>) -> Vec<f64> {
    let mut sizes = vec![0.0; groups.len()];
    groups.enumerate().for_each(|(row, group)| sizes[group] += weights.map_or(1.0, |weights| weights[row]));
    sizes
}

impl Hierarchy {
    /// For each merge, whether it is made. Those with the highest priorities are undone, except those that would only take off a tiny group.
    /// Such a group stays with its neighbour, and if it has none it is not counted.
    pub fn merges_for(
        &self,
        clusters: usize,
        min_size: usize,
        decision: &Decision,
        weights: Option<&[f64]>,
    ) -> Vec<bool> {
        let (finest, _) = self.without_connections(|_| false, decision);
        let homes = finest.homes.iter().enumerate().map(|(row, home)| home.map_or(row, |it| it as usize));
        let mut sizes = sizes(homes, weights);
        let (total, mut forest) = (sizes.iter().sum(), Forest::new(sizes.len()));
        let smaller_side = |(merge, ends): (usize, &[usize; 2])| {
            let [a, b] = ends.map(|row| forest.root(row));
            let smaller = sizes[a].min(sizes[b]);
            forest.unite(a, b);
            (sizes[a.min(b)], sizes[a.max(b)]) = (sizes[a] + sizes[b], 0.0);
            (smaller, merge)
        };
        let mut waiting: Vec<(f64, usize)> = self.merges.iter().enumerate().map(smaller_side).collect();
        // The merges with priorities are of groups that touch.
        waiting.retain(|&(size, merge)| size >= min_size as f64 || merge >= self.priorities.len());
        waiting.sort_by(|a, b| a.0.total_cmp(&b.0));

        // What counts as tiny shrinks as the clusters grow in number, so each cut lies within those with fewer.
        let components = sizes.iter().filter(|&&size| !is_tiny(size, total, clusters)).count();
        let (mut is_made, mut ready) = (vec![true; self.merges.len()], BinaryHeap::new());
        for count in components + 1..=clusters {
            // Among merges with no priority, the last comes first.
            while let Some((_, merge)) =
                waiting.pop_if(|&mut (size, _)| ready.is_empty() || !is_tiny(size, total, count))
            {
                ready
                    .push(Ranked::new(self.priorities.get(merge).copied().unwrap_or(f32::MAX), merge as u32));
            }
            let Some(merge) = ready.pop() else { break };
            is_made[merge.index()] = false;
        }
        is_made
    }
}
