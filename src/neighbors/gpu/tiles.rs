//! Points on the device in panels, and the dispatches that bound their distances a tile at a time.

use std::ops::Range;

use rayon::prelude::*;
use wgpu::Buffer;

use super::bound::Bound;
use crate::error::Result;
use crate::gpu::layout::{Block, Query, Sweep};
use crate::gpu::shader::{NO_LIMIT, Shader};
use crate::gpu::{BYTES_PER_SUBMIT, Device, Grid, MOST_GROUPS, Stream};
use crate::similarity::Points;
use crate::support::parallel_map_of;

/// The points in a panel, and the features that a tile takes in one step.
pub(in crate::neighbors) const PANEL: usize = 128;
const STEP: usize = 8;
/// With more, a tile's loops would near the cap of the software drivers.
pub(in crate::neighbors) const MOST_FEATURES: usize = 16_384;
/// A tile does 16 multiply-adds for each byte that it reads, which takes a weak GPU this many times as long.
const SLOWNESS: u64 = 4;
/// The size of a buffer of targets, of queries or of results.
const LARGEST_BUFFER: u64 = 64 << 20;

pub(super) struct Tiles<'a> {
    pub bound: Bound<'a>,
    /// The panels in each buffer of `targets`.
    panels_per_buffer: usize,
    targets: Vec<Buffer>,
    terms: Buffer,
    pub margins: Buffer,
}

/// Some queries, ready to be uploaded.
pub(super) struct Packed {
    panels: Vec<f32>,
    queries: Vec<Query>,
}

/// The same on the device.
pub(super) struct Batch {
    /// With the padding to whole panels, which no target interests.
    pub block: Block,
    panels: Buffer,
    pub queries: Buffer,
}

impl<'a> Tiles<'a> {
    /// Uploads the points as targets, in the given order.
    pub fn new(device: &Device, points: &'a Points, order: &[u32]) -> Result<Self> {
        let bound = Bound::new(points);
        let panels_per_buffer = points_per_buffer(device, point_bytes(points)) / PANEL;
        let upload = |some: &[u32]| device.storage(&panels(points, some, |point| bound.target(point)));
        let targets = order.chunks(PANEL * panels_per_buffer).map(upload).collect::<Result<_>>()?;
        let each = |value: &(dyn Fn(usize) -> f32 + Sync), padding: f32| {
            let mut values: Vec<f32> = parallel_map_of(order, |&point| value(point as usize));
            values.resize(order.len().next_multiple_of(PANEL), padding);
            device.storage(&values)
        };
        let terms = each(&|point| bound.term(point) as f32, 2.0 * NO_LIMIT)?;
        let margins = each(&|point| bound.margin(point), 0.0)?;
        Ok(Self { bound, panels_per_buffer, targets, terms, margins })
    }

    /// The memory that searches among these points need on the device: the targets, and one panel of queries with its
    /// results. Larger batches are taken where there is room.
    pub fn bytes(points: &Points) -> u64 {
        let n = points.len().next_multiple_of(PANEL) as u64;
        n * (point_bytes(points) + 8) + PANEL as u64 * (point_bytes(points) + (n / 8).max(2048))
    }

    /// How many queries to take at a time, if each has so many bytes of results.
    pub fn batch_size(&self, device: &Device, result_bytes: u64) -> usize {
        let points = self.bound.points;
        usual_batch(points.len()).min(points_per_buffer(device, point_bytes(points).max(result_bytes)))
    }

    /// Each query is a point and the lowest similarity that interests it.
    pub fn pack(&self, queries: &[(u32, f64)]) -> Packed {
        let bound = &self.bound;
        let rows: Vec<u32> = queries.iter().map(|&(point, _)| point).collect();
        let query = |&(point, floor): &(u32, f64)| Query {
            limit: bound.limit(floor, bound.term(point as usize)).clamp(-NO_LIMIT, NO_LIMIT),
            margin: bound.margin(point as usize),
        };
        let mut queries: Vec<Query> = parallel_map_of(queries, query);
        queries.resize(rows.len().next_multiple_of(PANEL), Query { limit: -NO_LIMIT, margin: 0.0 });
        Packed { panels: panels(bound.points, &rows, |point| bound.query(point)), queries }
    }

    pub fn upload(&self, device: &Device, packed: &Packed) -> Result<Batch> {
        Ok(Batch {
            block: Block::new(self.bound.points.len(), (0, packed.queries.len())),
            panels: device.storage(&packed.panels)?,
            queries: device.storage(&packed.queries)?,
        })
    }

    /// Runs a shader of tiles over some panels of targets. Its rows of `outputs` are `width` long.
    pub fn sweep(
        &self,
        stream: &mut Stream,
        shader: Shader,
        batch: &Batch,
        panels: Range<usize>,
        (outputs, width): (&[&Buffer], usize),
    ) -> Result<()> {
        let (device, points) = (stream.device, self.bound.points);
        let (kernel, query_panels) = (device.kernel(shader)?, batch.block.rows / PANEL as u32);
        // A tile reads its two panels once, and at most eight terms and limits for each of its lanes.
        let panel_bytes = u64::from(query_panels) * (2 * PANEL as u64 * point_bytes(points) + 256 * 64);
        let most = (BYTES_PER_SUBMIT / SLOWNESS / panel_bytes).clamp(1, MOST_GROUPS) as usize;
        let mut first = panels.start;
        while first < panels.end {
            let (buffer, first_in_buffer) = (first / self.panels_per_buffer, first % self.panels_per_buffer);
            let count = most.min(panels.end - first).min(self.panels_per_buffer - first_in_buffer);
            let sweep = device.uniform(Sweep {
                steps: points.features().div_ceil(STEP) as u32,
                first_in_buffer: first_in_buffer as u32,
                first_panel: first as u32,
                width: width as u32,
                k: 0,
            })?;
            let inputs = [&sweep, &batch.panels, &self.targets[buffer], &self.terms, &batch.queries];
            let (buffers, grid) = ([&inputs, outputs].concat(), Grid::Groups(count as u32, query_panels));
            let task = stream.task(&kernel, batch.block, &buffers, grid, count as u64 * panel_bytes)?;
            stream.run(&task.costing(count as u64 * panel_bytes * SLOWNESS))?;
            first += count;
        }
        Ok(())
    }
}

fn point_bytes(points: &Points) -> u64 {
    4 * points.features().next_multiple_of(STEP) as u64
}

/// Enough batches for the host's work on one to hide behind the device's on the next, and few enough to fill a GPU.
fn usual_batch(points: usize) -> usize {
    (points / 16).clamp(1024, 16_384).min(points).next_multiple_of(PANEL)
}

/// Whole panels, and at least one.
fn points_per_buffer(device: &Device, each: u64) -> usize {
    ((device.binding.min(LARGEST_BUFFER).min(device.allowed / 32) / each) as usize / PANEL).max(1) * PANEL
}

/// For each panel of `rows` and each feature, the coordinates of its points. Padding is 0.
fn panels<I: Iterator<Item = f64>>(
    points: &Points,
    rows: &[u32],
    of: impl Fn(usize) -> I + Sync,
) -> Vec<f32> {
    let size = PANEL * points.features().next_multiple_of(STEP);
    let mut panels = vec![0.0; rows.len().div_ceil(PANEL) * size];
    panels.par_chunks_mut(size).zip(rows.par_chunks(PANEL)).for_each(|(panel, rows)| {
        for (place, &row) in rows.iter().enumerate() {
            panel[place..].iter_mut().step_by(PANEL).zip(of(row as usize)).for_each(|(to, x)| *to = x as f32);
        }
    });
    panels
}
