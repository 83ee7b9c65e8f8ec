//! From the bounds that an index gives to the exact offers that a seeker takes.
//!
//! A seeker of the nearest few would take many points that it later drops. So its *scout* goes first, and is offered
//! only the least that each pair can be worth. What the scout cannot rule out is then computed, the best first.

use super::gauge::{Footing, Gauge};
use super::search::{Seeker, Targets};
use crate::similarity::Points;
use crate::support::Ranked;

/// Where very many pairs tie, they are settled this many at a time.
const LONGEST_LIST: usize = 512;

/// What all hunts in one index share.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub points: &'a Points,
    pub gauge: Gauge,
    pub targets: &'a Targets,
}

pub(super) struct Hunt<'s, S> {
    pub seeker: &'s mut S,
    scout: Option<S>,
    listed: Vec<Ranked>,
    footing: Footing,
    /// The last floor that was asked about, and its limit.
    last: (f64, f32),
}

impl<'s, S: Seeker> Hunt<'s, S> {
    pub fn new(seeker: &'s mut S, footing: Footing) -> Self {
        Self { scout: seeker.scout(), seeker, listed: Vec::new(), footing, last: (f64::NAN, 0.0) }
    }

    /// The highest bound of interest within a group, or within any group.
    #[inline(always)]
    pub fn limit(&mut self, gauge: &Gauge, group: Option<u32>) -> f32 {
        self.limit_for(gauge, self.scout.as_ref().unwrap_or(self.seeker).floor(group))
    }

    #[inline(always)]
    fn limit_for(&mut self, gauge: &Gauge, floor: f64) -> f32 {
        if floor != self.last.0 {
            self.last = (floor, gauge.limit(floor, &self.footing));
        }
        self.last.1
    }

    /// Takes a target with its group and its bound.
    #[inline(always)]
    pub fn meet(&mut self, ground: &Ground, other: u32, group: u32, bound: f32) {
        let point = self.seeker.point();
        if bound > self.limit(&ground.gauge, Some(group)) || other as usize == point {
            return;
        }
        let Some(scout) = &mut self.scout else {
            return Targets::offer_in(
                self.seeker,
                other,
                group,
                ground.points.similarity(point, other as usize),
            );
        };
        Targets::offer_in(scout, other, group, ground.gauge.surest(bound, &self.footing));
        self.listed.push(Ranked::new(bound, other));
        if self.listed.len() == LONGEST_LIST {
            self.settle(ground);
        }
    }

    /// Makes the offers that are due.
    pub fn settle(&mut self, Ground { points, gauge, targets }: &Ground) {
        let mut listed = std::mem::take(&mut self.listed);
        listed.retain(|it| it.value() <= self.limit(gauge, Some(targets.groups[it.index()])));
        listed.sort_unstable();
        let similarity = points.similarities_of(self.seeker.point(), listed.len());
        for (at, candidate) in listed.iter().enumerate() {
            listed.get(at + 1).inspect(|next| points.prefetch(next.index()));
            let other = candidate.index();
            if candidate.value() <= self.limit_for(gauge, self.seeker.floor(Some(targets.groups[other]))) {
                targets.offer(self.seeker, other, similarity(other));
            }
        }
    }
}
