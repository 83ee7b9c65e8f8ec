//! The CPU engine: exact message passing on the entries that can matter.
//!
//! An entry whose r has never been positive, and which has never been its row's maximum, needs no storage:
//! r_ij = (1 − λ^t)·s_ij + η̄_i and α_ij = ᾱ_j. It adds nothing to a column sum, and its β is at most s_ij.
//! So a row stores messages for a few entries, keeps bare similarities for the next in line, and fetches more of those
//! whenever one of the rest could be among its two largest β. `docs/engines.md` has the argument in full.

mod blocks;
mod budget;
mod fetch;
mod kernels;
mod reserve;
mod row;
mod separation;

use pulp::{Arch, Simd};
use rayon::prelude::*;

use self::blocks::Sums;
use self::budget::Budget;
use self::fetch::Fetcher;
use self::row::{Row, Step};
use self::separation::Separation;
use super::problem::NEARLY_ZERO;
use super::{Engine, Problem, Usage, plan};
use crate::error::Result;
use crate::neighbors::Index;
use crate::progress::Monitor;
use crate::support::simd::{Line, floats, floats_mut, lines};
use crate::support::{Ragged, parallel_map_of};

pub(super) struct Cpu<'a> {
    problem: &'a Problem<'a>,
    monitor: &'a Monitor<'a>,
    budget: Budget,
    fetcher: Fetcher<'a>,
    rows: Vec<Row>,
    /// What a pass over each costs.
    work: Vec<u32>,
    separation: Separation,
    /// Σ_{k≠j} max(0, r_kj).
    support: Sums,
    /// ρ_jj plus the support. The α of stored entries lag one iteration, and follow from this in the next pass.
    totals: Vec<Line>,
    /// ᾱ_j: the α of the entries that are not stored.
    shared_alpha: Vec<f32>,
    /// 1 − λ^t.
    warmth: f32,
    iteration: usize,
}

impl<'a> Cpu<'a> {
    pub fn new(problem: &'a Problem, allowed: u64, monitor: &'a Monitor<'a>) -> Result<Self> {
        let (fixed, expected) = plan::cpu(problem.shape, allowed)?;
        let budget = Budget::new(fixed, expected, allowed);
        let n = problem.len();
        let separation = Separation::new(problem, &budget, monitor)?;
        let mut cpu = Self {
            problem,
            monitor,
            budget,
            fetcher: Fetcher::new(problem),
            rows: Vec::new(),
            work: Vec::new(),
            separation,
            support: Sums::new(n),
            totals: lines(n + 1, 0.0),
            shared_alpha: vec![0.0; n + 1],
            warmth: 0.0,
            iteration: 0,
        };
        cpu.rows = cpu.first_rows()?;
        cpu.work = cpu.rows.iter().map(Row::work).collect();
        Ok(cpu)
    }

    fn first_rows(&self) -> Result<Vec<Row>> {
        let mut rows: Vec<Row> =
            (0..self.problem.len()).map(|i| Row::new(i, self.problem.diagonal[i] as f32)).collect();
        self.monitor.count(rows.len())?;
        let step = self.step();
        rows.par_chunks_mut(Index::BATCH).try_for_each(|rows| {
            self.fetcher.start(rows, &step)?;
            self.monitor.advance(rows.len())
        })?;
        Ok(rows)
    }

    fn step(&self) -> Step<'_> {
        Step {
            damping: self.problem.damping(),
            penalty: self.problem.penalty() as f32,
            warmth: self.warmth,
            totals: &self.totals,
            shared_alpha: &self.shared_alpha,
            psi_sum: self.separation.psi_sum(),
            budget: &self.budget,
        }
    }

    /// Brings α up to date, then updates r and sums its columns, in one pass over the rows.
    fn update_rows(&mut self) -> Result<()> {
        let (mut rows, mut support) = (std::mem::take(&mut self.rows), std::mem::take(&mut self.support));
        let step = self.step();
        let result = support.gather(&mut rows, &self.work, &self.budget, |rows, sums| {
            let mut starved = update_block(rows, &step, sums)?;
            starved.chunks_mut(Index::BATCH).try_for_each(|rows| self.feed(rows, &step, sums))
        });
        (self.rows, self.support) = (rows, support);
        result
    }

    /// Finishes the rows that need more of S than they have. Fetching for many at once shares the pass over the points.
    fn feed(&self, starved: &mut [&mut Row], step: &Step, sums: &mut [Line]) -> Result<()> {
        let mut starved: Vec<&mut Row> = starved.iter_mut().map(|row| &mut **row).collect();
        while !starved.is_empty() {
            self.monitor.advance(0)?;
            self.fetcher.supply(&mut starved, step)?;
            starved = finish_rows(starved, step, sums)?;
        }
        Ok(())
    }

    /// Updates what belongs to each column, and says which are exemplars.
    fn update_columns(&mut self) -> Vec<bool> {
        let damping = self.problem.damping();
        self.warmth = damping.apply(self.warmth, 1.0);
        let (support, psi_sum) = (floats(self.support.total()), self.separation.psi_sum());
        let columns = self.rows.iter_mut().zip(floats_mut(&mut self.totals)).zip(&mut self.shared_alpha);
        let update = |(j, ((row, total), shared_alpha)): (usize, ((&mut Row, &mut f32), &mut f32))| {
            let rho = row.own.r + psi_sum[j];
            *total = rho + support[j];
            *shared_alpha = damping.apply(*shared_alpha, total.min(NEARLY_ZERO));
            row.own.alpha = damping.apply(row.own.alpha, support[j].max(-NEARLY_ZERO));
            self.work[j] = row.work();
            rho + row.own.alpha > 0.0
        };
        columns.enumerate().map(update).collect()
    }
}

