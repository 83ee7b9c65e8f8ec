//! The CPU engine for automatic mode's graph, whose rows have a handful of entries.
//!
//! There is nothing to leave out of such rows and too little for SIMD, so all lie end to end in one array. Each sum is
//! taken over a list of places in a fixed order, which gives the same bits on any number of threads.

use rayon::prelude::*;

use super::cpu::TopTwo;
use super::problem::{Damping, NEARLY_ZERO};
use super::{Engine, Problem, Usage};
use crate::error::Result;
use crate::neighbors::neighborhoods;
use crate::progress::Monitor;
use crate::support::Ragged;

/// Enough points to be worth a task.
const POINTS_PER_TASK: usize = 2048;

pub(super) struct Short<'a> {
    problem: &'a Problem<'a>,
    entries: Ragged<Entry>,
    members: Ragged<Member>,
    /// For each point, the places of its column in `entries`, and its own places in `members`.
    columns: Ragged<u32>,
    memberships: Ragged<u32>,
    diagonal: Vec<Diagonal>,
    /// ρ_jj + Σ_{k≠j} max(0, r_kj). The α off the diagonal lag one iteration, and follow from this in the next pass.
    totals: Vec<f32>,
    iteration: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    column: u32,
    s: f32,
    r: f32,
    alpha: f32,
}

#[derive(Clone, Copy)]
struct Member {
    point: u32,
    psi: f32,
}

#[derive(Clone, Copy)]
struct Diagonal {
    s: f32,
    r: f32,
    alpha: f32,
    psi_sum: f32,
}

impl Entry {
    /// α_ij ⇐ min(0, total_j − max(0, r_ij))
    fn next_alpha(&self, totals: &[f32], damping: Damping) -> f32 {
        damping.apply(self.alpha, (totals[self.column as usize] - self.r.max(0.0)).min(NEARLY_ZERO))
    }
}

impl<'a> Short<'a> {
    pub fn new(problem: &'a Problem, monitor: &Monitor) -> Result<Self> {
        let (n, source) = (problem.len(), problem.source);
        let entry =
            |j: usize, s| Entry { column: j as u32, s: problem.units.convert(s) as f32, r: 0.0, alpha: 0.0 };
        let entries =
            Ragged::in_parallel(n, |i, row| source.for_each_in_row(i, |j, s| row.push(entry(j, s))));
        let members: Ragged<Member> = neighborhoods(source, problem.levels.separation, monitor)?
            .rows()
            .map(|row| row.iter().map(|&point| Member { point, psi: 0.0 }))
            .collect();
        Ok(Self {
            columns: Ragged::group(n, entries.items().iter().map(|entry| entry.column as usize).zip(0..)),
            memberships: Ragged::group(
                n,
                members.items().iter().map(|member| member.point as usize).zip(0..),
            ),
            diagonal: (problem.diagonal.iter())
                .map(|&s| Diagonal { s: s as f32, r: 0.0, alpha: 0.0, psi_sum: 0.0 })
                .collect(),
            totals: vec![0.0; n],
            iteration: 0,
            problem,
            entries,
            members,
        })
    }

    /// Brings α up to date; then r_ij ⇐ s_ij + max(−max_{k≠j} β_ik, q).
    fn update_rows(&mut self) {
        let (damping, penalty, totals) =
            (self.problem.damping(), self.problem.penalty() as f32, &self.totals[..]);
        let tasks =
            self.entries.pieces_mut(POINTS_PER_TASK).zip(self.diagonal.par_chunks_mut(POINTS_PER_TASK));
        tasks.for_each(|(rows, diagonal)| {
            for (row, own) in rows.zip(diagonal) {
                let (own_beta, mut top) = (own.s + own.alpha + own.psi_sum, TopTwo::EMPTY);
                top.add_evenly(own_beta);
                for entry in row.iter_mut() {
                    entry.alpha = entry.next_alpha(totals, damping);
                    top.add_evenly(entry.s + entry.alpha);
                }
                let eta = |beta: f32| (-top.rival_of(beta)).max(penalty);
                for entry in row {
                    entry.r = damping.apply(entry.r, entry.s + eta(entry.s + entry.alpha));
                }
                own.r = damping.apply(own.r, own.s + eta(own_beta));
            }
        });
    }

