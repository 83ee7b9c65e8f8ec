//! The reference engine: dense `f64`, one thread, a function for each step of `docs/algorithm.md`.
//!
//! The other engines are tested against this one, so it is written to be read and is never optimised.

use ndarray::Array2;

use super::problem::FORBIDDEN;
use super::{Engine, Problem, Usage, plan};
use crate::error::Result;
use crate::neighbors::{Index, neighborhoods};
use crate::progress::Monitor;
use crate::support::Ragged;

pub(super) struct Reference<'a> {
    problem: &'a Problem<'a>,
    s: Array2<f64>,
    r: Array2<f64>,
    alpha: Array2<f64>,
    neighborhoods: Ragged<u32>,
    /// ψ_ij, by neighbourhood j, for each of its members i in turn.
    psi: Vec<Vec<f64>>,
    /// Ψ_i: the sum of ψ_ik over the neighbourhoods k that hold i.
    psi_sum: Vec<f64>,
    iteration: usize,
    bytes: u64,
}

impl<'a> Reference<'a> {
    pub fn new(problem: &'a Problem, allowed: u64, monitor: &Monitor) -> Result<Self> {
        let bytes = plan::reference(problem.shape, allowed)?;
        let n = problem.len();
        let s = Array2::from_shape_fn((n, n), |(i, j)| {
            if i == j { problem.diagonal[i] } else { problem.units.convert(problem.source.similarity(i, j)) }
        });
        let neighborhoods = neighborhoods(
            problem.source,
            problem.levels.separation,
            || Index::without_tree(problem.source),
            monitor,
        )?;
        let psi = neighborhoods.rows().map(|members| vec![0.0; members.len()]).collect();
        let (r, alpha) = (Array2::zeros((n, n)), Array2::zeros((n, n)));
        Ok(Self { problem, s, r, alpha, neighborhoods, psi, psi_sum: vec![0.0; n], iteration: 0, bytes })
    }

    /// A matrix with Ψ added to its diagonal.
    fn plus_psi(&self, mut matrix: Array2<f64>) -> Array2<f64> {
        matrix.diag_mut().iter_mut().zip(&self.psi_sum).for_each(|(entry, psi)| *entry += psi);
        matrix
    }

    /// r_ij ⇐ s_ij + η_ij
    fn update_responsibilities(&mut self) {
        let beta = self.plus_psi(&self.s + &self.alpha);
        for (i, beta) in beta.rows().into_iter().enumerate() {
            for (j, eta) in eta(&beta.to_vec(), self.problem.penalty()).into_iter().enumerate() {
                step_towards(&mut self.r[[i, j]], self.s[[i, j]] + eta, 1.0 - self.problem.schedule.damping);
            }
        }
    }

    /// φ_ij = r_ii + α_ii + Ψ_i − ψ_ij, then ψ_ij ⇐ its message, then Ψ afresh.
    fn update_separation(&mut self) {
        let step = self.problem.separation_step(self.iteration, self.neighborhoods.items().len());
        let mut psi_sum = vec![0.0; self.problem.len()];
        for (members, old) in self.neighborhoods.rows().zip(&mut self.psi) {
            let members = members.iter().map(|&i| i as usize);
            let phi = |(i, psi): (usize, &f64)| self.r[[i, i]] + self.alpha[[i, i]] + self.psi_sum[i] - psi;
            let phi: Vec<f64> = members.clone().zip(old.iter()).map(phi).collect();
            for ((i, old), new) in members.zip(old).zip(psi(&phi)) {
                step_towards(old, new, step);
                psi_sum[i] += *old;
            }
        }
        self.psi_sum = psi_sum;
    }

    /// α_jj ⇐ Σ_{k≠j} max(0, ρ_kj), and α_ij ⇐ min(0, ρ_jj + Σ_{k∉{i,j}} max(0, ρ_kj)).
    fn update_availabilities(&mut self) {
        let rho = self.plus_psi(self.r.clone());
        let mut support = vec![0.0; self.problem.len()];
        rho.indexed_iter().filter(|((k, j), _)| k != j).for_each(|((_, j), rho)| support[j] += rho.max(0.0));
        for ((i, j), alpha) in self.alpha.indexed_iter_mut() {
            let new =
                if i == j { support[j] } else { (rho[[j, j]] + support[j] - rho[[i, j]].max(0.0)).min(0.0) };
            step_towards(alpha, new, 1.0 - self.problem.schedule.damping);
        }
    }

    /// a_ij = ρ_ij + α_ij
    fn belief(&self, i: usize, j: usize) -> f64 {
        self.r[[i, j]] + self.alpha[[i, j]] + if i == j { self.psi_sum[i] } else { 0.0 }
    }
}

/// η_j = max(−max_{k≠j} β_k, q), for one row.
pub(super) fn eta(beta: &[f64], q: f64) -> Vec<f64> {
    max_of_others(beta).map(|rival| (-rival).max(q)).collect()
}

/// ψ_i = −max(0, max_{l≠i} φ_l), for one neighbourhood.
pub(super) fn psi(phi: &[f64]) -> Vec<f64> {
    max_of_others(phi).map(|rival| -rival.max(0.0)).collect()
}

/// For each position, the largest value at any other.
fn max_of_others(values: &[f64]) -> impl Iterator<Item = f64> {
    let max_without = |skipped: usize| {
        let others = values.iter().enumerate().filter(|&(k, _)| k != skipped);
        others.map(|(_, &value)| value).fold(f64::from(FORBIDDEN), f64::max)
    };
    let largest = max_without(usize::MAX);
    let position = values.iter().position(|&value| value == largest);
    (0..values.len()).map(move |k| if Some(k) == position { max_without(k) } else { largest })
}

/// Damping, with `step` = 1 − λ.
fn step_towards(message: &mut f64, new: f64, step: f64) {
    *message = (1.0 - step) * *message + step * new;
}

impl Engine for Reference<'_> {
    fn advance(&mut self, _: usize) -> Result<Vec<Vec<bool>>> {
        self.iteration += 1;
        self.update_responsibilities();
        self.update_separation();
        self.update_availabilities();
        Ok(vec![(0..self.problem.len()).map(|k| self.belief(k, k) > 0.0).collect()])
    }

    fn connections(&mut self, exemplars: &[u32]) -> Result<Ragged<u32>> {
        let this = &*self;
        let connected = |i| exemplars.iter().copied().filter(move |&k| this.belief(i, k as usize) > 0.0);
        Ok((0..self.problem.len()).map(connected).collect())
    }

    fn set_diagonal(&mut self, diagonal: &[f64]) -> Result<()> {
        self.s.diag_mut().iter_mut().zip(diagonal).for_each(|(s, &new)| *s = new);
        Ok(())
    }

    fn usage(&self) -> Usage {
        Usage { bytes: self.bytes, ..Usage::default() }
    }

    #[cfg(test)]
    fn messages(&mut self) -> super::tests::Messages {
        super::tests::Messages { r: self.r.clone(), alpha: self.alpha.clone(), psi_sum: self.psi_sum.clone() }
    }
}
