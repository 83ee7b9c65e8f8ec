//! Brute force on a device. It rules pairs out by their bounds, and the host computes the rest exactly.

mod bound;
#[cfg(test)]
mod tests;
mod tiles;

use std::ops::Range;

use rayon::prelude::*;

pub(super) use self::tiles::{MOST_FEATURES, PANEL};
use self::tiles::{Packed, Tiles};
use super::collector::{Collector, Nearest, Neighbor, Within};
use crate::error::{Result, within};
use crate::gpu::layout::Sweep;
use crate::gpu::shader::{self, LONGEST_LIST};
use crate::gpu::{Device, Grid, Stream, USE_THE_CPU};
use crate::progress::Monitor;
use crate::similarity::Points;
use crate::support::shuffled;
use crate::support::simd::set_bits;

/// A list has room for a panel and three times its neighbours.
pub(super) const MOST_NEIGHBORS: usize = (LONGEST_LIST - PANEL) / 3 - 2;

/// All the points of a source as targets, in a random order.
pub(super) struct GpuIndex<'a> {
    pub device: &'a Device,
    tiles: Tiles<'a>,
    order: Vec<u32>,
}

impl<'a> GpuIndex<'a> {
    pub fn new(device: &'a Device, points: &'a Points) -> Result<Self> {
        within(Tiles::bytes(points), device.allowed, USE_THE_CPU)?;
        let order = shuffled(points.len());
        Ok(Self { device, tiles: Tiles::new(device, points, &order)?, order })
    }

    /// For each row, its `count` nearest among the first `sample_size` targets, which are whole panels or all.
    /// A row has no answer if too many targets were about as near.
    pub fn k_nearest(
        &self,
        stream: &mut Stream,
        rows: &[usize],
        count: usize,
        sample_size: usize,
    ) -> Result<Vec<Option<Vec<Neighbor>>>> {
        let (monitor, panels) = (stream.monitor, sample_size.div_ceil(PANEL));
        // A point finds itself too.
        let (points, k) = (self.tiles.bound.points, count + 1);
        let width = 1 + PANEL + 3 * k;
        let prepare = |span: Range<usize>| {
            let queries: Vec<_> =
                rows[span.clone()].iter().map(|&row| (row as u32, f64::NEG_INFINITY)).collect();
            (self.tiles.pack(&queries), &rows[span])
        };
        let rank = |(&row, list): (&usize, &[u32])| {
            let mut nearest = Nearest::new(row, count);
            let listed = list.get(1..=list[0] as usize)?.iter().map(|&place| self.order[place as usize]);
            for other in listed.filter(|&other| other as usize != row) {
                nearest.offer(other, 0, points.similarity(row, other as usize));
            }
            Some(nearest.found)
        };
        overlapped(
            spans(rows.len(), self.tiles.batch_size(stream.device, 8 * width as u64)),
            prepare,
            |packed| self.shortlists(stream, packed, panels, (k, width)),
            |rows, lists| rows.par_iter().zip(lists.par_chunks(width)).map(rank).collect(),
            monitor,
        )
    }

    /// Each sweep takes as many targets as all before it. They come in a random order, so it adds about k to a list,
    /// which is then pruned.
    fn shortlists(
        &self,
        stream: &mut Stream,
        packed: &Packed,
        panels: usize,
        (k, width): (usize, usize),
    ) -> Result<Vec<u32>> {
        let (device, tiles) = (stream.device, &self.tiles);
        let batch = tiles.upload(device, packed)?;
        let len = batch.block.rows as usize * width;
        let (lists, bounds) = (device.zeros(4 * len as u64)?, device.zeros(4 * len as u64)?);
        let sweep = Sweep { width: width as u32, k: k as u32, ..bytemuck::Zeroable::zeroed() };
        let prune = stream.task(
            &device.kernel(shader::PRUNE)?,
            batch.block,
            &[&device.uniform(sweep)?, &tiles.margins, &batch.queries, &lists, &bounds],
            Grid::Groups(batch.block.rows, 1),
            20 * len as u64,
        )?;
        let shader =
            if tiles.bound.is_manhattan() { shader::CANDIDATES_MANHATTAN } else { shader::CANDIDATES };
        let mut done = 0;
        while done < panels {
            let next = (2 * done).clamp(1, panels);
            tiles.sweep(stream, shader, &batch, done..next, (&[&lists, &bounds], width))?;
            stream.run(&prune)?;
            done = next;
        }
        Ok(stream.read(&lists, len)?)
    }