    /// ψ_ij ⇐ −max(0, max_{l≠i} φ_lj), with φ_lj = r_ll + α_ll + Ψ_l − ψ_lj.
    fn update_separation(&mut self) {
        let damping =
            Damping::with_step(self.problem.separation_step(self.iteration, self.members.items().len()));
        let phi = |member: &Member| {
            let own = &self.diagonal[member.point as usize];
            own.r + own.alpha + own.psi_sum - member.psi
        };
        self.members.pieces_mut(POINTS_PER_TASK).flatten_iter().for_each(|members| {
            let mut top = TopTwo::EMPTY;
            members.iter().for_each(|member| top.add_evenly(phi(member)));
            for member in members {
                member.psi = damping.apply(member.psi, (-top.rival_of(phi(member))).min(NEARLY_ZERO));
            }
        });
    }

    /// Updates Ψ, α_jj and the totals, and says which points are exemplars.
    fn update_columns(&mut self) -> Vec<bool> {
        let (damping, entries, members) =
            (self.problem.damping(), self.entries.items(), self.members.items());
        let update = |(j, (own, total)): (usize, (&mut Diagonal, &mut f32))| {
            let support: f32 = self.columns[j].iter().map(|&at| entries[at as usize].r.max(0.0)).sum();
            own.psi_sum = self.memberships[j].iter().map(|&at| members[at as usize].psi).sum();
            own.alpha = damping.apply(own.alpha, support.max(-NEARLY_ZERO));
            let rho = own.r + own.psi_sum;
            *total = rho + support;
            rho + own.alpha > 0.0
        };
        let points = self.diagonal.par_iter_mut().zip(&mut self.totals).enumerate();
        points.with_min_len(POINTS_PER_TASK).map(update).collect()
    }
}

impl Engine for Short<'_> {
    fn advance(&mut self, _: usize) -> Result<Vec<Vec<bool>>> {
        self.iteration += 1;
        self.update_rows();
        self.update_separation();
        Ok(vec![self.update_columns()])
    }

    fn connections(&mut self, exemplars: &[u32]) -> Result<Ragged<u32>> {
        let (is_exemplar, damping) = (self.problem.marks(exemplars), self.problem.damping());
        Ok(Ragged::in_parallel(self.problem.len(), |i, row| {
            let believed = self.entries[i]
                .iter()
                .filter(|entry| entry.r + entry.next_alpha(&self.totals, damping) > 0.0);
            row.extend(
                believed.map(|entry| entry.column).chain([i as u32]).filter(|&k| is_exemplar[k as usize]),
            );
            row.sort_unstable();
        }))
    }

    fn usage(&self) -> Usage {
        let bytes =
            20 * self.entries.items().len() + 12 * self.members.items().len() + 52 * self.problem.len();
        Usage { bytes: bytes as u64, ..Usage::default() }
    }

    #[cfg(test)]
    fn messages(&mut self) -> super::tests::Messages {
        let mut messages = super::tests::Messages::zeros(self.problem.len());
        for (i, own) in self.diagonal.iter().enumerate() {
            let alpha = |entry: &Entry| entry.next_alpha(&self.totals, self.problem.damping());
            let others = self.entries[i].iter().map(|entry| (entry.column as usize, entry.r, alpha(entry)));
            for (j, r, alpha) in others.chain([(i, own.r, own.alpha)]) {
                (messages.r[[i, j]], messages.alpha[[i, j]]) = (r.into(), alpha.into());
            }
            messages.psi_sum[i] = own.psi_sum.into();
        }
        messages
    }
}
