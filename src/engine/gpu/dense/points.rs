//! Points on the device, and the blocks of S that it builds from them.

use rayon::prelude::*;
use wgpu::Buffer;

use crate::error::Result;
use crate::gpu::layout::{Block, Slab};
use crate::gpu::{Device, Grid, Kernel, Stream, shader};
use crate::similarity::{Metric, Points, WIDEST};

/// The most features in one dispatch, which bounds its time and its loops however many the points have.
const SLAB_FEATURES: usize = 64;

/// Points on the device, in slabs of features.
pub(super) struct DevicePoints {
    kernel: Kernel,
    slabs: Vec<(Slab, Buffer, Buffer)>,
}

impl DevicePoints {
    pub fn new(
        device: &Device,
        points: &Points,
        (center, frame): (&[f64], f64),
        takes_root: bool,
        factor: f32,
    ) -> Result<Self> {
        let stride = points.len().next_multiple_of(4);
        let width = (device.binding as usize / (8 * stride)).clamp(1, SLAB_FEATURES);
        let upload = |first: usize| {
            let features = width.min(points.features() - first);
            let mut halves = vec![0.0f32; 2 * features * stride];
            halves.par_chunks_mut(2 * stride).enumerate().for_each(|(feature, halves)| {
                for i in 0..points.len() {
                    let x = (points.coordinate(i, first + feature) - center[first + feature]) * frame;
                    halves[i] = x as f32;
                    halves[stride + i] = (x - f64::from(halves[i])) as f32;
                }
            });
            let slab = Slab {
                features: features as u32,
                is_first: (first == 0).into(),
                is_last: (first + features == points.features()).into(),
                is_manhattan: (points.metric == Metric::Manhattan).into(),
                takes_root: takes_root.into(),
                factor,
                lowest: -WIDEST as f32,
            };
            Ok((slab, device.uniform(slab)?, device.storage(&halves)?))
        };
        let slabs = (0..points.features()).step_by(width).map(upload).collect::<Result<_>>()?;
        Ok(Self { kernel: device.kernel(shader::SIMILARITY, device.workgroup_for(stride / 4))?, slabs })
    }

    pub fn fill(&self, stream: &mut Stream, block: Block, s: &Buffer) -> Result<()> {
        self.slabs.iter().try_for_each(|(slab, uniform, coordinates)| {
            let grid = Grid::Across(block.quads, block.rows.div_ceil(4));
            let bytes = block.bytes() * u64::from(2 + slab.features / 4);
            stream.run(&stream.task(&self.kernel, block, &[uniform, coordinates, s], grid, bytes)?)
        })
    }
}
