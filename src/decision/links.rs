//! Links between exemplars, and the points that they share.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use serde::Serialize;

use super::{Decision, Pair};
use crate::error::{Error, Result};
use crate::params::Resources;
use crate::progress::Monitor;

/// An exemplar with this many links took long enough to be worth asking whether to go on.
const MANY: usize = 64;
const FEWER_LINKS: &str = "there are too many links between exemplars, so turn the separation on or lower it, \
     lower the preference, or raise the link quantile";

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
    /// It holds whatever it shares: the exemplars are duplicates, one was in a cluster below the minimum size, or
    /// automatic mode found no valley between them.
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
    /// Every link, ascending. Where nearly all points are exemplars there can be n² of them, so they count against
    /// the memory limit.
    pub fn links(&self, min_shared: usize, resources: &Resources, monitor: &Monitor) -> Result<Vec<Link>> {
        let (allowed, used) = (resources.host_limit(0), AtomicU64::new(0));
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
            // The lists of all exemplars are held once more while they are joined.
            let bytes = 2 * (others.len() * size_of::<Link>()) as u64;
            let needed = used.fetch_add(bytes, Ordering::Relaxed) + bytes;
            if needed > allowed {
                return Err(Error::Memory { needed, allowed, advice: FEWER_LINKS });
            }
            if others.len() > MANY {
                monitor.advance(0)?;
            }
            let link = |b: usize| self.link([a, b], std::mem::take(&mut counts[b]) as usize, min_shared);
            Ok(others.into_iter().map(link).collect::<Vec<_>>())
        };
        let exemplars = self.exemplars.par_iter().with_min_len(self.exemplars.len() / 64 + 1);
        let lists: Vec<_> =
            exemplars.map_init(|| vec![0; self.homes.len()], links_from).collect::<Result<_>>()?;
        Ok(lists.concat())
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
