//! Column sums over rows that are shared among threads.
//!
//! Rows are cut into blocks by their work alone, each block sums into a vector of its own, and the vectors are added in
//! order. So the rounding, and with it every result, is the same for any number of threads.

use rayon::prelude::*;

use super::Budget;
use crate::error::Result;
use crate::support::simd::{Line, floats, floats_mut, lines};

/// Each block's vector must be cleared and added, so a block should hold this many entries for each column.
const ENTRIES_PER_COLUMN: usize = 12;
const FEWEST_BLOCKS: usize = 8;
const MOST_BLOCKS: usize = 128;
/// Lines that one task adds up.
const SLICE: usize = 128;

/// A sum for each column, and one more that padding adds its zeros to.
#[derive(Default)]
pub(super) struct Sums {
    total: Vec<Line>,
    partial: Vec<Line>,
    /// Every other pass starts with the blocks that the last one has left in the cache.
    goes_backwards: bool,
}

impl Sums {
    pub fn new(columns: usize) -> Self {
        Self { total: lines(columns + 1, 0.0), ..Self::default() }
    }

    pub fn total(&self) -> &[Line] {
        &self.total
    }

    /// Sums afresh what `add` contributes for each block of rows, given the `work` of each row.
    pub fn gather<R: Send>(
        &mut self,
        rows: &mut [R],
        work: &[u32],
        budget: &Budget,
        add: impl Fn(&mut [R], &mut [Line]) -> Result<()> + Sync,
    ) -> Result<()> {
        let (blocks, width) = (split(rows, work), self.total.len());
        budget.grow(&mut self.partial, blocks.len() * width)?;
        self.partial.resize(blocks.len() * width, Line::splat(0.0));
        let mut tasks: Vec<_> = blocks.into_iter().zip(self.partial.chunks_mut(width)).collect();
        self.goes_backwards ^= true;
        if self.goes_backwards {
            tasks.reverse();
        }
        tasks.into_par_iter().with_max_len(1).try_for_each(|(rows, sums)| {
            sums.fill(Line::splat(0.0));
            add(rows, sums)
        })?;
        self.total.par_chunks_mut(SLICE).enumerate().for_each(|(slice, total)| {
            total.fill(Line::splat(0.0));
            for sums in self.partial.chunks_exact(width) {
                floats_mut(total)
                    .iter_mut()
                    .zip(floats(&sums[slice * SLICE..]))
                    .for_each(|(total, sum)| *total += sum);
            }
        });
        Ok(())
    }
}

fn split<'a, R>(mut rows: &'a mut [R], work: &[u32]) -> Vec<&'a mut [R]> {
    let total: usize = work.iter().map(|&work| work as usize).sum();
    let count =
        (total / (ENTRIES_PER_COLUMN * rows.len())).next_power_of_two().clamp(FEWEST_BLOCKS, MOST_BLOCKS);
    let mut blocks = Vec::with_capacity(count);
    while !rows.is_empty() {
        let mut held = 0;
        let is_full = |&work: &u32| {
            held += work as usize;
            held > total / count
        };
        let len =
            work[work.len() - rows.len()..].iter().position(is_full).map_or(rows.len(), |last| last + 1);
        let (block, rest) = rows.split_at_mut(len);
        blocks.push(block);
        rows = rest;
    }
    blocks
}
