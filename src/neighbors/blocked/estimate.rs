//! Similarities as the blocked product estimates them, for a heuristic that asks about the same points again and again.
//!
//! An estimate is right to about a thousandth, and the same on every processor. It saves the exact computation of each
//! pair that passes, which is most of the work where there are few targets.

use super::{Panels, Quantizer};
use crate::neighbors::collector::{Collector, Targets};
use crate::similarity::Points;

pub(crate) struct Estimator<'a>(Quantizer<'a>);

/// Some targets of an [`Estimator`].
pub(crate) struct Estimates<'a> {
    quantizer: &'a Quantizer<'a>,
    panels: Panels,
}

impl<'a> Estimator<'a> {
    /// It is quickest for the rows that it keeps, at two bytes for each of their coordinates.
    pub fn new(points: &'a Points, is_kept: impl Fn(usize) -> bool + Sync) -> Self {
        Self(Quantizer::new(points).keeping(is_kept))
    }

    pub fn among(&self, targets: &[u32]) -> Estimates<'_> {
        let codes: Vec<_> = self.0.of_points(targets).into_iter().map(|code| code.into_owned()).collect();
        let mut panels = Panels::of_codes(&self.0, &codes);
        panels.members = targets.to_vec();
        Estimates { quantizer: &self.0, panels }
    }
}

impl Estimates<'_> {
    /// Runs a batch of queries on this thread.
    pub fn run(&self, collectors: &mut [impl Collector]) {
        const PART: usize = 64;
        let Self { quantizer, panels } = self;
        let codes = quantizer.of_points(&collectors.iter().map(|it| it.point() as u32).collect::<Vec<_>>());
        let (bounds, error_bound) = (panels.bounds(quantizer, &codes), &quantizer.error_bound);
        for ((collector, code), bounds) in
            collectors.iter_mut().zip(&codes).zip(bounds.chunks(panels.members.len().max(1)))
        {
            let (point, terms) = (collector.point(), code.query_terms(error_bound));
            let limit_of = |floor: f64| (floor, error_bound.limit(floor, &terms));
            let (mut floor, mut limit) = limit_of(collector.floor(None));
            for (bounds, members) in bounds.chunks(PART).zip(panels.members.chunks(PART)) {
                let mut passed =
                    bounds.iter().rev().fold(0u64, |bits, &bound| bits << 1 | u64::from(bound <= limit));
                while passed != 0 {
                    let at = passed.trailing_zeros() as usize;
                    passed &= passed - 1;
                    if bounds[at] <= limit {
                        let estimate = error_bound.estimate(bounds[at], &terms, code.norm);
                        let exact = || quantizer.points.similarity(point, members[at] as usize);
                        Targets::offer_in(collector, members[at], 0, estimate.unwrap_or_else(exact));
                        if collector.floor(None) != floor {
                            (floor, limit) = limit_of(collector.floor(None));
                        }
                    }
                }
            }
        }
    }
}
