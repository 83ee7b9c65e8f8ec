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
    /// For the rows from `first` on, of a problem with so many `points`.
    pub fn new(device: &Device, points: usize, first: usize, lengths: &[u32]) -> Result<Self> {
        let ends = lengths.iter().scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        let starts: Vec<u32> = std::iter::once(0).chain(ends).collect();
        let workgroup = device.workgroup_for(lengths.iter().copied().max().unwrap_or(0) as usize);
        let firsts = firsts(lengths, workgroup);
        Ok(Self {
            block: Block::new(points, (first, lengths.len())),
            buffers: [device.storage(&firsts)?, device.storage(&starts)?],
            groups: firsts.len() as u32 - 1,
            starts,
            workgroup,
        })
    }

    /// The items of a row, which counts from the block's first.
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn items(&self) -> u64 {
        self.starts[self.block.rows as usize].into()
    }

    /// Binds `buffers` after those of `teams.wgsl`.
    pub fn task(&self, stream: &Stream, shader: Shader, buffers: &[&Buffer], bytes: u64) -> Result<Task> {
        let buffers: Vec<&Buffer> = self.buffers.iter().chain(buffers.iter().copied()).collect();
        let kernel = stream.device.kernel(shader, self.workgroup)?;
        stream.task(&kernel, self.block, &buffers, Grid::Groups(self.groups, 1), bytes)
    }
}

/// Cuts rows into runs of at most `capacity` items that one dispatch can take. A longer row is a run by itself.
pub(crate) fn runs(lengths: &[u32], capacity: u64) -> Vec<Range<usize>> {
    let (mut runs, mut first, mut items) = (Vec::new(), 0, 0);
    for (row, &length) in lengths.iter().enumerate() {
        items += u64::from(length);
        if row > first && (items > capacity || (row - first) as u64 == MOST_GROUPS) {
            runs.push(first..row);
            (first, items) = (row, length.into());
        }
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
    fn runs_keep_to_the_capacity_and_to_one_dispatch() {
        assert_eq!(runs(&[3, 3, 20, 0, 5, 1], 6), [0..2, 2..3, 3..6]);
        assert_eq!(runs(&vec![0; 70_000], 6), [0..65_535, 65_535..70_000]);
    }
}
