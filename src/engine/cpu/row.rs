//! One row of the matrices: its stored entries, the next in line, and a bound on all the others.

use super::Budget;
use super::kernels::{self, Chunk, Columns, TopTwo};
use crate::engine::problem::{Damping, FORBIDDEN, NEARLY_ZERO};
use crate::error::Result;
use crate::simd::{LANES, Line, floats};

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

/// A similarity that is known but has no messages yet.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub s: f32,
    pub column: u32,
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
    /// The next entries to store, the most similar last.
    reserve: Vec<Candidate>,
    /// No entry outside the chunks and the reserve is more similar than this, in the input's units.
    pub floor: f64,
    /// The same in engine units.
    unknown_ceiling: f32,
    /// No entry outside the chunks is more similar than this.
    ceiling: f32,
    /// η̄_i: the damped η of the entries that have never been the maximum.
    shared_eta: f32,
    /// The top two β of this iteration.
    top: TopTwo,
}

impl Row {
    pub fn new(point: usize, preference: f32) -> Self {
        Self {
            own: Entry { column: point, s: preference, r: 0.0, alpha: 0.0 },
            chunks: Vec::new(),
            columns: Vec::new(),
            len: 0,
            reserve: Vec::new(),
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

    /// The number of stored entries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// What a pass over this row costs, in sparse entries.
    pub fn work(&self) -> usize {
        2 * LANES + if self.columns.is_empty() { self.len / 2 } else { self.len }
    }

    fn own_beta(&self, step: &Step) -> f32 {
        self.own.s + self.own.alpha + step.psi_sum[self.point()]
    }

    /// The r of an entry that is not stored.
    pub fn implied_r(&self, s: f32, step: &Step) -> f32 {
        step.warmth * s + self.shared_eta
    }

    /// Applies the α update that the last iteration left to do, and finds the top two β.
    #[inline]
    pub fn update_alpha(&mut self, step: &Step) {
        self.top = kernels::update_alpha(&mut self.chunks, &self.columns, step.totals, step.damping);
        self.top.add(self.own_beta(step));
    }

    /// Updates r, unless the row must first be given more of S.
    #[inline]
    pub fn try_update_r(&mut self, step: &Step, sums: &mut [Line]) -> Result<bool> {
        while self.ceiling > self.top.second.min(-step.penalty) {
            if self.reserve.is_empty() {
                return Ok(false);
            }
            self.promote(step)?;
        }
        kernels::update_r(&mut self.chunks, &self.columns, self.top, step.penalty, step.damping, sums);
        let eta = |rival: f32| (-rival).max(step.penalty);
        self.own.r = step.damping.apply(self.own.r, self.own.s + eta(self.top.rival_of(self.own_beta(step))));
        self.shared_eta = step.damping.apply(self.shared_eta, eta(self.top.first));
        Ok(true)
    }

    /// Stores the most similar of the reserve, up to the end of a chunk.
    fn promote(&mut self, step: &Step) -> Result<()> {
        let spare = self.len.div_ceil(4 * LANES).min(self.reserve.len() / LANES);
        if self.len == self.chunks.capacity() * LANES {
            self.make_room(self.len + (1 + spare) * LANES, step)?;
        }
        for _ in self.len % LANES..LANES {
            let Some(candidate) = self.reserve.pop() else { break };
            self.store(candidate, step);
        }
        self.after_reserve_changed(step);
        Ok(())
    }

    fn after_reserve_changed(&mut self, step: &Step) {
        self.ceiling = self.reserve.last().map_or(self.unknown_ceiling, |next| next.s);
        if self.reserve.is_empty() {
            step.budget.free(std::mem::take(&mut self.reserve));
        }
    }

    fn make_room(&mut self, entries: usize, step: &Step) -> Result<()> {
        step.budget.grow(&mut self.chunks, entries.div_ceil(LANES))?;
        step.budget.grow(&mut self.columns, entries.div_ceil(LANES))
    }

    /// Gives an entry the messages that it has had implicitly so far.
    #[inline]
    fn store(&mut self, Candidate { s, column }: Candidate, step: &Step) {
        let (index, lane) = (self.len / LANES, self.len % LANES);
        if lane == 0 {
            self.chunks.push(Chunk::PADDING);
            self.columns.push([step.shared_alpha.len() as u32 - 1; LANES]);
        }
        let (r, alpha) = (self.implied_r(s, step), step.shared_alpha[column as usize]);
        let chunk = &mut self.chunks[index];
        (chunk.s.0[lane], chunk.r.0[lane], chunk.alpha.0[lane]) = (s, r, alpha);
        self.columns[index][lane] = column;
        self.len += 1;
        self.top.add(s + alpha);
    }

    /// Takes every entry between the old floor and a lower one, given in both units. The reserve must be empty.
    pub fn accept(&mut self, found: &[Candidate], floor: (f64, f32), step: &Step) -> Result<()> {
        // An entry above τ always has a positive r.
        let is_certain = |candidate: &&Candidate| candidate.s > -step.penalty;
        let certain = found.iter().filter(is_certain).count();
        self.make_room(self.len + certain, step)?;
        step.budget.grow(&mut self.reserve, found.len() - certain)?;
        for candidate in found {
            if is_certain(&candidate) { self.store(*candidate, step) } else { self.reserve.push(*candidate) }
        }
        self.reserve.sort_unstable_by(|a, b| a.s.total_cmp(&b.s));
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
