//! The CPU engine for the graphs of automatic mode and of shared neighbours, whose rows are short and alike in length.
//!
//! There is nothing to leave out of such rows, and too little in one for SIMD. So sixteen rows make a block, with a row
//! in each lane. Each sum down a column is taken in the order of the rows, which gives the same bits on any threads.

use std::array::from_fn;

use rayon::prelude::*;

use super::problem::{Damping, FORBIDDEN, NEARLY_ZERO};
use super::{Engine, Problem, Usage};
use crate::error::Result;
use crate::support::simd::{LANES, Line, floats, floats_mut, lines, vectorized};
use crate::support::{Ragged, parallel_map};

/// Enough blocks to be worth a task, and few enough for their sums to stay in cache.
const BLOCKS_PER_TASK: usize = 256;
pub(super) const POINTS_PER_TASK: usize = BLOCKS_PER_TASK * LANES;

pub(super) struct Short<'a> {
    problem: &'a Problem<'a>,
    /// Off the diagonal, with r as the message,
    entries: Pattern,
    s: Vec<Line>,
    alpha: Vec<Line>,
    /// and the neighbourhoods, with ψ.
    members: Pattern,
    diagonal: Vec<Diagonal>,
    /// ρ_jj + Σ_{k≠j} max(0, r_kj). The α off the diagonal lag one iteration, and follow from this in the next pass.
    totals: Vec<Line>,
    /// r_jj + α_jj + Ψ_j. A further line, which is forbidden, serves the padding.
    beliefs: Vec<Line>,
    iteration: usize,
}

/// A message for some columns of each row.
struct Pattern {
    /// For each block, as many lines as its longest row. Padding names the column after the last block.
    columns: Ragged<[u32; LANES]>,
    messages: Vec<Line>,
    /// For each task's columns, the places of their messages, each with its column within the task.
    places: Ragged<(u32, u16)>,
}

#[derive(Clone, Copy)]
struct Diagonal {
    s: Line,
    r: Line,
    alpha: Line,
    psi_sum: Line,
}

/// The largest of some values and the next, in each lane.
struct TopTwo([f32; LANES], [f32; LANES]);

#[inline(always)]
fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// A line of what `value` gives for each lane.
#[inline(always)]
fn each(value: impl Fn(usize) -> f32) -> Line {
    let mut line = Line::splat(0.0);
    for lane in 0..LANES {
        line.0[lane] = value(lane);
    }
    line
}

impl TopTwo {
    const EMPTY: Self = Self([FORBIDDEN; LANES], [FORBIDDEN; LANES]);

    #[inline(always)]
    fn add(&mut self, values: Line) {
        for (lane, value) in values.0.into_iter().enumerate() {
            self.1[lane] = max(min(value, self.0[lane]), self.1[lane]);
            self.0[lane] = max(value, self.0[lane]);
        }
    }

    /// The largest among the other values, for one that was added.
    #[inline(always)]
    fn rival_of(&self, lane: usize, value: f32) -> f32 {
        let (first, second) = (self.0[lane], self.1[lane]);
        if value == first { second } else { first }
    }
}

/// α_ij ⇐ min(0, total_j − max(0, r_ij))
#[inline(always)]
fn next_alpha(alpha: f32, r: f32, total: f32, damping: Damping) -> f32 {
    damping.apply(alpha, min(total - max(r, 0.0), NEARLY_ZERO))
}

