//! Local search on a table: swap a pick for a candidate whenever that lowers the cost.
//!
//! This is the eager swapping of FasterPAM (Schubert and Rousseeuw, 2021) on sparse columns. Each point knows its two
//! nearest picks, so one pass down a candidate's column prices its swap with every pick.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::table::Table;
use crate::error::Result;
use crate::progress::Monitor;
use crate::support::{Random, parallel_map};

/// A gain below this share of the cost may be rounding.
const NEGLIGIBLE: f64 = 1e-10;
/// The search ends long before this, unless rounding makes it go in circles.
const MOST_SWEEPS: usize = 50;

/// What a point pays its nearest pick, and would pay without that.
#[derive(Clone, Copy)]
struct Served {
    /// The number of candidates stands for none.
    pick: u32,
    first: f64,
    second: f64,
}

#[derive(Clone)]
pub(super) struct Swaps<'a> {
    table: &'a Table,
    /// The first so many candidates are always picks.
    pub fixed: usize,
    is_pick: Vec<bool>,
    served: Vec<Served>,
    /// For each pick, what dropping it would cost.
    losses: Vec<f64>,
    /// The picks by loss, with outdated entries among them, and the picks that have yet to be entered again.
    by_loss: BinaryHeap<Reverse<(u64, u32)>>,
    changed: Vec<u32>,
}

impl<'a> Swaps<'a> {
    /// Starts from some candidates, which need not be as many as are wanted.
    pub fn new(table: &'a Table, fixed: usize, picks: impl IntoIterator<Item = u32>) -> Self {
        let mut is_pick = vec![false; table.candidates.len()];
        picks.into_iter().chain(0..fixed as u32).for_each(|pick| is_pick[pick as usize] = true);
        let losses = vec![0.0; is_pick.len() + 1];
        let mut swaps = Self {
            table,
            fixed,
            is_pick,
            served: Vec::new(),
            losses,
            by_loss: BinaryHeap::new(),
            changed: Vec::new(),
        };
        swaps.served = parallel_map(table.rows.len(), |point| swaps.serve(point));
        swaps.sum_losses();
        swaps
    }

