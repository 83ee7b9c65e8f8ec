//! Sharing out rows of different lengths among workgroups, as `shaders/teams.wgsl` reads it.

use std::ops::Range;

use wgpu::Buffer;

use super::layout::Block;
use super::shader::Shader;
use super::{Device, Grid, MOST_GROUPS, Stream, Task};
use crate::error::Result;

/// A row gets enough lanes that each has at most this many items, until it has a whole workgroup.
const ITEMS_PER_LANE: u32 = 8;

/// Consecutive rows whose items lie end to end in one buffer.
pub(crate) struct Teams {
    pub block: Block,
    /// The first item of each row, and then the number of items.
    starts: Vec<u32>,
    workgroup: u32,
    groups: u32,
    buffers: [Buffer; 2],
}

impl Teams {
    /// Cuts the rows from `first` on into blocks of at most `capacity` items, each of which one dispatch can take.
    pub fn cut(
        device: &Device,
        points: usize,
        first: usize,
        lengths: &[u32],
        capacity: u64,
    ) -> Result<Vec<Self>> {
        let mut blocks = Vec::new();
        for run in runs(lengths, capacity) {
            let (first, lengths) = (first + run.start, &lengths[run]);
            let workgroup = device.workgroup_for(lengths.iter().copied().max().unwrap_or(0) as usize);
            let firsts = firsts(lengths, workgroup);
            for group in (0..firsts.len() - 1).step_by(MOST_GROUPS as usize) {
                let firsts = &firsts[group..firsts.len().min(group + MOST_GROUPS as usize + 1)];
                let rows = firsts[0] as usize..firsts[firsts.len() - 1] as usize;
                let block = Block::new(points, (first + rows.start, rows.len()));
                blocks.push(Self::new(device, block, &lengths[rows], firsts, workgroup)?);
            }
        }
        Ok(blocks)
    }

    fn new(device: &Device, block: Block, lengths: &[u32], firsts: &[u32], workgroup: u32) -> Result<Self> {
        let ends = lengths.iter().scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        let starts: Vec<u32> = std::iter::once(0).chain(ends).collect();
        let firsts: Vec<u32> = firsts.iter().map(|first| first - firsts[0]).collect();
        Ok(Self {
            block: Block { quads: starts[lengths.len()], ..block },
            buffers: [device.storage(&firsts)?, device.storage(&starts)?],
            groups: firsts.len() as u32 - 1,
            starts,
            workgroup,
        })
    }

    /// The first item of each row and then the number of items, on the device.
    pub fn starts(&self) -> &Buffer {
        &self.buffers[1]
    }

    /// The row that an item is in, counted from the block's first.
    pub fn row_of(&self, item: u32) -> usize {
        self.starts.partition_point(|&start| start <= item) - 1
    }

    /// The items of a row, which counts from the block's first.
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn items(&self) -> u64 {
        self.block.quads.into()
    }

    /// Binds `buffers` after those of `teams.wgsl`.
    pub fn task(&self, stream: &Stream, shader: Shader, buffers: &[&Buffer], bytes: u64) -> Result<Task> {
        let buffers: Vec<&Buffer> = self.buffers.iter().chain(buffers.iter().copied()).collect();
        let kernel = stream.device.kernel_of_size(shader, self.workgroup)?;
        stream.task(&kernel, self.block, &buffers, Grid::Groups(self.groups, 1), bytes)
    }
}

/// Cuts rows into few runs of about equal size, with at most `capacity` items each. A longer row is a run by itself.
pub(crate) fn runs(lengths: &[u32], capacity: u64) -> Vec<Range<usize>> {
    let total: u64 = lengths.iter().copied().map(u64::from).sum();
    let share = total.div_ceil(total.div_ceil(capacity).max(1)).max(1);
    let (mut runs, mut first, mut items) = (Vec::new(), 0, 0);
    for (row, &length) in lengths.iter().enumerate() {
        let length = u64::from(length);
        if row > first && (items + length > capacity || items >= share && length > 0) {
            runs.push(first..row);
            (first, items) = (row, 0);
        }
        items += length;
    }
    runs.push(first..lengths.len());
    runs
}

/// The first row of each workgroup, and then the number of rows. Each takes as many rows as have enough lanes.
fn firsts(lengths: &[u32], workgroup: u32) -> Vec<u32> {
    let (mut firsts, mut rows, mut lanes) = (vec![0], 0u32, 1);
    for (row, length) in (0..).zip(lengths) {
        let wanted = length.div_ceil(ITEMS_PER_LANE).next_power_of_two().min(workgroup);
        (rows, lanes) = (rows + 1, wanted.max(lanes));
        if rows.next_power_of_two() * lanes > workgroup {
            firsts.push(row);
            (rows, lanes) = (1, wanted);
        }
    }
    firsts.push(lengths.len() as u32);
    firsts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_rows_share_a_workgroup_and_a_long_one_has_its_own() {
        let lengths = [&[0, 8, 3][..], &[1000], &[32; 3], &[1; 9]].concat();
        assert_eq!(firsts(&lengths, 8), [0, 3, 4, 6, 8, 16]);
    }

    #[test]
    fn runs_keep_to_the_capacity_and_are_about_equal() {
        assert_eq!(runs(&[3, 3, 20, 0, 5, 1], 6), [0..2, 2..3, 3..6]);
        assert_eq!(runs(&[1; 102], 100), [0..51, 51..102]);
        assert_eq!(runs(&[0; 9], 6).len(), 1);
    }
}
