//! One row of the matrices: its stored entries, the next in line, and a bound on all the others.

use pulp::Simd;

use super::Budget;
use super::kernels::{self, Chunk, Columns, TopTwo};
use super::reserve::{Candidate, Reserve};
use crate::engine::problem::{Damping, FORBIDDEN, NEARLY_ZERO};
use crate::error::Result;
use crate::support::Ranked;
use crate::support::simd::{LANES, Line, floats, prefetch};

/// What every row needs to know in an iteration.
pub(super) struct Step<'a> {
    pub damping: Damping,
    /// q = −τ.
    pub penalty: f32,
    /// 1 − λ^t, after the iterations that are complete.
    pub warmth: f32,
    pub totals: &'a [Line],
    pub shared_alpha: &'a [f32],
    pub psi_sum: &'a [f32],
    pub budget: &'a Budget,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub column: usize,
    pub s: f32,
    pub r: f32,
    pub alpha: f32,
}

pub(super) struct Row {
    /// The diagonal entry, without Ψ.
    pub own: Entry,
    chunks: Vec<Chunk>,
    /// Empty when the row is dense, and its chunks are all the columns in order.
    columns: Vec<Columns>,
    len: usize,
    reserve: Reserve,
    /// No entry outside the chunks and the reserve is more similar than this, in the input's units.
    pub floor: f64,
    /// The same in engine units.
    unknown_ceiling: f32,
    /// The similarity of the best candidate in the reserve, or else the same.
    ceiling: f32,
    /// η̄_i: the damped η of the entries that have never been the maximum.
    shared_eta: f32,
    /// The top two β of the stored entries in this iteration.
    top: TopTwo,
}

impl Row {
    pub fn new(point: usize, preference: f32) -> Self {
        Self {
            own: Entry { column: point, s: preference, r: 0.0, alpha: 0.0 },
            chunks: Vec::new(),
            columns: Vec::new(),
            len: 0,
            reserve: Reserve::default(),
            floor: f64::INFINITY,
            unknown_ceiling: -FORBIDDEN,
            ceiling: -FORBIDDEN,
            shared_eta: 0.0,
            top: TopTwo::EMPTY,
        }
    }

    pub fn point(&self) -> usize {
        self.own.column
    }

    /// The number of entries whose similarity is at hand.
    pub fn known(&self) -> usize {
        self.len + self.reserve.len()
    }

    #[inline(always)]
    pub fn prefetch_messages(&self) {
        prefetch(&self.chunks);
    }

    #[inline(always)]
    pub fn prefetch_rest(&self) {
        prefetch(&self.columns);
        if self.ceiling > self.top.second {
            self.reserve.prefetch(4 * LANES);
        }
    }

    /// What a pass over this row costs, in sparse entries.
    pub fn work(&self) -> u32 {
        (2 * LANES + if self.columns.is_empty() { self.len / 2 } else { self.len }) as u32
    }

    fn own_beta(&self, step: &Step) -> f32 {
        self.own.s + self.own.alpha + step.psi_sum[self.point()]
    }

    /// The r of an entry that is not stored.
    pub fn implied_r(&self, s: f32, step: &Step) -> f32 {
        step.warmth * s + self.shared_eta
    }

    /// Applies the α update that the last iteration left to do, and finds the top two β.
    #[inline(always)]
    pub fn update_alpha(&mut self, simd: impl Simd, step: &Step) {
        self.top = kernels::update_alpha(simd, &mut self.chunks, &self.columns, step.totals, step.damping);
        self.top.add(self.own_beta(step));
    }

    /// Updates r, unless the row must first be given more of S.
    #[inline(always)]
    pub fn try_update_r(&mut self, simd: impl Simd, step: &Step, sums: &mut [Line]) -> Result<bool> {
        let (mut top, link_threshold) = (self.top, -step.penalty);
        let eta = |rival: f32| (-rival).max(step.penalty);
        if self.ceiling > top.second.min(link_threshold) {
            let largest = self.reserve.challenge(&mut top, step.shared_alpha, link_threshold);
            if self.unknown_ceiling > top.second.min(link_threshold) {
                return Ok(false);
            }
            self.promote(largest, eta(top.first), step)?;
        }
        kernels::update_r(simd, &mut self.chunks, &self.columns, top, step.penalty, step.damping, sums);
        self.own.r = step.damping.apply(self.own.r, self.own.s + eta(top.rival_of(self.own_beta(step))));
        self.shared_eta = step.damping.apply(self.shared_eta, eta(top.first));
        Ok(true)
    }

