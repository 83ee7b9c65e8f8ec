//! Filter and refine: an index gives a cheap bound for each pair, and only the pairs that pass are computed exactly.
//!
//! A collector of the k nearest would take many points that it later drops. So a second collector runs ahead of it on
//! lower bounds of the similarities. The pairs that this one cannot rule out are then computed, the best first.

use super::collector::{Collector, Targets};
use super::error_bound::{ErrorBound, QueryTerms};
use crate::similarity::Points;
use crate::support::Ranked;

/// Where very many pairs tie, they are refined this many at a time.
const LONGEST_LIST: usize = 512;

/// What all queries in one index share.
#[derive(Clone, Copy)]
pub(super) struct SearchSpace<'a> {
    pub points: &'a Points,
    pub error_bound: ErrorBound,
    pub targets: &'a Targets,
}

/// The state of one query.
pub(super) struct Refiner<'s, C> {
    pub collector: &'s mut C,
    on_bounds: Option<C>,
    listed: Vec<Ranked>,
    query_terms: QueryTerms,
    /// The last floor that was asked about, and its limit.
    last: (f64, f32),
}

impl<'s, C: Collector> Refiner<'s, C> {
    pub fn new(collector: &'s mut C, query_terms: QueryTerms) -> Self {
        Self {
            on_bounds: collector.for_lower_bounds(),
            collector,
            listed: Vec::new(),
            query_terms,
            last: (f64::NAN, 0.0),
        }
    }

    /// The highest bound of interest within a group, or within any group.
    #[inline(always)]
    pub fn limit(&mut self, error_bound: &ErrorBound, group: Option<u32>) -> f32 {
        self.limit_for(error_bound, self.on_bounds.as_ref().unwrap_or(self.collector).floor(group))
    }

    #[inline(always)]
    fn limit_for(&mut self, error_bound: &ErrorBound, floor: f64) -> f32 {
        if floor != self.last.0 {
            self.last = (floor, error_bound.limit(floor, &self.query_terms));
        }
        self.last.1
    }

    /// Keeps a target for refining, unless its bound rules it out.
    #[inline(always)]
    pub fn filter(&mut self, space: &SearchSpace, other: u32, group: u32, bound: f32) {
        let point = self.collector.point();
        if bound > self.limit(&space.error_bound, Some(group)) || other as usize == point {
            return;
        }
        let Some(on_bounds) = &mut self.on_bounds else {
            return Targets::offer_in(
                self.collector,
                other,
                group,
                space.points.similarity(point, other as usize),
            );
        };
        Targets::offer_in(
            on_bounds,
            other,
            group,
            space.error_bound.lowest_similarity(bound, &self.query_terms),
        );
        self.listed.push(Ranked::new(bound, other));
        if self.listed.len() == LONGEST_LIST {
            self.refine(space);
        }
    }

    /// Computes the targets that were kept, and offers them to the collector.
    pub fn refine(&mut self, SearchSpace { points, error_bound, targets }: &SearchSpace) {
        let mut listed = std::mem::take(&mut self.listed);
        listed.retain(|it| it.value() <= self.limit(error_bound, Some(targets.groups[it.index()])));
        listed.sort_unstable();
        let similarity = points.similarities_of(self.collector.point(), listed.len());
        for (at, candidate) in listed.iter().enumerate() {
            listed.get(at + 1).inspect(|next| points.prefetch(next.index()));
            let other = candidate.index();
            if candidate.value()
                <= self.limit_for(error_bound, self.collector.floor(Some(targets.groups[other])))
            {
                targets.offer(self.collector, other, similarity(other));
            }
        }
    }
}
