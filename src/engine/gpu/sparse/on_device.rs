//! Entries that the device picks from rows of S. The host only says how many each row is to have.

use std::ops::Range;

use wgpu::Buffer;

use super::supply::{Delivery, Supply};
use crate::engine::gpu::scan::Scanner;
use crate::engine::problem::FORBIDDEN;
use crate::error::Result;
use crate::gpu::layout::{Fresh, Origin};
use crate::gpu::{Stream, shader};
use crate::progress::Monitor;

/// An iteration moves 2.5 times a block's size, which must fit in a submit.
const LARGEST_BLOCK: u64 = 768 << 20;
/// `choose.wgsl` reads a row once for each byte of a key, and once more to pick from it.
const CHOOSING_PASSES: u64 = 5;

pub(super) struct OnDevice<'a> {
    scanner: Scanner<'a>,
    /// The quads of a row that has every column but its own.
    complete: u32,
    gains: Vec<u32>,
}

impl<'a> OnDevice<'a> {
    pub fn new(scanner: Scanner<'a>) -> Self {
        Self { complete: (scanner.points.points.len() as u32 - 1).div_ceil(4), scanner, gains: Vec::new() }
    }
}

impl Supply for OnDevice<'_> {
    fn plan(&mut self, held: &[u32], wanted: &[u32], _: &Monitor) -> Result<Vec<u32>> {
        let gain =
            |(held, wanted): (&u32, &u32)| wanted.div_ceil(4).min(self.complete).saturating_sub(held / 4);
        self.gains = held.iter().zip(wanted).map(gain).collect();
        Ok(self.gains.clone())
    }

    fn gains(&mut self, rows: Range<usize>, _: &Monitor) -> Result<Vec<u32>> {
        Ok(self.gains[rows].to_vec())
    }

    fn deliver(
        &mut self,
        stream: &mut Stream,
        first: usize,
        origins: &mut [Origin],
        old: &Buffer,
    ) -> Result<Delivery> {
        let (device, first, mut growing, mut quads) = (stream.device, first as u32, Vec::new(), 0);
        for (row, origin) in (first..).zip(origins.iter_mut()) {
            // The shaders find the floor of a row that grows. Any other keeps its own, which is lower than this.
            let is_complete = origin.old_quads + origin.fresh_quads == self.complete;
            origin.floor = if is_complete { FORBIDDEN } else { -FORBIDDEN };
            growing.extend((origin.fresh_quads > 0).then_some(row));
            quads += u64::from(origin.fresh_quads);
        }
        let has_entries = origins.iter().any(|origin| origin.old_quads > 0);
        let (origins, fresh) =
            (device.storage(origins)?, device.zeros(quads * size_of::<[Fresh; 4]>() as u64)?);
        self.scanner.scan(stream, &growing, |stream, scan| {
            if has_entries {
                scan.run(stream, shader::FORGET, first, &[&scan.list, &origins, old, scan.s], 1)?;
            }
            scan.run(stream, shader::CHOOSE, first, &[scan.s, &scan.list, &origins, &fresh], CHOOSING_PASSES)
        })?;
        Ok(Delivery { origins, fresh })
    }

    fn largest_block(&self) -> u64 {
        LARGEST_BLOCK
    }
}
