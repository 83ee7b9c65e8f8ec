//! Changing a decision so that its links make the clusters that an analyst wants.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::{Decision, Link, LinkState, pair};
use crate::support::{Forest, Ragged};

impl Decision {
    /// Adds the fewest cuts and joins after which the `links` make the clusters of these `labels`.
    /// Each point must have the label of its home, and each isolated point a label of its own.
    pub fn regroup(&mut self, links: &[Link], labels: &[usize]) {
        let (mut held, mut spare) = (Forest::new(labels.len()), Vec::new());
        for link in links {
            let [a, b] = link.exemplars;
            match (labels[a] == labels[b], link.state.holds()) {
                (true, true) => _ = held.unite(a, b),
                (true, false) => spare.push(link),
                (false, true) => self.cuts.push(link.exemplars),
                (false, false) => {}
            }
        }
        spare.sort_by_key(|link| (link.state == LinkState::Cut, Reverse(link.shared)));
        // Parts that no link reaches are joined to the first exemplar of their cluster.
        let mut firsts = HashMap::new();
        let to_first = self.exemplars.iter().map(|&k| pair(*firsts.entry(labels[k]).or_insert(k), k));
        let candidates = spare.into_iter().map(|link| link.exemplars).chain(to_first);
        let mut joins: Vec<_> = candidates.filter(|&[a, b]| held.unite(a, b)).collect();
        joins.sort_unstable();
        self.cuts.retain(|cut| joins.binary_search(cut).is_err());
        self.joins.extend(joins);
        for pairs in [&mut self.cuts, &mut self.joins] {
            pairs.sort_unstable();
            pairs.dedup();
        }
    }

    /// Makes an exemplar of a point, and the home of these `members`, which ascend and include it.
    /// They connect to it in place of their old homes.
    pub fn promote(&mut self, point: usize, members: &[usize]) {
        self.connections = Ragged::in_parallel(self.homes.len(), |i, row| {
            row.extend(&self.connections[i]);
            if members.binary_search(&i).is_ok() {
                row.retain(|&k| Some(k) != self.homes[i]);
                row.push(point as u32);
                row.sort_unstable();
            }
        });
        members.iter().for_each(|&i| self.homes[i] = Some(point as u32));
        self.exemplars.insert(self.exemplars.partition_point(|&k| k < point), point);
    }
}
