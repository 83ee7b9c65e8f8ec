//! Searches among wide points on the device. It rules pairs out by their bounds, and the host computes the rest exactly.

mod bound;
#[cfg(test)]
mod tests;
mod tiles;

use std::ops::Range;

use rayon::prelude::*;

use self::tiles::{MOST_FEATURES, PANEL, Packed, Tiles};
use super::{Nearest, Neighbor, Search, Seeker};
use crate::error::{Result, within};
use crate::gpu::layout::Sweep;
use crate::gpu::shader::{self, LONGEST_LIST};
use crate::gpu::{Device, Grid, Stream, USE_THE_CPU};
use crate::progress::Monitor;
use crate::similarity::{Points, Source};
use crate::support::simd::set_bits;

/// A list has room for a panel and three times its neighbours.
pub(super) const MOST_NEIGHBORS: usize = (LONGEST_LIST - PANEL) / 3 - 2;

/// All the points of a source as targets, in a random order.
pub(super) struct DeviceSearch<'a> {
    tiles: Tiles<'a>,
    order: Vec<u32>,
}

impl<'a> DeviceSearch<'a> {
    /// The points, if tiles are the way to search them. A tree on the host beats any pass over all pairs.
    pub fn suited(source: &Source) -> Option<&Points> {
        source
            .dense_points()
            .filter(|points| !Search::uses_tree(source) && points.features() <= MOST_FEATURES)
    }

    pub fn bytes(source: &Source) -> u64 {
        Self::suited(source).map_or(0, Tiles::bytes)
    }

    pub fn new(device: &Device, points: &'a Points, order: Vec<u32>) -> Result<Self> {
        within(Tiles::bytes(points), device.allowed, USE_THE_CPU)?;
        Ok(Self { tiles: Tiles::new(device, points, &order)?, order })
    }

    /// For each row, its `count` nearest among the first panels of targets, unless too many were about as near.
    pub fn nearest(
        &self,
        stream: &mut Stream,
        rows: &[u32],
        (count, panels): (usize, usize),
        monitor: &Monitor,
    ) -> Result<Vec<Option<Vec<Neighbor>>>> {
        // A point finds itself too.
        let (points, k) = (self.tiles.bound.points, count + 1);
        let width = 1 + PANEL + 3 * k;
        let prepare = |span: Range<usize>| {
            let queries: Vec<_> = rows[span.clone()].iter().map(|&row| (row, f64::NEG_INFINITY)).collect();
            (self.tiles.pack(&queries), &rows[span])
        };
        let rank = |(&row, list): (&u32, &[u32])| {
            let mut nearest = Nearest::new(row as usize, count);
            let listed = list.get(1..=list[0] as usize)?.iter().map(|&place| self.order[place as usize]);
            for other in listed.filter(|&other| other != row) {
                nearest.offer(other, 0, points.similarity(row as usize, other as usize));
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
            &device.kernel(shader::PRUNE, 256)?,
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
        Ok(stream.read(&lists, len)?.0)
    }

    /// Serves `count` seekers whose floors stay as they are, and keeps what `finish` makes of each.
    pub fn map<S: Seeker + Send, T: Send>(
        &self,
        stream: &mut Stream,
        count: usize,
        (start, finish): (impl Fn(usize) -> S + Sync, impl Fn(S) -> T + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let (device, tiles, panels) = (stream.device, &self.tiles, self.order.len().div_ceil(PANEL));
        let (shader, width) = (
            if tiles.bound.is_manhattan() { shader::WITHIN_MANHATTAN } else { shader::WITHIN },
            panels * PANEL / 8,
        );
        let prepare = |span: Range<usize>| {
            let seekers: Vec<S> = span.map(&start).collect();
            let queries: Vec<_> = seekers.iter().map(|it| (it.point() as u32, it.floor(None))).collect();
            (tiles.pack(&queries), seekers)
        };
        let screen = |packed: &Packed| {
            let batch = tiles.upload(device, packed)?;
            let len = batch.block.rows as usize / 8 * width;
            let passed = device.zeros(8 * len as u64)?;
            tiles.sweep(stream, shader, &batch, 0..panels, (&[&passed], width))?;
            Ok(stream.read::<[u32; 2]>(&passed, len)?.0)
        };
        let serve = |mut seekers: Vec<S>, passed: Vec<[u32; 2]>| {
            let eights = seekers.par_chunks_mut(8).zip(passed.par_chunks(width));
            eights.for_each(|(seekers, passed)| self.offer(seekers, passed));
            seekers.into_par_iter().map(&finish).collect()
        };
        overlapped(spans(count, tiles.batch_size(device, width as u64)), prepare, screen, serve, monitor)
    }

    /// Offers eight seekers the pairs whose bits are set, if they are indeed at or above the floor.
    fn offer(&self, seekers: &mut [impl Seeker], passed: &[[u32; 2]]) {
        let points = self.tiles.bound.points;
        for (targets, words) in self.order.chunks(8).zip(passed) {
            for bit in set_bits(words[0]).chain(set_bits(words[1]).map(|bit| 32 + bit)) {
                let (Some(seeker), Some(&other)) = (seekers.get_mut(bit / 8), targets.get(bit % 8)) else {
                    continue;
                };
                let similarity = points.similarity(seeker.point(), other as usize);
                if similarity >= seeker.floor(Some(0)) && other as usize != seeker.point() {
                    seeker.offer(other, 0, similarity);
                }
            }
        }
    }
}

/// How many of the first targets a search must look at to have seen at least `wanted`, and in how many panels.
pub(super) fn whole_panels(wanted: usize, points: usize) -> (usize, usize) {
    let panels = wanted.min(points).div_ceil(PANEL);
    (points.min(panels * PANEL), panels)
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
        let (screened, (finished, prepared)) = rayon::join(
            || ready.map(|(packed, kept)| on_device(&packed).map(|results| (kept, results))).transpose(),
            || {
                (
                    found.map_or_else(Vec::new, |(kept, results)| finish(kept, results)),
                    spans.next().map(&prepare),
                )
            },
        );
        (found, ready) = (screened?, prepared);
        monitor.advance(finished.len())?;
        all.extend(finished);
    }
    Ok(all)
}
