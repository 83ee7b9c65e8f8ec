//! Points on the device, and the rows of S that it builds from them.

use rayon::prelude::*;
use wgpu::Buffer;

use crate::engine::Problem;
use crate::engine::plan::Form;
use crate::error::Result;
use crate::gpu::layout::{Block, Slab};
use crate::gpu::shader::{self, TILE};
use crate::gpu::{Device, Grid, Kernel, Stream};
use crate::similarity::{Metric, Points, WIDEST};

/// The most features in one dispatch, which bounds its time and its loops however many the points have.
const SLAB_FEATURES: usize = 128;
/// Coordinates reach 2⁴⁰, so a single `f32` holds a gap of 2²⁶ to ten bits.
const SMALLEST_GAP: f64 = (1 << 26) as f64;
/// The error of such a gap, even if a compiler's fast math drops the coordinates' low parts.
const GAP_ERROR: f64 = (1 << 18) as f64;

/// Points on the device, in slabs of features.
pub(super) struct DevicePoints<'a> {
    pub points: &'a Points,
    /// From the input's similarities to the engine's units.
    scale: f64,
    kernel: Kernel,
    slabs: Vec<(Slab, Buffer, Buffer)>,
}

/// The points whose similarities a device can compute. The host computes those of a matrix, a graph or sparse points.
/// It also takes places, since a shader's arc sine is inexact, and points whose neighbours are so close, for their
/// spread, that fast math or underflow could blur them.
pub(in crate::engine) fn points_for_device<'a>(problem: &Problem<'a>, form: Form) -> Option<&'a Points> {
    let points = problem.source.dense_points().filter(|it| it.metric != Metric::Haversine)?;
    let is_sharp = length_in_frame(points, -problem.resolution) >= SMALLEST_GAP;
    (is_sharp && (form == Form::Dense || problem.shape.repays_scans())).then_some(points)
}

/// How far apart two points with this similarity are on the device.
fn length_in_frame(points: &Points, similarity: f64) -> f64 {
    let sum = points.metric.sum_for(similarity).max(0.0);
    points.frame().1 * if points.metric.is_linear() { sum } else { sum.sqrt() }
}

impl<'a> DevicePoints<'a> {
    /// For similarities that are multiplied by `scale`.
    pub fn new(device: &Device, points: &'a Points, scale: f64) -> Result<Self> {
        let frame = points.frame().1;
        let factor = match points.metric {
            Metric::Euclidean | Metric::Manhattan => scale / frame,
            metric => scale / frame / frame / metric.sum_for(-1.0),
        };
        let width = (device.binding as usize / (8 * points.len()) / 4 * 4).clamp(4, SLAB_FEATURES);
        let upload = |first: usize| {
            let end = points.features().min(first + width);
            let slab = Slab {
                steps: (end - first).div_ceil(4) as u32,
                is_first: (first == 0).into(),
                is_last: (end == points.features()).into(),
                takes_root: (points.metric == Metric::Euclidean).into(),
                factor: factor as f32,
                lowest: -WIDEST as f32,
            };
            Ok((slab, device.uniform(slab)?, device.storage(&halves(points, first..end))?))
        };
        let slabs = (0..points.features()).step_by(width).map(upload).collect::<Result<_>>()?;
        let shader = if points.metric == Metric::Manhattan { shader::MANHATTAN } else { shader::SQUARES };
        Ok(Self { points, scale, kernel: device.kernel(shader)?, slabs })
    }

    /// Writes the rows of some points to `s`, and returns the list of those points on the device.
    pub fn fill(&self, stream: &mut Stream, rows: &[u32], s: &Buffer) -> Result<Buffer> {
        let (n, list) = (self.points.len(), stream.device.storage(rows)?);
        let (block, pairs) = (Block::new(n, (0, rows.len())), (n * rows.len()) as u64);
        for (slab, uniform, coordinates) in &self.slabs {
            let grid = Grid::Groups(n.div_ceil(TILE) as u32, rows.len().div_ceil(TILE) as u32);
            let (buffers, features) = ([uniform, coordinates, &list, s], 4 * u64::from(slab.steps));
            let task = stream.task(&self.kernel, block, &buffers, grid, pairs * (8 + features / 8))?;
            stream.run(&task.costing(pairs * (8 + features / 2)))?;
        }
        Ok(list)
    }

    /// Two values in the engine's units. A pair is surely not above the `threshold` unless the device finds it above
    /// the first, and it surely is if the device finds it above the second.
    pub fn band_around(&self, threshold: f64) -> [f32; 2] {
        let (metric, features) = (self.points.metric, self.points.features() as f64);
        let length = length_in_frame(self.points, threshold);
        let relative = (features + 16.0) * f64::from(f32::EPSILON);
        let absolute = GAP_ERROR * if metric.is_linear() { features } else { features.sqrt() };
        let similarity_at = |length: f64| {
            let length = length.max(0.0) / self.points.frame().1;
            self.scale * metric.similarity_for(if metric.is_linear() { length } else { length * length })
        };
        let outer = similarity_at(length * (1.0 + relative) + absolute);
        let inner = similarity_at(length * (1.0 - relative) - absolute);
        // The lowest similarity stands for all below it.
        let outer = if outer <= -WIDEST { -2.0 * WIDEST } else { outer };
        [(outer as f32).next_down(), (inner.max(-WIDEST) as f32).next_up()]
    }
}

/// For each point, the high and the low part of each of some features, padded to whole fours.
fn halves(points: &Points, features: std::ops::Range<usize>) -> Vec<[f32; 2]> {
    let ((center, frame), stride) = (points.frame(), features.len().next_multiple_of(4));
    let mut halves = vec![[0.0; 2]; points.len() * stride];
    halves.par_chunks_mut(stride).enumerate().for_each(|(point, halves)| {
        for (half, feature) in halves.iter_mut().zip(features.clone()) {
            let x = (points.coordinate(point, feature) - center[feature]) * frame;
            *half = [x as f32, (x - f64::from(x as f32)) as f32];
        }
    });
    halves
}