    /// Runs `count` queries, and keeps what `finish` makes of each.
    pub fn within<T: Send>(
        &self,
        stream: &mut Stream,
        count: usize,
        query: &(dyn Fn(usize) -> Within + Sync),
        finish: &(dyn Fn(Within) -> T + Sync),
    ) -> Result<Vec<T>> {
        let monitor = stream.monitor;
        let (device, tiles, panels) = (stream.device, &self.tiles, self.order.len().div_ceil(PANEL));
        let (shader, width) = (
            if tiles.bound.is_manhattan() { shader::WITHIN_MANHATTAN } else { shader::WITHIN },
            panels * PANEL / 8,
        );
        let prepare = |span: Range<usize>| {
            let collectors: Vec<Within> = span.map(query).collect();
            let queries: Vec<_> = collectors.iter().map(|it| (it.point() as u32, it.floor(None))).collect();
            (tiles.pack(&queries), collectors)
        };
        let filter = |packed: &Packed| {
            let batch = tiles.upload(device, packed)?;
            let len = batch.block.rows as usize / 8 * width;
            let passed = device.zeros(8 * len as u64)?;
            tiles.sweep(stream, shader, &batch, 0..panels, (&[&passed], width))?;
            Ok(stream.read::<[u32; 2]>(&passed, len)?)
        };
        let refine = |mut collectors: Vec<Within>, passed: Vec<[u32; 2]>| {
            let eights = collectors.par_chunks_mut(8).zip(passed.par_chunks(width));
            eights.for_each(|(collectors, passed)| self.offer(collectors, passed));
            collectors.into_par_iter().map(finish).collect()
        };
        overlapped(spans(count, tiles.batch_size(device, width as u64)), prepare, filter, refine, monitor)
    }

    /// Offers eight collectors the pairs whose bits are set, if they are indeed at or above the floor.
    fn offer(&self, collectors: &mut [Within], passed: &[[u32; 2]]) {
        let points = self.tiles.bound.points;
        for (targets, words) in self.order.chunks(8).zip(passed) {
            for bit in set_bits(words[0]).chain(set_bits(words[1]).map(|bit| 32 + bit)) {
                let (Some(collector), Some(&other)) = (collectors.get_mut(bit / 8), targets.get(bit % 8))
                else {
                    continue;
                };
                let similarity = points.similarity(collector.point(), other as usize);
                if similarity >= collector.floor(Some(0)) && other as usize != collector.point() {
                    collector.offer(other, 0, similarity);
                }
            }
        }
    }
}

fn spans(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> + Send {
    (0..len).step_by(size).map(move |first| first..len.min(first + size))
}

/// While the device works on one batch, the host finishes the last and prepares the next.
fn overlapped<K: Send, R: Send, T: Send>(
    mut spans: impl Iterator<Item = Range<usize>> + Send,
    prepare: impl Fn(Range<usize>) -> (Packed, K) + Sync,
    mut on_device: impl FnMut(&Packed) -> Result<R> + Send,
    finish: impl Fn(K, R) -> Vec<T> + Sync,
    monitor: &Monitor,
) -> Result<Vec<T>> {
    let (mut all, mut ready, mut found) = (Vec::new(), spans.next().map(&prepare), None);
    while ready.is_some() || found.is_some() {
        let (filtered, (finished, prepared)) = rayon::join(
            || ready.map(|(packed, kept)| on_device(&packed).map(|results| (kept, results))).transpose(),
            || {
                (
                    found.map_or_else(Vec::new, |(kept, results)| finish(kept, results)),
                    spans.next().map(&prepare),
                )
            },
        );
        (found, ready) = (filtered?, prepared);
        monitor.advance(finished.len())?;
        all.extend(finished);
    }
    Ok(all)
}