impl Pattern {
    /// `fill` lists the columns of a row.
    fn new(points: usize, fill: impl Fn(usize, &mut dyn FnMut(usize)) + Sync) -> Self {
        let padding = points.next_multiple_of(LANES) as u32;
        let columns = Ragged::in_parallel(points.div_ceil(LANES), |block, lines: &mut Vec<[u32; LANES]>| {
            for (lane, row) in (block * LANES..points).take(LANES).enumerate() {
                let mut len = 0;
                fill(row, &mut |column| {
                    if len == lines.len() {
                        lines.push([padding; LANES]);
                    }
                    lines[len][lane] = column as u32;
                    len += 1;
                });
            }
        });
        let places = Ragged::scatter(points.div_ceil(POINTS_PER_TASK), points, |row| {
            Self::row_of(&columns, row).filter(|&(_, column)| column < points).map(|(place, column)| {
                (column / POINTS_PER_TASK, (place as u32, (column % POINTS_PER_TASK) as u16))
            })
        });
        Self { messages: filled(columns.items().len(), 0.0), columns, places }
    }

    /// The place and column of each entry of a row, and then of its padding.
    fn row_of(columns: &Ragged<[u32; LANES]>, row: usize) -> impl Iterator<Item = (usize, usize)> {
        let lane = row % LANES;
        columns.span(row / LANES).map(move |line| (line * LANES + lane, columns.items()[line][lane] as usize))
    }

    /// For each column of a task, the sum of a function of its messages.
    #[inline(always)]
    fn column_sums(&self, task: usize, term: impl Fn(f32) -> f32) -> [Line; BLOCKS_PER_TASK] {
        let (mut lines, messages) = ([Line::splat(0.0); BLOCKS_PER_TASK], floats(&self.messages));
        let sums = floats_mut(&mut lines);
        for &(place, column) in &self.places[task] {
            sums[usize::from(column) % POINTS_PER_TASK] += term(messages[place as usize]);
        }
        lines
    }
}

/// So many lines. The first touch of new memory is slow, so all threads share it.
fn filled(lines: usize, value: f32) -> Vec<Line> {
    parallel_map(lines, |_| Line::splat(value))
}

/// The part of some lines that each task's blocks have.
fn by_task<'a>(columns: &Ragged<[u32; LANES]>, mut lines: &'a mut [Line]) -> Vec<&'a mut [Line]> {
    let part = |first: usize| {
        let len =
            columns.span(columns.len().min(first + BLOCKS_PER_TASK) - 1).end - columns.span(first).start;
        lines.split_off_mut(..len).unwrap_or_default()
    };
    (0..columns.len()).step_by(BLOCKS_PER_TASK).map(part).collect()
}

#[inline(always)]
fn gather(values: &[Line], columns: &[u32; LANES]) -> Line {
    let values = floats(values);
    each(
        #[inline(always)]
        |lane| values[columns[lane] as usize],
    )
}

