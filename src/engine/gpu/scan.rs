//! Passes over rows of S that are never stored. The device builds some rows, picks from them, and builds the next.

use wgpu::Buffer;

use super::points::DevicePoints;
use crate::error::Result;
use crate::gpu::layout::Block;
use crate::gpu::shader::{self, Shader, TILE};
use crate::gpu::{Blocks, Grid, Stream};

pub(super) struct Scanner<'a> {
    pub points: DevicePoints<'a>,
    /// Holds `rows` rows of S.
    scratch: Buffer,
    rows: usize,
}

/// Some rows of S that have just been built.
pub(super) struct Scan<'s> {
    /// The point of each row.
    pub points: &'s [u32],
    /// The same on the device.
    pub list: Buffer,
    pub s: &'s Buffer,
    columns: usize,
}

/// How many entries of a row of S lie above each of three thresholds.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Census {
    pub linked: u32,
    /// The pairs that may be above the separation, and those among them that surely are.
    pub possible: u32,
    pub certain: u32,
}

impl<'a> Scanner<'a> {
    /// With about so many `bytes` for the rows of one scan.
    pub fn new(stream: &Stream, points: DevicePoints<'a>, bytes: u64) -> Result<Self> {
        let n = points.points.len();
        let fewest = Block::new(n, (0, 1)).bytes();
        let rows = Blocks::new(n as u64, stream.device.binding.min(bytes).max(fewest))?.rows as usize;
        let rows = if rows > TILE && rows < n { rows / TILE * TILE } else { rows };
        Ok(Self { points, scratch: stream.device.zeros(Block::new(n, (0, rows)).bytes())?, rows })
    }

    /// Builds the rows of some points, and lets `pick` queue its work on each scan of them.
    pub fn scan(
        &self,
        stream: &mut Stream,
        points: &[u32],
        mut pick: impl FnMut(&mut Stream, &Scan) -> Result<()>,
    ) -> Result<()> {
        points.chunks(self.rows).try_for_each(|points| {
            let list = self.points.fill(stream, points, &self.scratch)?;
            pick(stream, &Scan { points, list, s: &self.scratch, columns: self.points.points.len() })
        })
    }

    /// Counts each row's entries above the link threshold, and above the two edges of a band around the separation.
    pub fn census(&self, stream: &mut Stream, link_threshold: f32, band: [f32; 2]) -> Result<Vec<Census>> {
        let (device, n) = (stream.device, self.points.points.len());
        let thresholds = device.uniform([link_threshold, band[0], band[1], 0.0])?;
        let counts = device.zeros((n * size_of::<Census>()) as u64)?;
        self.scan(stream, &(0..n as u32).collect::<Vec<_>>(), |stream, scan| {
            scan.run(stream, shader::CENSUS, scan.points[0], &[scan.s, &thresholds, &counts], 1)
        })?;
        stream.read(&counts, n)
    }
}

impl Scan<'_> {
    /// Runs a shader with a workgroup for each row, which it reads so many times. Its block starts at the point `first`.
    pub fn run(
        &self,
        stream: &mut Stream,
        shader: Shader,
        first: u32,
        buffers: &[&Buffer],
        passes: u64,
    ) -> Result<()> {
        let block = Block::new(self.columns, (first as usize, self.points.len()));
        let kernel = stream.device.kernel_of_size(shader, stream.device.workgroup_for(self.columns / 4))?;
        stream.run(&stream.task(
            &kernel,
            block,
            buffers,
            Grid::Groups(block.rows, 1),
            passes * block.bytes(),
        )?)
    }
}
