//! One way to ask for the similar pairs of a row, whatever the input is.
//!
//! A [`Seeker`] says how similar a point must be to interest it, and may raise that floor as it goes.
//! A [`Search`] offers it every such point with the exact similarity, and skips the rest as cheaply as it can.

use std::iter::once;

use rayon::prelude::*;

use super::inverted::Inverted;
use super::tree::Tree;
use super::wide::{Forecast, Wide};
use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::{Points, Source};
use crate::support::Ragged;

/// The group of a point that a search leaves out.
pub(crate) const ABSENT: u32 = u32::MAX;
/// Among fewer targets, cells save a query little.
const WORTH_CELLS: usize = 3000;
/// Seekers other than those of the neighbour graph want about this many points.
const FEW: usize = 3;

/// Collects similar points for one row.
pub(crate) trait Seeker: Sized {
    /// The row.
    fn point(&self) -> usize;

    /// The lowest similarity of interest within a group, or within any group. It never falls.
    fn floor(&self, group: Option<u32>) -> f64;

    /// Takes a permitted point, other than the row's own, whose similarity is at least the floor.
    fn offer(&mut self, other: u32, group: u32, similarity: f64);

    /// If its floors rise, a copy that can be offered lower similarities than the true ones.
    /// Its own offers may then come in any order.
    fn scout(&self) -> Option<Self> {
        None
    }

    /// A group beyond which it needs a point, however far that is.
    fn looks_beyond(&self) -> Option<u32> {
        None
    }
}

/// The group of each point that a search can find.
pub(super) struct Targets {
    pub groups: Vec<u32>,
}

impl Targets {
    fn members(&self) -> Vec<u32> {
        (0..).zip(&self.groups).filter(|&(_, &group)| group != ABSENT).map(|(point, _)| point).collect()
    }

    #[inline(always)]
    pub fn offer(&self, seeker: &mut impl Seeker, other: usize, similarity: f64) {
        Self::offer_in(seeker, other as u32, self.groups[other], similarity);
    }

    /// The same for a point whose group is at hand.
    #[inline(always)]
    pub fn offer_in(seeker: &mut impl Seeker, other: u32, group: u32, similarity: f64) {
        if similarity >= seeker.floor(Some(group)) && other as usize != seeker.point() {
            seeker.offer(other, group, similarity);
        }
    }
}

/// An index over some of the points of a source.
pub(crate) struct Search<'a> {
    targets: Targets,
    pub(super) index: Index<'a>,
}

