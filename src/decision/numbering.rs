//! Cluster numbers that stay the same when the clusters around them change.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::Partition;

/// Lists that are indexed by cluster have an entry for every number, so a stored number cannot be of any size.
const SPARE_NUMBERS: usize = 1 << 22;
const NUMBERS_PER_ROW: usize = 16;

/// The number of each cluster of a result that was edited, or was matched with an earlier one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Numbering {
    /// For the clusters in the order of their first exemplars.
    pub numbers: Vec<usize>,
    /// The number that a new cluster gets. That of a cluster which is gone is never given again.
    pub next: usize,
    /// The names that clusters had in an earlier result, by number.
    pub names: Vec<(usize, String)>,
    /// The clusters that the user has put together from several.
    pub merged: Vec<usize>,
    /// Whether the user has changed a cluster.
    pub is_edited: bool,
    /// Whether the numbers also outlast pruning and a new cut of the hierarchy. After cut links alone they do not, since
    /// earlier releases promise numbers without gaps there.
    pub is_lasting: bool,
}

/// The rows that an old and a new cluster share.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    pub old: usize,
    pub new: usize,
    pub rows: usize,
}

/// Counts each row's old and new cluster. The largest overlap comes first, and among equals the one that was seen first.
pub(crate) fn overlaps(rows: impl Iterator<Item = (usize, usize)>) -> Vec<Overlap> {
    let (mut overlaps, mut places) = (Vec::<Overlap>::new(), HashMap::new());
    for (old, new) in rows {
        let place = *places.entry((old, new)).or_insert(overlaps.len());
        match overlaps.get_mut(place) {
            Some(overlap) => overlap.rows += 1,
            None => overlaps.push(Overlap { old, new, rows: 1 }),
        }
    }
    overlaps.sort_by_key(|overlap| std::cmp::Reverse(overlap.rows));
    overlaps
}

impl Numbering {
    /// That of a fresh result.
    pub fn in_order(clusters: usize) -> Self {
        Self { numbers: (0..clusters).collect(), next: clusters, ..Self::default() }
    }

    /// Numbers some new clusters. Each overlap in turn passes on its old number, if neither side is taken yet.
    pub fn pass_on(&mut self, overlaps: impl IntoIterator<Item = Overlap>, clusters: usize) {
        let (mut inherited, mut taken) = (vec![None; clusters], HashSet::new());
        for Overlap { old, new, .. } in overlaps {
            if inherited[new].is_none() && taken.insert(old) {
                inherited[new] = Some(old);
            }
        }
        let mut unused = || {
            self.next += 1;
            self.next - 1
        };
        self.numbers = inherited.into_iter().map(|number| number.unwrap_or_else(&mut unused)).collect();
        self.names.retain(|(number, _)| taken.contains(number));
        self.merged.retain(|number| taken.contains(number));
    }

    /// Gives these numbers to clusters that count from 0. A number that no cluster has gets a size of 0.
    pub fn apply(&self, Partition { mut labels, sizes: in_order }: Partition) -> Partition {
        labels.iter_mut().for_each(|label| *label = self.numbers[*label]);
        let mut sizes = vec![0; self.numbers.iter().max().map_or(0, |last| last + 1)];
        self.numbers.iter().zip(in_order).for_each(|(&number, size)| sizes[number] = size);
        Partition { labels, sizes }
    }

    /// Whether a numbering that was read from a file could belong to so many clusters of so many rows.
    pub fn is_consistent(&self, clusters: usize, rows: usize) -> bool {
        let distinct: HashSet<usize> = self.numbers.iter().copied().collect();
        [self.numbers.len(), distinct.len()] == [clusters; 2]
            && self.next <= SPARE_NUMBERS + NUMBERS_PER_ROW * rows
            && self.numbers.iter().all(|&number| number < self.next)
            && self.names.iter().all(|(number, _)| distinct.contains(number))
    }
}
