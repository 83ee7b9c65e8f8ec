//! Links between exemplars, and the points that they share.

use rayon::prelude::*;
use serde::Serialize;

use super::{Decision, Pair};

/// Two exemplars that share points, or that are joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// Their rows, the lower first.
    pub exemplars: [usize; 2],
    /// How many points, exemplars included, connect to both.
    pub shared: usize,
    /// Whether it holds them in one cluster, and why.
    pub state: LinkState,
}

/// What a [`Link`] does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LinkState {
    /// It shares enough points, and holds.
    Kept,
    /// It shares too few points to hold.
    Pruned,
    /// It holds whatever it shares: the exemplars are copies, or automatic mode found no valley between them.
    Joined,
    /// It does not hold whatever it shares: the analyst or automatic mode cut it.
    Cut,
}

impl LinkState {
    /// Whether the link puts its exemplars in one cluster.
    pub fn holds(self) -> bool {
        matches!(self, Self::Kept | Self::Joined)
    }
}

impl Decision {
    /// Every link, ascending.
    pub fn links(&self, min_shared: usize) -> Vec<Link> {
        let members = self.connections.transpose();
        let links_from = |counts: &mut Vec<u32>, &a: &usize| {
            let mut others = Vec::new();
            for connected in members[a].iter().map(|&i| &self.connections[i as usize]) {
                for &b in &connected[connected.partition_point(|&b| b as usize <= a)..] {
                    if counts[b as usize] == 0 {
                        others.push(b as usize);
                    }
                    counts[b as usize] += 1;
                }
            }
            let joins = &self.joins[self.joins.partition_point(|pair| pair[0] < a)..];
            others.extend(joins.iter().take_while(|pair| pair[0] == a).map(|pair| pair[1]));
            others.sort_unstable();
            others.dedup();
            let link = |b: usize| self.link([a, b], std::mem::take(&mut counts[b]) as usize, min_shared);
            others.into_iter().map(link).collect::<Vec<_>>()
        };
        let exemplars = self.exemplars.par_iter().with_min_len(self.exemplars.len() / 64 + 1);
        exemplars.map_init(|| vec![0; self.homes.len()], links_from).flatten_iter().collect()
    }

    pub fn link(&self, exemplars: Pair, shared: usize, min_shared: usize) -> Link {
        let state = if self.cuts.binary_search(&exemplars).is_ok() {
            LinkState::Cut
        } else if self.joins.binary_search(&exemplars).is_ok() {
            LinkState::Joined
        } else if shared >= min_shared {
            LinkState::Kept
        } else {
            LinkState::Pruned
        };
        Link { exemplars, shared, state }
    }
}
