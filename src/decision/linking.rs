//! Finding the links between exemplars, by counting the points that they share.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::{Decision, Link, LinkState, Pair};
use crate::error::{Error, Result};
use crate::params::Resources;
use crate::progress::Monitor;

/// An exemplar with this many links took long enough to be worth asking whether to go on.
const MANY: usize = 64;
const FEWER_LINKS: &str = "there are too many links between exemplars, so turn the separation on or lower it, \
     lower the preference, or raise the link quantile";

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