pub(super) enum Index<'a> {
    Tree(Tree<'a>),
    Wide(Wide<'a>),
    Inverted(Inverted<'a>),
    Rows(&'a Source),
}

impl<'a> Search<'a> {
    /// Seekers to run together, so that each pass over the targets serves many.
    pub const BATCH: usize = 96;

    /// For seekers that want a few of all the points.
    pub fn all(source: &'a Source) -> Self {
        Self::among(source, vec![0; source.len()])
    }

    /// For seekers that want a few of the points whose group is not [`ABSENT`].
    pub fn among(source: &'a Source, groups: Vec<u32>) -> Self {
        Self::new(source, groups, Self::uses_tree(source), true)
    }

    /// The same, but where a run `is_approximate`, a seeker among many targets meets only those around it.
    pub fn around(source: &'a Source, groups: Vec<u32>, is_approximate: bool) -> Result<Self> {
        let are_many = groups.iter().filter(|&&group| group != ABSENT).count() >= WORTH_CELLS;
        match source.dense_points().filter(|_| is_approximate && are_many && !Self::uses_tree(source)) {
            Some(points) => Ok(Self::in_cells(points, groups, FEW, &Monitor::default())?.0),
            None => Ok(Self::new(source, groups, Self::uses_tree(source), !is_approximate)),
        }
    }

    pub(super) fn in_cells(
        points: &'a Points,
        groups: Vec<u32>,
        count: usize,
        monitor: &Monitor,
    ) -> Result<(Self, Forecast)> {
        let targets = Targets { groups };
        let (index, forecast) = Wide::approximate(points, &targets.members(), &targets, count, monitor)?;
        Ok((Self { targets, index: Index::Wide(index) }, forecast))
    }

    /// For seekers that want a share of all the points, which are offered in ascending order.
    pub fn sweeping(source: &'a Source) -> Self {
        Self::new(source, vec![0; source.len()], false, true)
    }

    /// Whether finding a point's few nearest neighbours costs far less than a pass over all points.
    pub fn uses_tree(source: &Source) -> bool {
        source.dense_points().is_some_and(|points| points.features() <= Points::NARROW)
    }

    fn new(source: &'a Source, groups: Vec<u32>, tree: bool, is_exact: bool) -> Self {
        let targets = Targets { groups };
        let index = match source.points().map(|points| (points, points.sparse())) {
            Some((points, Some(sparse))) => {
                Index::Inverted(Inverted::new(points, sparse, targets.members(), is_exact))
            }
            Some((points, None)) if tree => Index::Tree(Tree::new(points, targets.members(), &targets)),
            Some((points, None)) => Index::Wide(Wide::exact(points, targets.members(), &targets)),
            None => Index::Rows(source),
        };
        Self { targets, index }
    }

    /// Serves some seekers on this thread.
    pub fn run(&self, seekers: &mut [impl Seeker]) {
        let targets = &self.targets;
        match &self.index {
            Index::Tree(tree) => tree.run(seekers),
            Index::Wide(wide) => wide.run(targets, seekers),
            Index::Inverted(inverted) => inverted.run(targets, seekers),
            Index::Rows(source) => seekers.iter_mut().for_each(|seeker| {
                source.for_each_in_row(seeker.point(), |j, s| {
                    if targets.groups[j] != ABSENT {
                        targets.offer(seeker, j, s);
                    }
                });
            }),
        }
    }

    /// The targets in an order in which near ones follow each other, if the index has one.
    /// What their seekers share then stays in cache.
    pub(super) fn order(&self) -> Option<Vec<u32>> {
        match &self.index {
            Index::Tree(tree) => Some(tree.members.clone()),
            Index::Wide(wide) => wide.order(),
            _ => None,
        }
    }

    pub(super) fn batch(&self) -> usize {
        if let Index::Wide(wide) = &self.index { wide.batch() } else { None }.unwrap_or(Self::BATCH)
    }

    /// Serves `count` seekers on all threads, and keeps what `finish` makes of each.
    pub fn map<S: Seeker, T: Send + Default>(
        &self,
        count: usize,
        monitor: &Monitor,
        start: impl Fn(usize) -> S + Sync,
        finish: impl Fn(S) -> T + Sync,
    ) -> Result<Vec<T>> {
        let order = self.order().filter(|order| [count, order.len()] == [self.targets.groups.len(); 2]);
        self.map_in(order, count, monitor, (start, finish))
    }

    /// The same with a seeker for each of some `homes`, which are targets that lie near it.
    pub fn map_near<S: Seeker, T: Send + Default>(
        &self,
        homes: &[Option<u32>],
        start: impl Fn(usize) -> S + Sync,
        finish: impl Fn(S) -> T + Sync,
    ) -> Result<Vec<T>> {
        let order = self.order().map(|targets| {
            let mut positions = vec![0u32; self.targets.groups.len()];
            (0..).zip(&targets).for_each(|(position, &target)| positions[target as usize] = position);
            let position = |at: usize| homes[at].map_or(0, |home| positions[home as usize] as usize);
            Ragged::scatter(targets.len(), homes.len(), |at| once((position(at), at as u32))).items().to_vec()
        });
        self.map_in(order, homes.len(), &Monitor::default(), (start, finish))
    }

    fn map_in<S: Seeker, T: Send + Default>(
        &self,
        order: Option<Vec<u32>>,
        count: usize,
        monitor: &Monitor,
        (start, finish): (impl Fn(usize) -> S + Sync, impl Fn(S) -> T + Sync),
    ) -> Result<Vec<T>> {
        monitor.count(count)?;
        let size = self.batch();
        let seeker_at = |place: usize| start(order.as_ref().map_or(place, |order| order[place] as usize));
        let mut results: Vec<T> = blanks(count);
        results.par_chunks_mut(size).enumerate().try_for_each(|(batch, results)| {
            let mut seekers: Vec<S> = (batch * size..).take(results.len()).map(seeker_at).collect();
            self.run(&mut seekers);
            results.iter_mut().zip(seekers).for_each(|(result, seeker)| *result = finish(seeker));
            monitor.advance(results.len())
        })?;
        let Some(order) = order else { return Ok(results) };
        let mut placed = blanks(count);
        order.iter().zip(results).for_each(|(&place, result)| placed[place as usize] = result);
        Ok(placed)
    }
}

fn blanks<T: Default>(count: usize) -> Vec<T> {
    std::iter::repeat_with(T::default).take(count).collect()
}
