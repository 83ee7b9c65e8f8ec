//! An inverted file (IVF) index. k-means divides the targets into lists, and a query probes only the lists whose
//! centroids are near it.
//!
//! Within the lists that a query probes the search is exact, and no step depends on the order in which threads finish
//! or on which of them a device does.

mod centroids;
mod routers;
pub mod shards;

use std::ops::Range;

use self::centroids::{CentroidDistances, Centroids, Queries, ROUNDS, means};
use self::routers::{Listed, Nearby};
use super::blocked::Blocked;
use super::collector::{Nearest, Targets};
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::progress::Monitor;
use crate::similarity::Points;
use crate::support::shuffled;

/// A shorter list would waste much of its last panel.
const SHORTEST_LIST: usize = 128;
/// The centroids are fitted to this many points each.
const POINTS_PER_CENTROID: usize = 48;
/// The share of a sample's true neighbours that the lists which it probes must hold.
const RECALL: f64 = 0.985;
/// The points of that sample, and of another on which the recall is then measured.
const SAMPLE: usize = 200;

/// An index whose lists are filled, and that has yet to be told whether to leave any out.
pub(super) struct Ivf<'a> {
    index: Blocked<'a>,
    router: Nearby,
    pub forecast: Forecast,
}

/// What the index does for a query, as a sample shows.
#[derive(Clone, Copy)]
pub(super) struct Forecast {
    /// The share of the true neighbours that it finds.
    pub recall: f64,
    /// The share of the targets that it compares.
    pub share: f64,
}

impl<'a> Ivf<'a> {
    /// An index that finds nearly all of a target's `k` nearest. How many lists that takes is measured on the data.
    pub fn new(
        points: &'a Points,
        targets: &Targets,
        k: usize,
        context: &'a ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (mut index, members) = (Blocked::empty(points, targets, Some(context)), targets.members());
        let (quantizer, context) = (&index.quantizer, index.context);
        let order: Vec<u32> = shuffled(members.len()).into_iter().map(|at| members[at as usize]).collect();
        // Choosing a point's lists and searching them then cost about the same.
        let count = members.len().div_ceil(SHORTEST_LIST.max(members.len().isqrt()));
        let training = &order[..order.len().min(count * POINTS_PER_CENTROID)];
        // The last points are the least likely to have shaped the centroids.
        let sample = &order[order.len().saturating_sub(2 * SAMPLE)..];
        monitor.count(ROUNDS * training.len() + 2 * members.len() + sample.len())?;
        let centroids = Centroids::new(quantizer, &means(quantizer, training, count, context, monitor)?);

        let codes = |span: Range<usize>| quantizer.of_points(&members[span]);
        let lists = centroids.members(
            Queries { quantizer, count: members.len(), codes: &codes, context },
            &members,
            monitor,
        )?;
        index.fill(lists.rows(), targets, monitor)?;
        let mut router = Nearby::new(centroids, k);
        let forecast = calibrate(&index, &mut router, targets, (sample, k), monitor)?;
        Ok(Self { index, router, forecast })
    }

    /// An exact index. It still takes the nearest lists first, which lets little pass in the others.
    pub fn probing_every_list(self) -> Blocked<'a> {
        Blocked { router: Some(Box::new(Nearby { max_excess: f32::INFINITY, ..self.router })), ..self.index }
    }

    pub fn approximate(self) -> Blocked<'a> {
        // A share of 1 would stand for an exact search.
        Blocked { router: Some(Box::new(self.router)), share: self.forecast.share.min(0.999), ..self.index }
    }

    /// The same, for queries that are all the points and look beyond no group. Choosing their lists can be half of the
    /// work, so a device is let in on that first.
    pub fn approximate_for_all(self, monitor: &Monitor) -> Result<Blocked<'a>> {
        let (Self { index, router, forecast }, nearest) = (&self, self.router.usual + 1);
        if index.context.is_none() || !router.centroids.suits_device(nearest) {
            return Ok(self.approximate());
        }
        let (quantizer, count, context) = (&index.quantizer, index.quantizer.points.len(), index.context);
        let codes = |span: Range<usize>| span.map(|row| quantizer.of_point(row)).collect();
        let decide = |distances: &CentroidDistances| router.probes_among(&index.lists, distances, None);
        monitor.count(count)?;
        let probes = router.centroids.decide(
            Queries { quantizer, count, codes: &codes, context },
            nearest,
            &decide,
            monitor,
        )?;
        let router = Box::new(Listed(probes.into_iter().collect()));
        Ok(Blocked { router: Some(router), share: forecast.share.min(0.999), ..self.index })
    }
}

/// Finds a sample's `k` true neighbours. Half of the sample sets how far queries probe, and the other half tests that.
fn calibrate(
    index: &Blocked,
    router: &mut Nearby,
    targets: &Targets,
    (sample, k): (&[u32], usize),
    monitor: &Monitor,
) -> Result<Forecast> {
    let mut list_of = vec![0; index.quantizer.points.len()];
    for (list, panels) in (0..).zip(&index.lists) {
        panels.members.iter().for_each(|&member| list_of[member as usize] = list);
    }
    let query = |at: usize| Nearest::new(sample[at] as usize, k);
    let lists_needed = |nearest: Nearest| nearest.found.iter().map(|it| list_of[it.point as usize]).collect();
    let needed = index.collect(targets, sample.len(), &query, &lists_needed, monitor)?;
    let distances = router.centroids.distances(&index.quantizer, &index.quantizer.of_points(sample));
    let trials: Vec<(CentroidDistances, Vec<u32>)> = distances.into_iter().zip(needed).collect();
    let (measuring, setting) = trials.split_at(trials.len() / 2);

    let mut excesses: Vec<f32> = setting
        .iter()
        .flat_map(|(distances, needed)| needed.iter().map(|&list| distances.excess_of(list)))
        .collect();
    excesses.sort_unstable_by(f32::total_cmp);
    router.max_excess = excesses.get((RECALL * excesses.len() as f64) as usize).copied().unwrap_or(0.0);

    let size = |list: &u32| index.lists[*list as usize].members.len();
    let (mut hits, mut wanted, mut compared, mut counts) = (0, 0, 0, Vec::new());
    for (distances, needed) in measuring {
        let probes = router.probes_among(&index.lists, distances, None).unwrap_or_default();
        hits += needed.iter().filter(|list| probes.contains(list)).count();
        wanted += needed.len();
        compared += probes.iter().map(size).sum::<usize>();
        counts.push(probes.len());
    }
    counts.sort_unstable();
    router.usual = counts.get(counts.len() * 9 / 10).copied().unwrap_or(0);
    let ratio = |part: usize, whole: usize| if whole == 0 { 1.0 } else { part as f64 / whole as f64 };
    Ok(Forecast { recall: ratio(hits, wanted), share: ratio(compared, measuring.len() * index.targets()) })
}
