//! The search for the picks: rounds until they gain little, on a sample first if there are very many points.

use std::time::{Duration, Instant};

use super::demand::{Demand, draw};
use super::distances::{Cover, Distances};
use super::round::{FEW_POINTS, Rounds, Scope};
use super::table::State;
use crate::error::{Error, Result, within};
use crate::progress::{Monitor, Stage};

/// A point's cap is at its third nearest pick.
const DEPTH: usize = 3;
/// Up to so many points, none has a cap, and so the table is exact.
const TINY: usize = 128;
/// The size of a sample, which is taken if it is less than half of the points.
const SAMPLED_PER_PICK: usize = 64;
const SMALLEST_SAMPLE: usize = 20_000;
/// If all points cost this many times what the sample did, it has missed some that matter, and another is drawn.
const MISLEADING: f64 = 1.1;
const MOST_SAMPLES: usize = 4;
const MOST_ROUNDS: usize = 12;

pub(super) struct Search<'a> {
    pub exact: &'a Distances<'a>,
    /// All the points.
    demand: &'a Demand,
    pub rounds: Rounds<'a>,
    deadline: Option<Instant>,
    /// The time that is kept in hand for assigning all points.
    reserve: Duration,
    pub is_cut_short: bool,
}

impl<'a> Search<'a> {
    pub fn new(
        exact: &'a Distances,
        demand: &'a Demand,
        rounds: Rounds<'a>,
        deadline: Option<Instant>,
    ) -> Self {
        Self { exact, demand, rounds, deadline, reserve: Duration::ZERO, is_cut_short: false }
    }

    /// Finds `k` picks that start with those `picked`, and covers all points exactly.
    pub fn run(&mut self, k: usize, picked: &[u32], monitor: &Monitor) -> Result<Cover> {
        let (exact, demand, size) = (self.exact, self.demand, SMALLEST_SAMPLE.max(SAMPLED_PER_PICK * k));
        let is_sampled = demand.len() > 2 * size && exact.network.is_none();
        self.check_memory(k, if is_sampled { size } else { demand.len() })?;
        monitor.enter(Stage::Setup)?;
        let others = demand.rows.iter().copied().zip(demand.weights.iter().copied());
        let others = others.filter(|(row, _)| picked.binary_search(row).is_err());
        let picks = [picked, &draw(others, k - picked.len(), &mut self.rounds.random)].concat();
        if k == picked.len() || k == demand.len() {
            return self.cover(exact, demand, picks, monitor);
        }
        if !is_sampled {
            return Ok(self.search(demand, picks, monitor)?.0);
        }
        // A few of the picks are enough to tell which points lie far out.
        monitor.begin("sampling points")?;
        let mut cover = exact.cover(demand, picks.iter().copied().step_by(16).collect(), 1, monitor)?;
        for attempt in 0..MOST_SAMPLES {
            let picks = if attempt == 0 { &picks } else { &cover.picks };
            let sample = demand.sample(size, picks, |point| cover.cost(point), &mut self.rounds.random);
            let (new, promised) = self.search(&sample, picks.clone(), monitor)?;
            let has_misled = new.total > MISLEADING * promised;
            cover = if attempt == 0 || new.total < cover.total { new } else { cover };
            if !has_misled || self.is_cut_short {
                break;
            }
        }
        self.improve(exact, demand, cover, Scope::AroundPicks, monitor)
    }

    /// Improves some picks for all points or a sample. Returns the exact cover of all, and the cost on those `points`.
    fn search(&mut self, points: &Demand, picks: Vec<u32>, monitor: &Monitor) -> Result<(Cover, f64)> {
        let (exact, demand) = (self.exact, self.demand);
        let estimated = (points.len() > FEW_POINTS).then(|| exact.estimated(points)).flatten();
        let distances = estimated.as_ref().unwrap_or(exact);
        let first = self.cover(distances, points, picks, monitor)?;
        let cover = self.improve(distances, points, first, Scope::Anywhere, monitor)?;
        let (cost, is_final) = (cover.total, estimated.is_none() && points.len() == demand.len());
        drop(estimated);
        Ok((if is_final { cover } else { self.cover(exact, demand, cover.picks, monitor)? }, cost))
    }

    /// Runs rounds until one gains little, or until there is just time to assign all points.
    fn improve(
        &mut self,
        distances: &Distances,
        demand: &Demand,
        mut cover: Cover,
        scope: Scope,
        monitor: &Monitor,
    ) -> Result<Cover> {
        let mut gains = Vec::new();
        for round in 0..MOST_ROUNDS {
            if self.is_cut_short || cover.total == 0.0 {
                break;
            }
            let (state, mut picks) = (State { distances, demand, cover: &cover }, cover.picks.clone());
            let deadline =
                self.deadline.map(|deadline| deadline.checked_sub(self.reserve).unwrap_or(deadline));
            let outcome = monitor.until(deadline, |it| self.rounds.run(state, scope, round, &mut picks, it));
            // This passes on the caller's own wish to cancel.
            monitor.advance(0)?;
            match outcome {
                Err(Error::Cancelled) => self.is_cut_short = true,
                outcome => outcome?,
            }
            let before = cover.total;
            if picks != cover.picks {
                // A table can promise more than the picks give.
                let new = self.cover(distances, demand, picks, monitor)?;
                cover = if new.total < before { new } else { cover };
            }
            gains.push(1.0 - cover.total / before);
            if scope.has_stalled(State { distances, demand, cover: &cover }, &gains) {
                break;
            }
        }
        self.rounds.forget_table();
        Ok(cover)
    }

    fn cover(
        &mut self,
        distances: &Distances,
        points: &Demand,
        picks: Vec<u32>,
        monitor: &Monitor,
    ) -> Result<Cover> {
        monitor.begin("assigning points")?;
        let (start, depth) = (Instant::now(), if points.len() <= TINY { picks.len() + 1 } else { DEPTH });
        let cover = distances.cover(points, picks, depth, monitor);
        self.reserve = start.elapsed().mul_f64(1.5 * self.demand.len() as f64 / points.len() as f64);
        cover
    }

    /// Each point has two covers and a short row. Those that are `listed` have a long row, in up to three copies.
    fn check_memory(&self, k: usize, listed: usize) -> Result<()> {
        let held = self.exact.source.bytes();
        let row = (DEPTH * listed / k).min(50);
        let needed = held + 300 * self.demand.len() as u64 + (36 * row * listed) as u64;
        let allowed = self.exact.context.resources.host_limit(held);
        within(needed, allowed, "raise the memory limit, or select from a sample of the rows").map(drop)
    }
}