    /// Stores the candidates whose messages are about to leave the shared ones: the row's largest β, and each whose r
    /// will be positive.
    #[inline]
    fn promote(&mut self, largest: Option<usize>, eta: f32, step: &Step) -> Result<()> {
        let mut next = largest.map(|position| self.reserve.remove(position));
        loop {
            let turns_positive =
                |best: &Candidate| step.damping.apply(self.implied_r(best.s, step), best.s + eta) > 0.0;
            if next.is_none() && self.reserve.best().filter(turns_positive).is_some() {
                next = self.reserve.pop();
            }
            let Some(candidate) = next.take() else { break };
            if self.len == self.chunks.capacity() * LANES {
                self.make_room(self.len + 1 + (self.len / 2).min(self.reserve.len()), step)?;
            }
            self.store(candidate, step);
        }
        self.after_reserve_changed(step);
        Ok(())
    }

    #[inline]
    fn after_reserve_changed(&mut self, step: &Step) {
        self.ceiling = self.reserve.best().map_or(self.unknown_ceiling, |best| best.s);
        if self.reserve.len() == 0 {
            self.reserve.free(step.budget);
        }
    }

    fn make_room(&mut self, entries: usize, step: &Step) -> Result<()> {
        step.budget.grow(&mut self.chunks, entries.div_ceil(LANES))?;
        step.budget.grow(&mut self.columns, entries.div_ceil(LANES))
    }

    /// Gives an entry the messages that it has had implicitly so far.
    #[inline]
    fn store(&mut self, candidate: Candidate, step: &Step) {
        let (s, column) = (candidate.s, candidate.column as usize);
        let (index, lane) = (self.len / LANES, self.len % LANES);
        if lane == 0 {
            self.chunks.push(Chunk::PADDING);
            self.columns.push([step.shared_alpha.len() as u32 - 1; LANES]);
        }
        let (r, alpha) = (self.implied_r(s, step), step.shared_alpha[column]);
        let chunk = &mut self.chunks[index];
        (chunk.s.0[lane], chunk.r.0[lane], chunk.alpha.0[lane]) = (s, r, alpha);
        self.columns[index][lane] = column as u32;
        self.len += 1;
        self.top.add(s + alpha);
    }

    /// Takes every entry between the old floor and a lower one, which is given in both units. They ascend.
    pub fn accept(&mut self, found: &mut [Ranked], floor: (f64, f32), step: &Step) -> Result<()> {
        // An entry above τ always has a positive r.
        let uncertain = found.partition_point(|candidate| candidate.value() <= -step.penalty);
        self.make_room(self.len + found.len() - uncertain, step)?;
        found[uncertain..].sort_unstable_by_key(|candidate| candidate.index());
        found[uncertain..].iter().for_each(|&candidate| self.store(candidate.into(), step));
        self.reserve.extend_below(&found[..uncertain], step.budget)?;
        (self.floor, self.unknown_ceiling) = floor;
        self.after_reserve_changed(step);
        Ok(())
    }

    /// Stores every column of the row `s`, which needs no indices and so is smaller and faster than storing most.
    pub fn make_dense(&mut self, s: &[Line], step: &Step) -> Result<()> {
        let mut chunks = Vec::new();
        step.budget.grow(&mut chunks, s.len())?;
        chunks.extend(s.iter().zip(step.shared_alpha.chunks(LANES)).map(|(&s, shared_alpha)| {
            let mut chunk = Chunk { s, r: Line(s.0.map(|s| self.implied_r(s, step))), ..Chunk::PADDING };
            chunk.alpha.0[..shared_alpha.len()].copy_from_slice(shared_alpha);
            chunk
        }));
        for Entry { column, r, alpha, .. } in self.stored() {
            let chunk = &mut chunks[column / LANES];
            (chunk.r.0[column % LANES], chunk.alpha.0[column % LANES]) = (r, alpha);
        }
        step.budget.free(std::mem::replace(&mut self.chunks, chunks));
        step.budget.free(std::mem::take(&mut self.columns));
        self.reserve.free(step.budget);
        (self.len, self.floor, self.ceiling) = (step.shared_alpha.len() - 1, f64::NEG_INFINITY, FORBIDDEN);

        let mut top = TopTwo::EMPTY;
        top.add(self.own_beta(step));
        self.stored().for_each(|entry| top.add(entry.s + entry.alpha));
        self.top = top;
        Ok(())
    }

    fn stored(&self) -> impl Iterator<Item = Entry> {
        (0..self.len).map(|position| {
            let (index, lane) = (position / LANES, position % LANES);
            let column = self.columns.get(index).map_or(position, |columns| columns[lane] as usize);
            let chunk = &self.chunks[index];
            Entry { column, s: chunk.s.0[lane], r: chunk.r.0[lane], alpha: chunk.alpha.0[lane] }
        })
    }

    /// The stored off-diagonal entries between iterations, with α brought up to date.
    pub fn entries(&self, step: &Step) -> impl Iterator<Item = Entry> {
        self.stored().filter(|entry| entry.column != self.point()).map(|entry| {
            let new = (floats(step.totals)[entry.column] - entry.r.max(0.0)).min(NEARLY_ZERO);
            Entry { alpha: step.damping.apply(entry.alpha, new), ..entry }
        })
    }
}
