//! Which lists a query probes.

use std::borrow::Cow;

use super::centroids::{CentroidDistances, Centroids};
use crate::neighbors::blocked::{Blocked, Code, Panels, Route, Router};
use crate::support::Ragged;

/// Comparing this many targets costs less than the rest of a point's run, so no query compares fewer.
const FEWEST_TARGETS: usize = 512;
/// A query that must look beyond its group compares that many targets from other groups, in at least this many lists.
const FOREIGN_LISTS: usize = 4;

/// Probes the lists whose centroids are near a query.
pub(super) struct Nearby {
    pub centroids: Centroids,
    /// A query probes the lists up to this [excess](super::centroids),
    pub max_excess: f32,
    /// and further ones until it has compared this many targets.
    pub fewest: usize,
    /// Nine in ten queries probe at most so many lists.
    pub usual: usize,
}

/// The lists that each point probes, which were chosen beforehand.
pub(super) struct Listed(pub Ragged<u32>);

impl Nearby {
    /// For queries that want `k` neighbours. It probes every list until it is given an excess.
    pub fn new(centroids: Centroids, k: usize) -> Self {
        Self { centroids, max_excess: f32::INFINITY, fewest: FEWEST_TARGETS.max(2 * k), usual: 0 }
    }

    /// The lists that a query probes, the nearest first. It may have to look `beyond` a group.
    /// There is no answer if that takes more centroids than it has distances to.
    pub fn probes_among(
        &self,
        lists: &[Panels],
        distances: &CentroidDistances,
        beyond: Option<u32>,
    ) -> Option<Vec<u32>> {
        let (mut probes, mut targets) = (Vec::with_capacity(self.usual), 0);
        // The targets of other groups, and the lists with any, that are still to be compared.
        let mut owed = if beyond.is_some() { [FEWEST_TARGETS, FOREIGN_LISTS] } else { [0, 0] };
        for (list, excess) in distances.in_order(self.usual) {
            let panels = &lists[list as usize];
            let is_near = targets < self.fewest || excess <= self.max_excess;
            if !is_near && owed == [0, 0] {
                return Some(probes);
            }
            let foreign = beyond.map_or(0, |group| panels.members_beyond(group));
            if is_near || foreign > 0 {
                probes.push(list);
                targets += panels.members.len();
                owed = [owed[0].saturating_sub(foreign), owed[1].saturating_sub(foreign.min(1))];
            }
        }
        (distances.len() == lists.len()).then_some(probes)
    }
}

impl Router for Nearby {
    fn probes(&self, index: &Blocked, queries: &[Route], codes: &[Cow<Code>]) -> Vec<Vec<u32>> {
        let queries = self.centroids.distances(&index.quantizer, codes).into_iter().zip(queries);
        queries
            .map(|(distances, it)| self.probes_among(&index.lists, &distances, it.beyond).unwrap_or_default())
            .collect()
    }
}

impl Router for Listed {
    fn probes(&self, _: &Blocked, queries: &[Route], _: &[Cow<Code>]) -> Vec<Vec<u32>> {
        queries.iter().map(|query| self.0[query.point].to_vec()).collect()
    }
}
