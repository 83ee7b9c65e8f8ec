//! How fast a device can stream memory.

use std::time::{Duration, Instant};

use super::adapter::choose;
use super::layout::Block;
use super::stream::{Grid, Stream};
use super::{Adapter, Blocks, Device, shader};
use crate::error::Result;
use crate::params::Resources;
use crate::progress::Monitor;

/// Rows this long in two of the largest blocks, which together are past the cache of any GPU.
const POINTS: usize = 8192;
const LONG_ENOUGH: Duration = Duration::from_millis(400);

/// The adapter that `resources` choose, and the bytes a second that a plain copy reads and writes on it.
pub(crate) fn stream_bandwidth(resources: &Resources) -> Result<(Adapter, f64)> {
    let adapter = choose(resources)?;
    let (device, monitor) = (Device::open(adapter.clone(), resources)?, Monitor::default());
    let mut stream = Stream::new(&device, &monitor)?;
    let rows = Blocks::new(POINTS as u64, device.binding.min(device.allowed / 2))?.rows;
    let block = Block::new(POINTS, (0, rows as usize));
    let kernel = device.kernel_of_size(shader::STREAM, device.workgroup_for(POINTS / 4))?;
    let bytes = 2 * block.bytes();
    let copy = stream.task(
        &kernel,
        block,
        &[&device.zeros(block.bytes())?, &device.zeros(block.bytes())?],
        Grid::Groups(block.rows, 1),
        bytes,
    )?;

    let mut time = |passes: u32| {
        let start = Instant::now();
        (0..passes).try_for_each(|_| stream.run(&copy))?;
        stream.finish().map(|_| start.elapsed())
    };
    // The first pass also pays for clearing the buffers.
    time(1)?;
    let mut passes = 2;
    loop {
        match time(passes)? {
            elapsed if elapsed >= LONG_ENOUGH => {
                return Ok((adapter, bytes as f64 * f64::from(passes) / elapsed.as_secs_f64()));
            }
            _ => passes *= 2,
        }
    }
}
