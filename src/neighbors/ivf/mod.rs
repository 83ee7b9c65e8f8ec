//! An inverted file (IVF) index. k-means divides the targets into lists, and a query probes only the lists whose
//! centroids are near it.
//!
//! Within the lists that a query probes the search is exact, and no step depends on the order in which threads finish.

mod centroids;
pub mod shards;

use rayon::prelude::*;

use self::centroids::{CentroidDistances, Centroids, ROUNDS, means};
use super::blocked::{Batch, Panels, Quantizer, ROWS};
use super::collector::{Collector, Nearest, Targets};
use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::Points;
use crate::support::shuffled;

/// A shorter list would waste much of its last panel.
const SHORTEST_LIST: usize = 128;
/// The centroids are fitted to this many points each.
const POINTS_PER_CENTROID: usize = 48;
/// Comparing this many targets costs less than the rest of a point's run, so no query compares fewer.
const FEWEST_TARGETS: usize = 512;
/// A query that must look beyond its group compares that many targets from other groups, in at least this many lists.
const FOREIGN_LISTS: usize = 4;
/// The share of a sample's true neighbours that the lists which it probes must hold.
const RECALL: f64 = 0.985;
/// The points of that sample, and of another on which the recall is then measured.
const SAMPLE: usize = 200;

pub(super) struct Ivf<'a> {
    quantizer: Quantizer<'a>,
    centroids: Centroids,
    lists: Vec<Panels>,
    /// A query probes the lists up to this [excess](centroids),
    max_excess: f32,
    /// and further ones until it has compared this many targets.
    fewest: usize,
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
    /// How many queries to run together, since only some of them probe each list.
    pub const BATCH: usize = 480;

    /// An index that finds nearly all of a target's `k` nearest. How many lists that takes is measured on the data.
    pub fn new(
        points: &'a Points,
        targets: &Targets,
        k: usize,
        monitor: &Monitor,
    ) -> Result<(Self, Forecast)> {
        let (quantizer, members) = (Quantizer::new(points), targets.members());
        let order: Vec<u32> = shuffled(members.len()).into_iter().map(|at| members[at as usize]).collect();
        // Choosing a point's lists and searching them then cost about the same.
        let count = members.len().div_ceil(SHORTEST_LIST.max(members.len().isqrt()));
        let training = &order[..order.len().min(count * POINTS_PER_CENTROID)];
        monitor.count(ROUNDS * training.len() + 2 * members.len())?;
        let centroids = Centroids::new(&quantizer, &means(&quantizer, training, count, monitor)?);

        let by_list = centroids.members(&quantizer, &members, monitor)?;
        let panels = |list: usize| {
            monitor.advance(by_list[list].len())?;
            Ok(Panels::of_points(&quantizer, by_list[list].to_vec(), &targets.groups))
        };
        let lists = (0..by_list.len()).into_par_iter().map(panels).collect::<Result<_>>()?;
        let fewest = FEWEST_TARGETS.max(2 * k);
        let mut index = Self { quantizer, centroids, lists, max_excess: f32::INFINITY, fewest };
        // The last points are the least likely to have shaped the centroids.
        let forecast = index.calibrate(targets, &order[order.len().saturating_sub(2 * SAMPLE)..], k);
        Ok((index, forecast))
    }

    /// Finds a sample's true neighbours. Half of the sample sets how far queries probe, and the other half tests that.
    fn calibrate(&mut self, targets: &Targets, sample: &[u32], k: usize) -> Forecast {
        let mut list_of = vec![0; self.quantizer.points.len()];
        for (list, panels) in (0..).zip(&self.lists) {
            panels.members.iter().for_each(|&member| list_of[member as usize] = list);
        }
        let mut exact: Vec<Nearest> = sample.iter().map(|&row| Nearest::new(row as usize, k)).collect();
        let each = sample.len().div_ceil(rayon::current_num_threads()).max(4 * ROWS);
        exact.par_chunks_mut(each).for_each(|some| self.run(targets, some));
        let lists_needed =
            |nearest: &Nearest| nearest.found.iter().map(|it| list_of[it.point as usize]).collect();
        let distances = self.centroids.distances(&self.quantizer, &self.quantizer.of_points(sample));
        let trials: Vec<(CentroidDistances, Vec<u32>)> =
            distances.into_iter().zip(exact.iter().map(lists_needed)).collect();
        let (measuring, setting) = trials.split_at(trials.len() / 2);

        let mut excesses: Vec<f32> = setting
            .iter()
            .flat_map(|(distances, needed)| needed.iter().map(|&list| distances.excess_of(list)))
            .collect();
        excesses.sort_unstable_by(f32::total_cmp);
        self.max_excess = excesses.get((RECALL * excesses.len() as f64) as usize).copied().unwrap_or(0.0);

        let size = |list: &u32| self.lists[*list as usize].members.len();
        let (mut hits, mut wanted, mut compared) = (0, 0, 0);
        for (distances, needed) in measuring {
            let probes = self.probes(distances, None);
            hits += needed.iter().filter(|list| probes.contains(list)).count();
            wanted += needed.len();
            compared += probes.iter().map(size).sum::<usize>();
        }
        let all: usize = self.lists.iter().map(|list| list.members.len()).sum();
        let ratio = |part: usize, whole: usize| if whole == 0 { 1.0 } else { part as f64 / whole as f64 };
        Forecast { recall: ratio(hits, wanted), share: ratio(compared, measuring.len() * all) }
    }

    /// Makes the search exact.
    pub fn probe_every_list(&mut self) {
        self.max_excess = f32::INFINITY;
    }

    /// The targets, list by list.
    pub fn order(&self) -> Vec<u32> {
        self.lists.iter().flat_map(|list| &list.members).copied().collect()
    }

    pub fn run(&self, targets: &Targets, collectors: &mut [impl Collector]) {
        let batch = Batch::new(&self.quantizer, targets, collectors);
        let queries =
            self.centroids.distances(&self.quantizer, &batch.codes).into_iter().zip(&batch.refiners);
        let probes =
            queries.map(|(distances, it)| self.probes(&distances, it.collector.looks_beyond())).collect();
        probe(batch, &self.lists, probes);
    }

    /// The lists that a query probes, the nearest first. It may have to look `beyond` a group.
    fn probes(&self, distances: &CentroidDistances, beyond: Option<u32>) -> Vec<u32> {
        let (mut probes, mut targets) = (Vec::new(), 0);
        // The targets of other groups, and the lists with any, that are still to be compared.
        let mut owed = if beyond.is_some() { [FEWEST_TARGETS, FOREIGN_LISTS] } else { [0, 0] };
        for (list, excess) in distances.in_order() {
            let panels = &self.lists[list as usize];
            let is_near = targets < self.fewest || excess <= self.max_excess;
            if !is_near && owed == [0, 0] {
                break;
            }
            let foreign = beyond.map_or(0, |group| panels.members_beyond(group));
            if is_near || foreign > 0 {
                probes.push(list);
                targets += panels.members.len();
                owed = [owed[0].saturating_sub(foreign), owed[1].saturating_sub(foreign.min(1))];
            }
        }
        probes
    }
}

/// Completes a batch of queries, given the lists that each probes. A query's own list comes first.
fn probe<C: Collector>(mut batch: Batch<C>, lists: &[Panels], probes: Vec<Vec<u32>>) {
    // For each list, how many of the queries lie in it, and all that probe it.
    let mut queries = vec![(0, Vec::new()); lists.len()];
    for (at, probes) in (0..).zip(probes) {
        probes.first().inspect(|&&own| queries[own as usize].0 += 1);
        probes.into_iter().for_each(|list| queries[list as usize].1.push(at));
    }
    // The queries' own lists come first and raise their floors, so that little passes in the others.
    let mut turns: Vec<_> = queries.iter().zip(lists).filter(|(it, _)| !it.1.is_empty()).collect();
    turns.sort_by_key(|((own, all), _)| std::cmp::Reverse((*own, all.len())));
    for ((_, chosen), panels) in turns {
        batch.filter(panels, chosen);
    }
    batch.refine();
}
