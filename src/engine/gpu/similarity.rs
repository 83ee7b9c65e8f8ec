//! Filling blocks of S: built on the device from points, and uploaded from anything else.

use rayon::prelude::*;
use wgpu::Buffer;

use super::device::{Device, Kernel, UPLOAD_PIECE};
use super::layout::{Block, Slab};
use super::shader;
use super::stream::{Grid, Stream};
use crate::engine::Problem;
use crate::engine::problem::WIDEST;
use crate::error::Result;
use crate::similarity::{Metric, Points};

/// The most features in one dispatch, which bounds its time and its loops however wide the points are.
const SLAB_FEATURES: usize = 64;

/// Coordinates reach 2⁴⁰, so a single `f32` holds a gap of 2²⁶ to ten bits.
const SMALLEST_GAP: f64 = (1 << 26) as f64;

/// Points on the device, in slabs of features.
pub(super) struct DevicePoints {
    kernel: Kernel,
    slabs: Vec<(Slab, Buffer, Buffer)>,
}

impl DevicePoints {
    /// For similarities in the engine's units. There is none if the host must compute them: for anything but points,
    /// and for points whose neighbours are so close, for their spread, that fast math or underflow could blur them.
    pub fn for_similarities(device: &Device, problem: &Problem) -> Result<Option<Self>> {
        let Some(points) = problem.source.points() else { return Ok(None) };
        let ((center, frame), scale) = (points.frame(), problem.units.scale);
        let sum = points.metric.sum_for(-problem.resolution);
        if frame * if points.metric == Metric::Manhattan { sum } else { sum.sqrt() } < SMALLEST_GAP {
            return Ok(None);
        }
        let takes_root = points.metric == Metric::Euclidean;
        let factor = match points.metric {
            Metric::Euclidean | Metric::Manhattan => scale / frame,
            metric => scale / frame / frame / metric.sum_for(-1.0),
        };
        Self::new(device, points, (&center, frame), takes_root, factor as f32).map(Some)
    }

    /// For ranking only: negated distances, in units where the farthest coordinate is near 2⁴⁰.
    pub fn for_ranking(device: &Device, points: &Points) -> Result<Self> {
        let (center, frame) = points.frame();
        Self::new(device, points, (&center, frame), points.metric != Metric::Manhattan, 1.0)
    }

    fn new(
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
                for (i, point) in points.rows().enumerate() {
                    let x = (point[first + feature] - center[first + feature]) * frame;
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
        Ok(Self { kernel: device.kernel(shader::SIMILARITY, points.len())?, slabs })
    }

    pub fn fill(&self, stream: &mut Stream, block: Block, s: &Buffer) -> Result<()> {
        self.slabs.iter().try_for_each(|(slab, uniform, coordinates)| {
            let grid = Grid::Across(block.quads, block.rows.div_ceil(4));
            let bytes = block.bytes() * u64::from(2 + slab.features / 4);
            stream.run(&stream.task(&self.kernel, block, &[uniform, coordinates, s], grid, bytes)?)
        })
    }
}

/// Computes a block of S on the host, a piece at a time.
pub(super) fn upload_rows(device: &Device, problem: &Problem, block: Block, s: &Buffer) -> Result<()> {
    let stride = 4 * block.quads as usize;
    let rows = (UPLOAD_PIECE / (4 * stride)).max(1);
    block.span().step_by(rows).try_for_each(|first| {
        let mut piece = vec![0.0; stride * rows.min(block.span().end - first)];
        piece
            .par_chunks_mut(stride)
            .enumerate()
            .for_each(|(row, values)| problem.write_row(first + row, values));
        device.upload(s, (4 * stride * (first - block.span().start)) as u64, &piece)
    })
}