impl<'a> Short<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (n, source) = (problem.len(), problem.source);
        let entries = Pattern::new(n, |i, add| source.for_each_in_row(i, |j, _| add(j)));
        let members = Pattern::new(n, |j, add| {
            add(j);
            source.for_each_in_row(j, |k, s| {
                if s > problem.levels.separation {
                    add(k)
                }
            });
        });
        let mut s = filled(entries.messages.len(), FORBIDDEN);
        by_task(&entries.columns, &mut s).into_par_iter().enumerate().for_each(|(task, s)| {
            let first = entries.columns.span(task * BLOCKS_PER_TASK).start;
            for i in (task * POINTS_PER_TASK..n).take(POINTS_PER_TASK) {
                let mut line = entries.columns.span(i / LANES).start - first;
                source.for_each_in_row(i, |_, similarity| {
                    s[line].0[i % LANES] = problem.units.convert(similarity) as f32;
                    line += 1;
                });
            }
        });
        let zeros = Line::splat(0.0);
        let diagonal = |s: &[f64]| {
            let s = Line(from_fn(|lane| s.get(lane).map_or(-1.0, |&s| s as f32)));
            Diagonal { s, r: zeros, alpha: zeros, psi_sum: zeros }
        };
        Self {
            diagonal: problem.diagonal.chunks(LANES).map(diagonal).collect(),
            totals: lines(n + LANES, 0.0),
            beliefs: lines(n + LANES, FORBIDDEN),
            alpha: filled(s.len(), 0.0),
            iteration: 0,
            problem,
            entries,
            s,
            members,
        }
    }

    /// Brings α up to date; then r_ij ⇐ s_ij + max(−max_{k≠j} β_ik, q).
    fn update_rows(&mut self) {
        let (damping, penalty) = (self.problem.damping(), self.problem.penalty() as f32);
        let (Pattern { columns, messages, .. }, totals, s) = (&mut self.entries, &self.totals, &self.s);
        let own =
            (self.diagonal.par_chunks_mut(BLOCKS_PER_TASK), self.beliefs.par_chunks_mut(BLOCKS_PER_TASK));
        let tasks = (by_task(columns, messages), by_task(columns, &mut self.alpha), own).into_par_iter();
        tasks.enumerate().for_each(|(task, (mut rs, mut alphas, (diagonal, beliefs)))| {
            vectorized(
                #[inline(always)]
                || {
                    for (block, (own, belief)) in
                        (task * BLOCKS_PER_TASK..).zip(diagonal.iter_mut().zip(&mut *beliefs))
                    {
                        let (columns, s) = (&columns[block], &s[columns.span(block)]);
                        let rs = rs.split_off_mut(..s.len()).unwrap_or_default();
                        let alphas = alphas.split_off_mut(..s.len()).unwrap_or_default();
                        let (own_beta, mut top) =
                            (each(|k| own.s.0[k] + own.alpha.0[k] + own.psi_sum.0[k]), TopTwo::EMPTY);
                        top.add(own_beta);
                        for (((columns, s), r), alpha) in columns.iter().zip(s).zip(&*rs).zip(&mut *alphas) {
                            let total = gather(totals, columns);
                            *alpha = each(|k| next_alpha(alpha.0[k], r.0[k], total.0[k], damping));
                            top.add(each(|k| s.0[k] + alpha.0[k]));
                        }
                        let eta = |k: usize, beta: f32| max(-top.rival_of(k, beta), penalty);
                        for ((s, r), alpha) in s.iter().zip(rs).zip(alphas) {
                            *r = each(|k| damping.apply(r.0[k], s.0[k] + eta(k, s.0[k] + alpha.0[k])));
                        }
                        own.r = each(|k| damping.apply(own.r.0[k], own.s.0[k] + eta(k, own_beta.0[k])));
                        *belief = each(|k| own.r.0[k] + own.alpha.0[k] + own.psi_sum.0[k]);
                    }
                },
            );
        });
    }

    /// ψ_ij ⇐ −max(0, max_{l≠i} φ_lj), with φ_lj = r_ll + α_ll + Ψ_l − ψ_lj.
    fn update_separation(&mut self) {
        let (Pattern { columns, messages, places }, beliefs) = (&mut self.members, &self.beliefs);
        let damping = Damping::with_step(self.problem.separation_step(self.iteration, places.items().len()));
        by_task(columns, messages).into_par_iter().enumerate().for_each(|(task, mut psis)| {
            let mut phis = Vec::new();
            vectorized(
                #[inline(always)]
                || {
                    for block in (task * BLOCKS_PER_TASK..columns.len()).take(BLOCKS_PER_TASK) {
                        let (psis, mut top) =
                            (psis.split_off_mut(..columns[block].len()).unwrap_or_default(), TopTwo::EMPTY);
                        phis.resize(psis.len(), Line::splat(0.0));
                        for ((members, psi), phi) in columns[block].iter().zip(&*psis).zip(&mut phis) {
                            let belief = gather(beliefs, members);
                            *phi = each(|k| belief.0[k] - psi.0[k]);
                            top.add(*phi);
                        }
                        for (psi, phi) in psis.iter_mut().zip(&phis) {
                            *psi = each(|k| {
                                damping.apply(psi.0[k], min(-top.rival_of(k, phi.0[k]), NEARLY_ZERO))
                            });
                        }
                    }
                },
            );
        });
    }

    /// Updates Ψ, α_jj and the totals, and says which points are exemplars.
    fn update_columns(&mut self) -> Vec<bool> {
        let (damping, mut chosen) = (self.problem.damping(), vec![[false; LANES]; self.diagonal.len()]);
        let tasks = (
            self.diagonal.par_chunks_mut(BLOCKS_PER_TASK),
            self.totals.par_chunks_mut(BLOCKS_PER_TASK),
            chosen.par_chunks_mut(BLOCKS_PER_TASK),
        );
        tasks.into_par_iter().enumerate().for_each(|(task, (diagonal, totals, chosen))| {
            let supports = self.entries.column_sums(task, |r| max(r, 0.0));
            let psi_sums = self.members.column_sums(task, |psi| psi);
            for (block, own) in diagonal.iter_mut().enumerate() {
                let (support, rho) = (supports[block], each(|k| own.r.0[k] + psi_sums[block].0[k]));
                own.psi_sum = psi_sums[block];
                own.alpha = each(|k| damping.apply(own.alpha.0[k], max(support.0[k], -NEARLY_ZERO)));
                totals[block] = each(|k| rho.0[k] + support.0[k]);
                chosen[block] = from_fn(|k| rho.0[k] + own.alpha.0[k] > 0.0);
            }
        });
        let mut chosen = chosen.into_flattened();
        chosen.truncate(self.problem.len());
        chosen
    }

    /// The column, r and α of each entry of a row.
    fn row(&self, i: usize) -> impl Iterator<Item = (usize, f32, f32)> {
        Pattern::row_of(&self.entries.columns, i).take_while(|&(_, j)| j < self.problem.len()).map(
            |(place, j)| {
                let (r, alpha) = (floats(&self.entries.messages)[place], floats(&self.alpha)[place]);
                (j, r, next_alpha(alpha, r, floats(&self.totals)[j], self.problem.damping()))
            },
        )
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
        let is_exemplar = self.problem.marks(exemplars);
        Ok(Ragged::in_parallel(self.problem.len(), |i, row| {
            let believed = self.row(i).filter(|(_, r, alpha)| r + alpha > 0.0).map(|(j, ..)| j);
            row.extend(believed.chain([i]).filter(|&k| is_exemplar[k]).map(|k| k as u32));
            row.sort_unstable();
        }))
    }

    fn set_diagonal(&mut self, diagonal: &[f64]) -> Result<()> {
        let lanes = self.diagonal.iter_mut().flat_map(|own| &mut own.s.0);
        lanes.zip(diagonal).for_each(|(s, &new)| *s = new as f32);
        Ok(())
    }

    fn usage(&self) -> Usage {
        let lines = 4 * self.s.len() + 2 * self.members.messages.len() + 6 * self.diagonal.len();
        let places = self.entries.places.items().len() + self.members.places.items().len();
        Usage { bytes: (size_of::<Line>() * lines + 8 * places) as u64, ..Usage::default() }
    }

    #[cfg(test)]
    fn messages(&mut self) -> super::tests::Messages {
        let mut messages = super::tests::Messages::zeros(self.problem.len());
        for i in 0..self.problem.len() {
            let (row, psi_sum) = self.messages_of_row(i);
            for (j, r, alpha) in row {
                (messages.r[[i, j]], messages.alpha[[i, j]]) = (r.into(), alpha.into());
            }
            messages.psi_sum[i] = psi_sum.into();
        }
        messages
    }
}

#[cfg(test)]
impl Short<'_> {
    /// The column, r and α of each entry of a row, the diagonal included, and the row's Ψ.
    pub fn messages_of_row(&self, i: usize) -> (impl Iterator<Item = (usize, f32, f32)>, f32) {
        let (own, lane) = (self.diagonal[i / LANES], i % LANES);
        (self.row(i).chain([(i, own.r.0[lane], own.alpha.0[lane])]), own.psi_sum.0[lane])
    }
}
