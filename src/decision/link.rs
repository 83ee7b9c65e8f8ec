//! A link between two exemplars.

use serde::Serialize;

/// Two exemplars' rows, the lower first.
pub(crate) type Pair = [usize; 2];

pub(crate) fn pair(a: usize, b: usize) -> Pair {
    [a.min(b), a.max(b)]
}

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