/// Passes over some rows, and returns those that need more of S before their r can be updated.
#[pulp::with_simd(update_block = Arch::new())]
#[inline(always)]
fn update_block_with<'a, 'r, S: Simd>(
    simd: S,
    rows: &'r mut [Row],
    step: &'a Step<'a>,
    sums: &'a mut [Line],
) -> Result<Vec<&'r mut Row>> {
    let (mut starved, mut rows) = (Vec::new(), rows.iter_mut());
    while let Some(row) = rows.next() {
        // In one burst, the loads would have to queue and nothing else could run meanwhile.
        let after_next = rows.as_slice().get(1);
        after_next.inspect(|it| it.prefetch_messages());
        row.update_alpha(simd, step);
        after_next.inspect(|it| it.prefetch_rest());
        if !row.try_update_r(simd, step, sums)? {
            starved.push(row);
        }
    }
    Ok(starved)
}

/// Updates the r of rows that have been given more, and returns those that need more still.
#[pulp::with_simd(finish_rows = Arch::new())]
#[inline(always)]
fn finish_rows_with<'a, 'r, S: Simd>(
    simd: S,
    rows: Vec<&'r mut Row>,
    step: &'a Step<'a>,
    sums: &'a mut [Line],
) -> Result<Vec<&'r mut Row>> {
    let mut starved = Vec::new();
    for row in rows {
        if !row.try_update_r(simd, step, sums)? {
            starved.push(row);
        }
    }
    Ok(starved)
}

impl Engine for Cpu<'_> {
    fn advance(&mut self, _: usize) -> Result<Vec<Vec<bool>>> {
        self.iteration += 1;
        self.update_rows()?;
        let beliefs = self.rows.iter().map(|row| row.own.r + row.own.alpha);
        self.separation.update(self.problem, self.iteration, beliefs, &self.budget)?;
        Ok(vec![self.update_columns()])
    }

    fn connections(&mut self, exemplars: &[u32]) -> Result<Ragged<u32>> {
        let chosen = self.problem.marks(exemplars);
        let step = self.step();
        let connected = |row: &Row| {
            let believed =
                row.entries(&step).filter(|entry| chosen[entry.column] && entry.r + entry.alpha > 0.0);
            let own = chosen[row.point()].then_some(row.point());
            let mut found: Vec<u32> =
                believed.map(|entry| entry.column).chain(own).map(|k| k as u32).collect();
            found.sort_unstable();
            found
        };
        Ok(self.rows.chunks(1 << 14).flat_map(|rows| parallel_map_of(rows, connected)).collect())
    }

    fn set_diagonal(&mut self, diagonal: &[f64]) -> Result<()> {
        self.rows.iter_mut().zip(diagonal).for_each(|(row, &new)| row.own.s = new as f32);
        Ok(())
    }

    fn usage(&self) -> Usage {
        Usage { bytes: self.budget.used(), ..Usage::default() }
    }

    #[cfg(test)]
    fn messages(&mut self) -> super::tests::Messages {
        let (n, step) = (self.problem.len(), self.step());
        let mut messages = super::tests::Messages::zeros(n);
        let mut s = vec![0.0; n];
        for (i, row) in self.rows.iter().enumerate() {
            self.problem.write_row(i, &mut s);
            let implied = (0..n).map(|j| (j, row.implied_r(s[j], &step), self.shared_alpha[j]));
            let stored = row.entries(&step).map(|entry| (entry.column, entry.r, entry.alpha));
            for (j, r, alpha) in implied.chain(stored).chain([(i, row.own.r, row.own.alpha)]) {
                (messages.r[[i, j]], messages.alpha[[i, j]]) = (r.into(), alpha.into());
            }
            messages.psi_sum[i] = step.psi_sum[i].into();
        }
        messages
    }
}
