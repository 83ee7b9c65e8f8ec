//! What speaks for merging two groups that touch, and what speaks against it.

use super::network::{Group, Network, Seam};
use crate::decision::Pair;

/// A group with more than this share of its links outside it is a scrap of something larger.
const MOST_OUTSIDE: f64 = 0.4;
/// The share of boundary connections in a seam's strength. The rest is its width, which is steadier.
const CONNECTED: f64 = 0.6;

/// The depth that a valley reaches by chance between large groups.
const CHANCE: f64 = 0.14;
/// What it reaches beyond that, over the root of the smaller group's size.
const SAMPLING: f64 = 0.8;
/// With fewer neighbours than this, every measure is rougher than the constants allow for.
const ENOUGH_NEIGHBORS: f64 = 13.0;
/// What is asked in addition for each factor of e by which they fall short.
const SHORTFALL: f64 = 0.6;
/// What a neck is worth beside a valley of the same ratio.
const NECK: f64 = 0.4;
/// A seam wider than the groups' insides counts against a valley by at most this many standard errors.
const BULGE: f64 = 4.0;
/// What a lesser sign of a border is worth: a seam wide enough to be sure of, or one with few boundary connections.
const HINT: f64 = 0.1;
/// What a lesser sign of chance is worth: sides of unequal size, or a long shape that offers many places to break.
const CAUTION: f64 = 0.18;
/// The width of a seam across a thin band of points.
const THIN: f64 = 33.0;
/// A shape is long when it has this many times more points than its inner seams have width.
const LONG: f64 = 6.0;
/// Sides count as no more unequal than this.
const MOST_UNEQUAL: f64 = 7.4;

/// A seam is a gap when it has this many times fewer boundary connections than its width promises.
const GAP: f64 = 40.0;
/// What a gap is worth beside a valley.
const OPENING: f64 = 2.0;

/// Above this dimension densities say little, and surfaces are compared with volumes.
const MANY_DIMENSIONS: f64 = 3.0;
/// A group is enclosed when its seam is under this many times the surface of a cube of its points.
const ENCLOSED: f64 = 3.0;
/// Width that is added to a seam for that test, so that a few points cannot pass it by luck.
const DOUBT: f64 = 12.0;
/// What enclosure is worth beside a valley.
const ENCLOSURE: f64 = 0.6;

/// Two groups and the seam between them.
pub(super) struct Contact<'a> {
    pub network: &'a Network,
    pub ends: Pair,
    pub groups: [&'a Group; 2],
    pub seam: &'a Seam,
}

impl Contact<'_> {
    /// The order of merging. Strong and dense seams between small groups come first, so valleys are left to the last.
    pub fn affinity(&self) -> f64 {
        let strength = (1.0 - CONNECTED) * self.seam.width + CONNECTED * self.seam.connections;
        let [smaller, larger] = self.sizes();
        (strength / (smaller * larger.sqrt())).ln() + self.seam.density()
    }

    /// How clearly the two are different clusters, as a log ratio of densities. It is positive if they seem to be.
    pub fn separation(&self) -> f64 {
        if self.has_a_scrap() {
            return f64::NEG_INFINITY;
        }
        let shortfall = (ENOUGH_NEIGHBORS / self.network.neighbors as f64).max(1.0).ln();
        (self.valley() - SHORTFALL * shortfall).max(self.gap()).max(self.enclosure())
    }

    /// Whether either group is too small or too open to be a cluster.
    pub fn has_a_scrap(&self) -> bool {
        let is_open = |group: &Group| group.outside > MOST_OUTSIDE * group.volume;
        self.groups.iter().any(|group| group.rows < self.network.min_cluster_size || is_open(group))
    }

    /// Two patches that touch across the seam.
    pub fn patches(&self) -> Pair {
        self.network.seams[self.seam.anchor as usize].0
    }

    /// The points of the smaller group and of the larger.
    pub fn sizes(&self) -> [f64; 2] {
        let [a, b] = self.groups.map(|group| group.points);
        [a.min(b), a.max(b)]
    }

    /// The seam is less dense or narrower than a cut through the inside of the groups.
    fn valley(&self) -> f64 {
        let [a, b] = self.groups.map(|group| (group.density_sum / group.points + group.inner.density) / 2.0);
        let depth = a.min(b) - self.seam.density();
        let narrowing = (self.inner_width() / (self.seam.width + 1.0)).ln();
        let neck = (NECK * narrowing).max(-BULGE / (self.seam.width + DOUBT).sqrt());
        let [smaller, larger] = self.sizes();
        let hints = (self.seam.width + 1.0) / THIN * self.disconnection();
        let length = (smaller + larger) / (LONG * (2.0 * self.inner_width() + 1.0));
        let cautions = (larger / smaller).min(MOST_UNEQUAL) * length.max(1.0);
        depth + neck + HINT * hints.ln() - CAUTION * cautions.ln() - CHANCE - SAMPLING / smaller.sqrt()
    }

    /// The groups are neighbours along a long front, as the arms of a spiral are, and yet share no points.
    fn gap(&self) -> f64 {
        OPENING * (self.disconnection() / GAP).ln()
    }

    /// The seam is small for a surface of the smaller group.
    fn enclosure(&self) -> f64 {
        let dimension = self.network.dimension;
        if dimension <= MANY_DIMENSIONS {
            return f64::NEG_INFINITY;
        }
        let surface = self.sizes()[0].powf(1.0 - 1.0 / dimension);
        ENCLOSURE * (ENCLOSED * surface / (self.seam.width + DOUBT)).ln()
    }

    fn inner_width(&self) -> f64 {
        (self.groups[0].inner.width + self.groups[1].inner.width) / 2.0
    }

    fn disconnection(&self) -> f64 {
        (self.seam.width + 1.0) / (self.seam.connections + 1.0)
    }
}
