//! The search among points with many features: a blocked matrix product on 16-bit integers.
//!
//! The targets lie in lists. An exact search probes them all, and a [`Router`] makes it approximate.

mod collect;
mod estimate;
mod kernel;
mod panels;
mod quantize;

use std::borrow::Cow;

use rayon::prelude::*;

pub(crate) use self::estimate::Estimator;
use self::panels::Batch;
pub(super) use self::panels::Panels;
pub(super) use self::quantize::{Code, Quantizer};
use super::collector::{ABSENT, Collector, Targets};
use super::gpu::{MOST_FEATURES, host_seconds};
use crate::error::Result;
use crate::gpu::{ExecutionContext, Role};
use crate::progress::Monitor;
use crate::similarity::Points;

/// The queries that one thread runs together in an exact search.
pub(super) const PIECE: usize = 96;
/// The targets in a list of an exact search. Each list is laid out by one thread.
const LIST: usize = 1024;

pub(super) struct Blocked<'a> {
    pub quantizer: Quantizer<'a>,
    pub lists: Vec<Panels>,
    pub router: Option<Box<dyn Router + 'a>>,
    /// About what share of the targets a query compares.
    pub share: f64,
    /// There is none if only the host can search.
    pub context: Option<&'a ExecutionContext>,
}

/// Chooses the lists that queries probe.
pub(super) trait Router: Sync {
    /// The lists for each query, the nearest first.
    fn probes(&self, index: &Blocked, queries: &[Route], codes: &[Cow<Code>]) -> Vec<Vec<u32>>;
}

/// What a router knows of a query.
pub(super) struct Route {
    pub point: usize,
    /// See [`Collector::looks_beyond`].
    pub beyond: Option<u32>,
}

impl<'a> Blocked<'a> {
    /// An index that has no lists yet.
    pub fn empty(points: &'a Points, targets: &Targets, context: Option<&'a ExecutionContext>) -> Self {
        let is_target = |row: usize| targets.groups[row] != ABSENT;
        let pairs = (points.len() * (0..points.len()).filter(|&row| is_target(row)).count()) as f64;
        let context = context.filter(|it| {
            points.features() <= MOST_FEATURES && it.role(host_seconds(pairs, points)).is_some()
        });
        let quantizer = Quantizer::new(points);
        let quantizer = if context.is_some() { quantizer.keeping(is_target) } else { quantizer };
        Self { quantizer, lists: Vec::new(), router: None, share: 1.0, context }
    }

    pub fn exact(points: &'a Points, targets: &Targets, context: Option<&'a ExecutionContext>) -> Self {
        let (mut index, mut members) = (Self::empty(points, targets, context), targets.members());
        members.sort_by_key(|&member| targets.groups[member as usize]);
        // A default monitor never cancels.
        _ = index.fill(members.chunks(LIST), targets, &Monitor::default());
        index
    }

    /// Puts the targets in their lists, and counts a step for each.
    pub fn fill<'m>(
        &mut self,
        lists: impl Iterator<Item = &'m [u32]>,
        targets: &Targets,
        monitor: &Monitor,
    ) -> Result<()> {
        self.lists = lists.map(|members| Panels::of_points(members.to_vec(), &targets.groups)).collect();
        let is_for_host = self.context.is_none_or(|context| context.role(0.0) != Some(Role::Sole));
        self.lists.par_iter().try_for_each(|list| {
            if is_for_host {
                list.lay_out(&self.quantizer);
            }
            monitor.advance(list.members.len())
        })
    }

    pub fn targets(&self) -> usize {
        self.lists.iter().map(|list| list.members.len()).sum()
    }

    /// Runs a batch of queries on this thread.
    pub fn run(&self, targets: &Targets, collectors: &mut [impl Collector]) {
        let codes = self.codes(collectors);
        let probes = self.probes(collectors, &codes);
        let all: Vec<u32> = (0..collectors.len() as u32).collect();
        let mut batch = Batch::new(&self.quantizer, targets, collectors, &codes);
        match probes {
            Some(probes) => self.turns(probes).iter().for_each(|(list, chosen)| batch.filter(list, chosen)),
            None => self.lists.iter().for_each(|list| batch.filter(list, &all)),
        }
        batch.refine();
    }

    fn codes(&self, collectors: &[impl Collector]) -> Vec<Cow<'_, Code>> {
        self.quantizer.of_points(&collectors.iter().map(|it| it.point() as u32).collect::<Vec<_>>())
    }

    fn probes(&self, collectors: &[impl Collector], codes: &[Cow<Code>]) -> Option<Vec<Vec<u32>>> {
        let routes = collectors.iter().map(|it| Route { point: it.point(), beyond: it.looks_beyond() });
        Some(self.router.as_ref()?.probes(self, &routes.collect::<Vec<_>>(), codes))
    }

    /// Each list that is probed, with the queries that probe it. The queries' own lists come first and raise their
    /// floors, so that little passes in the others.
    fn turns(&self, probes: Vec<Vec<u32>>) -> Vec<(&Panels, Vec<u32>)> {
        // For each list, how many of the queries lie in it, and all that probe it.
        let mut queries = vec![(0, Vec::new()); self.lists.len()];
        for (at, probes) in (0..).zip(probes) {
            probes.first().inspect(|&&own| queries[own as usize].0 += 1);
            probes.into_iter().for_each(|list| queries[list as usize].1.push(at));
        }
        let mut turns: Vec<_> =
            queries.into_iter().zip(&self.lists).filter(|(it, _)| !it.1.is_empty()).collect();
        turns.sort_by_key(|((own, all), _)| std::cmp::Reverse((*own, all.len())));
        turns.into_iter().map(|((_, chosen), list)| (list, chosen)).collect()
    }
}
