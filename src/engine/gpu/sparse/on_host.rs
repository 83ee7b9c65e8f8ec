//! Entries that the host finds and uploads, for similarities that a device cannot compute.

use std::collections::BTreeMap;
use std::ops::Range;

use wgpu::Buffer;

use super::supply::{Delivery, Supply};
use crate::engine::Problem;
use crate::engine::problem::FORBIDDEN;
use crate::error::Result;
use crate::gpu::layout::{Fresh, Origin};
use crate::gpu::{LARGEST_BLOCK, Stream};
use crate::neighbors::{Index, Neighbor, Within};
use crate::progress::Monitor;

pub(super) struct OnHost<'a> {
    problem: &'a Problem<'a>,
    index: Index<'a>,
    /// Each row has every entry above its floor, in the input's units,
    floors: Vec<f64>,
    /// and is to have every one above this.
    next_floors: Vec<f64>,
    /// The entries that have been found and are yet to be delivered.
    found: Vec<Vec<Fresh>>,
}

impl<'a> OnHost<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (index, floors) = (Index::new(problem.source), vec![f64::INFINITY; problem.len()]);
        Self { problem, index, next_floors: floors.clone(), floors, found: vec![Vec::new(); problem.len()] }
    }

    fn is_due(&self, row: usize) -> bool {
        self.next_floors[row] < self.floors[row]
    }
}

impl Supply for OnHost<'_> {
    /// Finds floors that give rows about so many entries. A row that ties or chance leave where it was tries for more.
    fn plan(&mut self, held: &[u32], wanted: &[u32], monitor: &Monitor) -> Result<Vec<u32>> {
        let (n, shape) = (held.len(), self.problem.shape);
        let mut by_size = BTreeMap::<usize, Vec<usize>>::new();
        for row in (0..n).filter(|&row| wanted[row] > held[row] && self.floors[row] > f64::NEG_INFINITY) {
            by_size.entry(rounded_up(wanted[row])).or_default().push(row);
        }
        while let Some((size, rows)) = by_size.pop_first() {
            for (floor, &row) in
                Index::thresholds_for(self.problem.source, &rows, size, monitor)?.into_iter().zip(&rows)
            {
                self.next_floors[row] = floor.min(self.problem.levels.link_threshold);
                if !self.is_due(row) {
                    by_size.entry(2 * size).or_default().push(row);
                }
            }
        }
        let gain = |row: usize| {
            let entries = shape.entries(wanted[row].into()).div_ceil(n as u64) as u32;
            if self.is_due(row) { entries.saturating_sub(held[row]).div_ceil(4).max(1) } else { 0 }
        };
        Ok((0..n).map(gain).collect())
    }

    fn gains(&mut self, rows: Range<usize>, monitor: &Monitor) -> Result<Vec<u32>> {
        let (units, due): (_, Vec<usize>) =
            (self.problem.units, rows.clone().filter(|&row| self.is_due(row)).collect());
        let query = |at: usize| Within::above(due[at], self.next_floors[due[at]]).up_to(self.floors[due[at]]);
        let entry = |it: &Neighbor| Fresh { column: it.point, s: units.convert(it.similarity) as f32 };
        let entries = |within: Within| within.into_neighbors().iter().map(entry).collect();
        for (found, &row) in self.index.collect(due.len(), &query, &entries, monitor)?.into_iter().zip(&due) {
            (self.found[row], self.floors[row]) = (found, self.next_floors[row]);
        }
        Ok(self.found[rows].iter().map(|found| found.len().div_ceil(4) as u32).collect())
    }

    fn deliver(
        &mut self,
        stream: &mut Stream,
        first: usize,
        origins: &mut [Origin],
        _: &Buffer,
    ) -> Result<Delivery> {
        let (padding, mut fresh) = (Fresh { column: self.floors.len() as u32, s: FORBIDDEN }, Vec::new());
        for (row, origin) in (first..).zip(origins.iter_mut()) {
            origin.floor = self.problem.units.convert(self.floors[row]) as f32;
            fresh.extend(std::mem::take(&mut self.found[row]));
            fresh.resize(fresh.len().next_multiple_of(4), padding);
        }
        Ok(Delivery { origins: stream.device.storage(origins)?, fresh: stream.device.storage(&fresh)? })
    }

    /// The host holds a block's new entries twice while it uploads them.
    fn largest_block(&self) -> u64 {
        LARGEST_BLOCK
    }
}

/// The next size in a geometric series. Each size takes a search, so there should be few.
fn rounded_up(entries: u32) -> usize {
    let sizes = std::iter::successors(Some(1), |size| Some(size + size / 4 + 1));
    sizes.take_while(|&size| size < entries as usize).last().map_or(1, |size| size + size / 4 + 1)
}
