//! One way to ask for the similar pairs of a row, whatever the input is.
//!
//! A [`Seeker`] says how similar a point must be to interest it, and may raise that floor as it goes.
//! A [`Search`] offers it every such point with the exact similarity, and skips the rest as cheaply as it can.

use rayon::prelude::*;

use super::bound::Bound;
use super::screen::Screen;
use super::tree::Tree;
use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::Source;

/// The group of a point that a search leaves out.
pub(crate) const ABSENT: u32 = u32::MAX;

/// Collects similar points for one row.
pub(crate) trait Seeker {
    /// The row.
    fn point(&self) -> usize;

    /// The lowest similarity of interest within a group, or within any group. It never falls.
    fn floor(&self, group: Option<u32>) -> f64;

    /// Takes a permitted point, other than the row's own, whose similarity is at least the floor.
    fn offer(&mut self, other: u32, group: u32, similarity: f64);
}

/// The group of each point that a search can find.
pub(super) struct Targets {
    pub groups: Vec<u32>,
}

impl Targets {
    #[inline(always)]
    pub fn offer(&self, seeker: &mut impl Seeker, other: usize, similarity: f64) {
        self.offer_in(seeker, other as u32, self.groups[other], similarity);
    }

    /// The same for a point whose group is at hand.
    #[inline(always)]
    pub fn offer_in(&self, seeker: &mut impl Seeker, other: u32, group: u32, similarity: f64) {
        if similarity >= seeker.floor(Some(group)) && other as usize != seeker.point() {
            seeker.offer(other, group, similarity);
        }
    }
}

/// An index over some of the points of a source.
pub(crate) struct Search<'a> {
    targets: Targets,
    index: Index<'a>,
}

enum Index<'a> {
    Tree(Tree<'a>),
    Screen(Bound<'a>, Screen),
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
        Self::new(source, groups, Self::uses_tree(source))
    }

    /// For seekers that want a share of all the points, which are offered in ascending order.
    pub fn sweeping(source: &'a Source) -> Self {
        Self::new(source, vec![0; source.len()], false)
    }

    /// Whether finding a point's few nearest neighbours costs far less than a pass over all points.
    pub fn uses_tree(source: &Source) -> bool {
        matches!(source, Source::Points(points) if points.features() <= Tree::MOST_FEATURES)
    }

    fn new(source: &'a Source, groups: Vec<u32>, tree: bool) -> Self {
        let members = (0..source.len() as u32).filter(|&point| groups[point as usize] != ABSENT).collect();
        let targets = Targets { groups };
        let index = match source {
            Source::Points(points) if tree => Index::Tree(Tree::new(points, members, &targets)),
            Source::Points(points) => {
                let bound = Bound::new(points);
                let screen = Screen::of_points(&bound, members);
                Index::Screen(bound, screen)
            }
            _ => Index::Rows(source),
        };
        Self { targets, index }
    }

    /// Serves some seekers on this thread.
    pub fn run(&self, seekers: &mut [impl Seeker]) {
        let targets = &self.targets;
        match &self.index {
            Index::Tree(tree) => seekers.iter_mut().for_each(|seeker| tree.run(targets, seeker)),
            Index::Screen(bound, screen) => {
                let queries: Vec<_> = seekers.iter().map(|seeker| bound.prepare(seeker.point())).collect();
                let all: Vec<u32> = (0..seekers.len() as u32).collect();
                screen.run(bound, targets, (seekers, &queries), &all);
            }
            Index::Rows(source) => seekers.iter_mut().for_each(|seeker| {
                source.for_each_in_row(seeker.point(), |j, s| {
                    if targets.groups[j] != ABSENT {
                        targets.offer(seeker, j, s);
                    }
                });
            }),
        }
    }

    /// Serves `count` seekers on all threads, and keeps what `finish` makes of each.
    pub fn map<S: Seeker, T: Send + Default>(
        &self,
        count: usize,
        monitor: &Monitor,
        start: impl Fn(usize) -> S + Sync,
        finish: impl Fn(S) -> T + Sync,
    ) -> Result<Vec<T>> {
        monitor.count(count)?;
        // With a seeker for every point, near ones are served together, so that the nodes that they share stay in cache.
        let order = match &self.index {
            Index::Tree(tree) if [count, tree.members.len()] == [self.targets.groups.len(); 2] => {
                Some(&tree.members)
            }
            _ => None,
        };
        let seeker_at = |place: usize| start(order.map_or(place, |order| order[place] as usize));
        let mut results: Vec<T> = blanks(count);
        results.par_chunks_mut(Self::BATCH).enumerate().try_for_each(|(batch, results)| {
            let mut seekers: Vec<S> = (batch * Self::BATCH..).take(results.len()).map(seeker_at).collect();
            self.run(&mut seekers);
            results.iter_mut().zip(seekers).for_each(|(result, seeker)| *result = finish(seeker));
            monitor.advance(results.len())
        })?;
        Ok(match order {
            Some(order) => in_places(order, results),
            None => results,
        })
    }
}

fn blanks<T: Default>(count: usize) -> Vec<T> {
    std::iter::repeat_with(T::default).take(count).collect()
}

/// Puts back results that were found in another `order`.
pub(super) fn in_places<T: Default>(order: &[u32], results: Vec<T>) -> Vec<T> {
    let mut placed = blanks(order.len());
    order.iter().zip(results).for_each(|(&place, result)| placed[place as usize] = result);
    placed
}
