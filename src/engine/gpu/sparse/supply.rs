//! Where a sparse row's entries come from.

use std::ops::Range;

use wgpu::Buffer;

use crate::error::Result;
use crate::gpu::Stream;
use crate::gpu::layout::Origin;
use crate::progress::Monitor;

/// Finds the most similar entries that rows lack. Its methods are called in this order.
pub(super) trait Supply {
    /// Takes the entries that each row has and those that it is to have, and returns about how many quads each will gain.
    /// That is 0 only for a row that will not change.
    fn plan(&mut self, held: &[u32], wanted: &[u32], monitor: &Monitor) -> Result<Vec<u32>>;

    /// Exactly how many quads each of some rows gains.
    fn gains(&mut self, rows: Range<usize>, monitor: &Monitor) -> Result<Vec<u32>>;

    /// For some of those rows, from `first` on, their `origins` with the new floors and the entries that they gain.
    /// The `old` block has the entries that they have already.
    fn deliver(
        &mut self,
        stream: &mut Stream,
        first: usize,
        origins: &mut [Origin],
        old: &Buffer,
    ) -> Result<Delivery>;

    /// The most bytes in a block of rows.
    fn largest_block(&self) -> u64;
}

/// What `grow.wgsl` takes from a supply.
pub(super) struct Delivery {
    pub origins: Buffer,
    pub fresh: Buffer,
}