    pub fn picks(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.is_pick).filter_map(|(candidate, &is_pick)| is_pick.then_some(candidate))
    }

    pub fn cost(&self) -> f64 {
        self.served.iter().map(|it| it.first).sum()
    }

    /// What dropping each pick would cost, but for those that are fixed.
    pub fn losses(&self) -> Vec<f64> {
        self.picks().skip(self.fixed).map(|pick| self.losses[pick as usize]).collect()
    }

    /// Drops the least useful picks, or adds the first other candidates, until there are `count`.
    pub fn resize(&mut self, count: usize) {
        let present = self.picks().count();
        for _ in count..present {
            self.least_useful().inspect(|&pick| self.flip(pick));
        }
        let others = (0..self.is_pick.len()).filter(|&candidate| !self.is_pick[candidate]);
        let added: Vec<usize> = others.take(count.saturating_sub(present)).collect();
        added.into_iter().for_each(|candidate| self.flip(candidate));
    }

    /// Swaps until no swap helps. The picks are whole when it is cancelled, too.
    pub fn descend(&mut self, monitor: &Monitor) -> Result<()> {
        let (count, mut relief) = (self.is_pick.len(), vec![0.0; self.is_pick.len() + 1]);
        let (mut since_swap, mut negligible) = (0, 0.0);
        for candidate in (0..count).cycle().take(MOST_SWEEPS * count) {
            if candidate == 0 {
                self.sum_losses();
                negligible = NEGLIGIBLE * self.cost();
            }
            if candidate % 256 == 255 {
                monitor.advance(0)?;
            }
            since_swap += 1;
            if since_swap > count {
                break;
            } else if let Some((pick, gain)) = self.best_swap(candidate, &mut relief)
                && gain > negligible
            {
                self.flip(candidate);
                self.flip(pick);
                since_swap = 0;
            }
        }
        Ok(())
    }

    /// Leaves a local optimum by a few random swaps and descends again, so many times, and keeps what is better.
    pub fn perturb(&mut self, attempts: usize, random: &mut Random, monitor: &Monitor) -> Result<()> {
        for _ in 0..attempts {
            let (mut picks, mut others): (Vec<usize>, Vec<usize>) =
                (self.fixed..self.is_pick.len()).partition(|&candidate| self.is_pick[candidate]);
            let mut trial = self.clone();
            for _ in 0..(2 + random.below(4)).min(picks.len()).min(others.len()) {
                trial.flip(others.swap_remove(random.below(others.len())));
                trial.flip(picks.swap_remove(random.below(picks.len())));
            }
            trial.descend(monitor)?;
            if trial.cost() < self.cost() {
                *self = trial;
            }
        }
        Ok(())
    }

    /// The pick that a candidate had best replace, and the gain. `relief` is scratch space, and all zeros between calls.
    fn best_swap(&mut self, candidate: usize, relief: &mut [f64]) -> Option<(usize, f64)> {
        let mut best = (!self.is_pick[candidate]).then(|| self.least_useful())??;
        // That has emptied `changed`, which is free to list the picks that get some relief.
        let mut gain = 0.0;
        // The candidate draws the points that it is nearest to, and softens the loss of a pick for its other points.
        for entry in &self.table.columns[candidate] {
            let Served { pick, first, second } = self.served[entry.index as usize];
            if entry.cost < second {
                gain += (first - entry.cost).max(0.0);
                if relief[pick as usize] == 0.0 {
                    self.changed.push(pick);
                }
                relief[pick as usize] += second - entry.cost.max(first);
            }
        }
        let mut loss = self.losses[best];
        for pick in self.changed.drain(..).map(|pick| pick as usize) {
            let softened = self.losses[pick] - std::mem::take(&mut relief[pick]);
            if softened < loss && (self.fixed..self.is_pick.len()).contains(&pick) {
                (best, loss) = (pick, softened);
            }
        }
        Some((best, gain - loss))
    }

    fn least_useful(&mut self) -> Option<usize> {
        let key = |pick: u32| Reverse((self.losses[pick as usize].max(0.0).abs().to_bits(), pick));
        let is_free =
            |pick: u32| pick as usize >= self.fixed && self.is_pick.get(pick as usize) == Some(&true);
        self.changed.sort_unstable();
        self.changed.dedup();
        self.by_loss.extend(self.changed.drain(..).filter(|&pick| is_free(pick)).map(key));
        loop {
            let top @ Reverse((_, pick)) = *self.by_loss.peek()?;
            if is_free(pick) && top == key(pick) {
                return Some(pick as usize);
            }
            self.by_loss.pop();
        }
    }

    /// Makes a candidate a pick, or a pick a candidate.
    fn flip(&mut self, candidate: usize) {
        self.is_pick[candidate] ^= true;
        self.changed.push(candidate as u32);
        for entry in &self.table.columns[candidate] {
            let (point, cost) = (entry.index as usize, entry.cost);
            let old = self.served[point];
            if cost > old.second {
                continue;
            }
            let new = match self.is_pick[candidate] {
                true if cost < old.first => Served { pick: candidate as u32, first: cost, second: old.first },
                true => Served { second: cost, ..old },
                false => self.serve(point),
            };
            self.served[point] = new;
            self.losses[old.pick as usize] -= old.second - old.first;
            self.losses[new.pick as usize] += new.second - new.first;
            for pick in [old.pick, new.pick] {
                if !self.changed.iter().rev().take(8).any(|&known| known == pick) {
                    self.changed.push(pick);
                }
            }
        }
    }

    fn serve(&self, point: usize) -> Served {
        let cap = self.table.caps[point];
        let mut served = Served { pick: self.is_pick.len() as u32, first: cap, second: cap };
        for entry in self.table.rows[point].iter().filter(|entry| self.is_pick[entry.index as usize]) {
            if entry.cost < served.first {
                served = Served { pick: entry.index, first: entry.cost, second: served.first };
            } else {
                served.second = served.second.min(entry.cost);
            }
        }
        served
    }

    /// Sums them afresh, which clears the rounding that updates have left.
    fn sum_losses(&mut self) {
        self.losses.fill(0.0);
        self.served.iter().for_each(|it| self.losses[it.pick as usize] += it.second - it.first);
        self.by_loss.clear();
        self.changed = self.picks().collect();
    }
}
