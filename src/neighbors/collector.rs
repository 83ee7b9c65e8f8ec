//! What a search gathers for one query.
//!
//! A [`Collector`] says how similar a point must be to interest it, and may raise that floor as it goes. An index offers
//! it every such point with the exact similarity, and skips the rest as cheaply as it can.

/// The group of a point that is not in the index.
pub(crate) const ABSENT: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Neighbor {
    pub point: u32,
    pub similarity: f64,
}

/// Gathers the answer to one query.
pub(crate) trait Collector: Sized {
    /// Whether its floor is the same throughout and for every group. An index can then filter first and offer later.
    const HAS_FIXED_FLOOR: bool = false;

    /// The query's row.
    fn point(&self) -> usize;

    /// The lowest similarity of interest within a group, or within any group. It never falls.
    fn floor(&self, group: Option<u32>) -> f64;

    /// Takes a permitted point, other than the query itself, whose similarity is at least the floor.
    fn offer(&mut self, other: u32, group: u32, similarity: f64);

    /// A collector whose floor rises returns a second one here, which an index can offer lower bounds in place of exact
    /// similarities. Its own offers may then come in any order.
    fn for_lower_bounds(&self) -> Option<Self> {
        None
    }

    /// A group outside which it needs a point, however far away that is. An approximate index then probes further.
    fn looks_beyond(&self) -> Option<u32> {
        None
    }

    /// How its floors rise, for a device, which cannot call it.
    fn request(&self) -> Request;

    /// Its floors outside the request's group, and inside.
    fn floors(&self) -> [f64; 2] {
        match self.request().group {
            Some(group) => [group.wrapping_add(1), group].map(|group| self.floor(Some(group))),
            None => [self.floor(None), f64::INFINITY],
        }
    }
}

/// Which of the points above its floors a collector can have a use for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Request {
    /// Only the most similar, if this says how many,
    pub count: Option<usize>,
    /// and those that are at most this much less similar.
    pub margin: f64,
    /// That holds separately for the points in this group and for those outside it.
    pub group: Option<u32>,
}

/// The points that a search can find. Each has a group, such as its cluster, for which a query can set its own floor.
pub(super) struct Targets {
    pub groups: Vec<u32>,
}

/// The groups for an index of the points that pass a test, all in one group.
pub(crate) fn targets_where(points: usize, is_target: impl Fn(usize) -> bool) -> Vec<u32> {
    (0..points).map(|point| if is_target(point) { 0 } else { ABSENT }).collect()
}

impl Targets {
    pub fn members(&self) -> Vec<u32> {
        (0..).zip(&self.groups).filter(|&(_, &group)| group != ABSENT).map(|(point, _)| point).collect()
    }

    #[inline(always)]
    pub fn offer(&self, collector: &mut impl Collector, other: usize, similarity: f64) {
        Self::offer_in(collector, other as u32, self.groups[other], similarity);
    }

    /// The same for a point whose group is at hand.
    #[inline(always)]
    pub fn offer_in(collector: &mut impl Collector, other: u32, group: u32, similarity: f64) {
        if similarity >= collector.floor(Some(group)) && other as usize != collector.point() {
            collector.offer(other, group, similarity);
        }
    }
}

/// Collects the k most similar points. Ties go to the lower row, so the answer does not depend on the index.
pub(crate) struct Nearest {
    point: usize,
    count: usize,
    groups: Groups,
    floor: f64,
    /// The most similar first.
    pub found: Vec<Neighbor>,
}

#[derive(Clone, Copy)]
enum Groups {
    All,
    Only(u32),
    Except(u32),
}

impl Nearest {
    pub fn new(point: usize, count: usize) -> Self {
        let floor = if count == 0 { f64::INFINITY } else { f64::NEG_INFINITY };
        Self { point, count, groups: Groups::All, floor, found: Vec::with_capacity(count) }
    }

    /// Looks in one group only.
    pub fn in_group(self, group: u32) -> Self {
        Self { groups: Groups::Only(group), ..self }
    }

    /// Looks in all groups but one.
    pub fn outside_group(self, group: u32) -> Self {
        Self { groups: Groups::Except(group), ..self }
    }

    pub fn best(self) -> Option<Neighbor> {
        self.found.first().copied()
    }
}

impl Collector for Nearest {
    fn point(&self) -> usize {
        self.point
    }

    #[inline]
    fn floor(&self, group: Option<u32>) -> f64 {
        match (self.groups, group) {
            (Groups::Only(wanted), Some(group)) if group != wanted => f64::INFINITY,
            (Groups::Except(unwanted), Some(group)) if group == unwanted => f64::INFINITY,
            _ => self.floor,
        }
    }

    #[inline]
    fn offer(&mut self, point: u32, _: u32, similarity: f64) {
        let is_better = |known: &Neighbor| (known.similarity, point) > (similarity, known.point);
        let rank = self.found.iter().rposition(is_better).map_or(0, |better| better + 1);
        if rank < self.count {
            self.found.truncate(self.count - 1);
            self.found.insert(rank, Neighbor { point, similarity });
            if let Some(last) = self.found.get(self.count - 1) {
                self.floor = last.similarity;
            }
        }
    }

    fn for_lower_bounds(&self) -> Option<Self> {
        Some(Self { found: Vec::with_capacity(self.count), ..*self })
    }

    fn looks_beyond(&self) -> Option<u32> {
        if let Groups::Except(group) = self.groups { Some(group) } else { None }
    }

    fn request(&self) -> Request {
        let group = match self.groups {
            Groups::All => None,
            Groups::Only(group) | Groups::Except(group) => Some(group),
        };
        Request { count: Some(self.count), margin: 0.0, group }
    }
}

/// Collects all points whose similarity is strictly above a threshold.
pub(crate) struct Within {
    point: usize,
    above: f64,
    up_to: f64,
    found: Vec<Neighbor>,
}

impl Within {
    pub fn above(point: usize, threshold: f64) -> Self {
        Self { point, above: threshold, up_to: f64::INFINITY, found: Vec::new() }
    }

    /// Leaves out the points above this similarity, for a caller that has them already.
    pub fn up_to(self, similarity: f64) -> Self {
        Self { up_to: similarity, ..self }
    }

    /// Makes room for about as many as it will find.
    pub fn expecting(self, count: usize) -> Self {
        Self { found: Vec::with_capacity(count), ..self }
    }

    /// What it has collected, in any order.
    pub fn found(&self) -> &[Neighbor] {
        &self.found
    }

    /// The same in order of row.
    pub fn into_neighbors(mut self) -> Vec<Neighbor> {
        self.found.sort_unstable_by_key(|it| it.point);
        self.found
    }
}

impl Collector for Within {
    const HAS_FIXED_FLOOR: bool = true;

    fn point(&self) -> usize {
        self.point
    }

    #[inline(always)]
    fn floor(&self, _: Option<u32>) -> f64 {
        self.above
    }

    #[inline(always)]
    fn offer(&mut self, point: u32, _: u32, similarity: f64) {
        if similarity > self.above && similarity <= self.up_to {
            self.found.push(Neighbor { point, similarity });
        }
    }

    fn request(&self) -> Request {
        Request::default()
    }
}
