//! The messages ψ that keep exemplars apart: one for each member of each neighbourhood.

use super::kernels::{self, Columns};
use super::{Budget, Sums};
use crate::engine::Problem;
use crate::engine::problem::{Damping, FORBIDDEN};
use crate::error::Result;
use crate::neighbors::{Index, neighborhoods};
use crate::progress::Monitor;
use crate::support::simd::{LANES, Line, floats, floats_mut};

pub(super) struct Separation {
    /// Those with two members or more, laid end to end. A point alone in its neighbourhood gets no message.
    members: Vec<Columns>,
    psi: Vec<Line>,
    /// The lines of each.
    lengths: Vec<u32>,
    /// The size of all the neighbourhoods together.
    pairs: usize,
    /// r_ii + α_ii + Ψ_i, and a last slot that makes padding lose.
    beliefs: Vec<f32>,
    psi_sum: Sums,
}

impl Separation {
    pub fn new(problem: &Problem, budget: &Budget, monitor: &Monitor) -> Result<Self> {
        let n = problem.len();
        let all = neighborhoods(
            problem.source,
            problem.levels.separation,
            || Index::without_tree(problem.source),
            monitor,
        )?;
        let contested = all.rows().filter(|members| members.len() > 1);
        let lengths: Vec<u32> =
            contested.clone().map(|members| members.len().div_ceil(LANES) as u32).collect();
        let lines = lengths.iter().map(|&lines| lines as usize).sum();
        budget.take(lines * (size_of::<Columns>() + size_of::<Line>()))?;
        let mut members = Vec::with_capacity(lines);
        members.extend(
            contested
                .flat_map(|members| members.chunks(LANES))
                .map(|some| std::array::from_fn(|lane| some.get(lane).copied().unwrap_or(n as u32))),
        );
        let pairs = all.items().len();
        drop(all);
        let psi = vec![Line::splat(0.0); lines];
        Ok(Self { members, psi, lengths, pairs, beliefs: vec![FORBIDDEN; n + 1], psi_sum: Sums::new(n) })
    }

    /// Ψ_i for each point.
    pub fn psi_sum(&self) -> &[f32] {
        floats(self.psi_sum.total())
    }

    /// Updates ψ and Ψ from each point's r_ii + α_ii.
    pub fn update(
        &mut self,
        problem: &Problem,
        iteration: usize,
        own: impl Iterator<Item = f32>,
        budget: &Budget,
    ) -> Result<()> {
        if self.lengths.is_empty() {
            return Ok(());
        }
        for ((belief, own), psi_sum) in self.beliefs.iter_mut().zip(own).zip(floats(self.psi_sum.total())) {
            *belief = own + psi_sum;
        }
        let damping = Damping::with_step(problem.separation_step(iteration, self.pairs));
        let (mut psi, mut members) = (&mut self.psi[..], &self.members[..]);
        let split_off =
            |&lines: &u32| psi.split_off_mut(..lines as usize).zip(members.split_off(..lines as usize));
        let mut rows: Vec<_> = self.lengths.iter().filter_map(split_off).collect();
        let beliefs = &self.beliefs[..];
        let work: Vec<u32> = self.lengths.iter().map(|lines| (2 + lines) * LANES as u32).collect();
        self.psi_sum.gather(&mut rows, &work, budget, |rows, sums| {
            let mut phi = Vec::new();
            for (psi, members) in rows {
                kernels::update_psi(psi, members, beliefs, damping, &mut phi, floats_mut(sums));
            }
            Ok(())
        })
    }
}
