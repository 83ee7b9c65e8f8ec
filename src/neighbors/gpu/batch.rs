//! The dispatches that make the shortlists of some pieces of the queries.

use std::ops::Range;

use wgpu::Buffer;

use super::Shortlists;
use super::catalog::{Catalog, INTERLEAVED, Packed, Shelf};
use crate::error::{Error, Result};
use crate::gpu::layout::{Block, Job, Query, Sweep};
use crate::gpu::shader::{self, LONGEST_LIST, NOWHERE, TILE};
use crate::gpu::{BYTES_PER_SUBMIT, Grid, MOST_GROUPS, Reading, Stream};
use crate::support::Ragged;

/// A tile's arithmetic takes a weak GPU as long as this much traffic would, for each of its steps.
const COST_OF_A_STEP: u64 = 32 << 10;
/// The host first reads this many more candidates of each list than are wanted. It seldom has to come back for others.
const SPARE_SLOTS: usize = 16;

/// Queries that are on the device.
pub(super) struct Batch {
    /// For each piece, its first query and whether the host must search for each.
    pieces: Vec<(usize, Vec<bool>)>,
    /// Its rows count the queries, with each piece's padding.
    block: Block,
    sweep: Sweep,
    lists: Buffer,
    reading: Reading,
}

/// What all dispatches of a batch bind.
struct Bindings {
    block: Block,
    sweep: Buffer,
    words: Buffer,
    queries: Buffer,
    lists: Buffer,
    bounds: Buffer,
}

impl Batch {
    /// Queues all the work on some pieces, and does not wait for it.
    pub fn launch(
        stream: &mut Stream,
        catalog: &Catalog,
        shelves: &[Shelf],
        pieces: &[Packed],
    ) -> Result<Self> {
        let (device, mut queries, mut firsts) = (stream.device, Vec::<Query>::new(), Vec::new());
        let words = device.zeros(pieces.iter().map(|piece| size_of_val(&piece.words[..]) as u64).sum())?;
        for piece in pieces {
            device.upload(&words, (queries.len() * catalog.point_bytes()) as u64, &piece.words)?;
            firsts.push(queries.len());
            queries.extend(&piece.queries);
            queries.resize(queries.len().next_multiple_of(INTERLEAVED), bytemuck::Zeroable::zeroed());
        }
        let all = || pieces.iter().flat_map(|piece| &piece.queries);
        let sides = 1 + usize::from(all().any(|query| query.group != NOWHERE));
        let most_wanted = all().map(|query| query.count as usize).max().unwrap_or(0);
        let width = pieces.iter().map(|piece| piece.width).max().unwrap_or(0);
        let (width, lists) =
            (if most_wanted > 0 { width.min(LONGEST_LIST) } else { width }, sides * queries.len());
        let sweep = Sweep {
            steps: catalog.steps() as u32,
            lists: lists as u32,
            width: width as u32,
            stretch: catalog.stretch(),
        };
        let slots = || device.zeros((4 * lists * (width + 1)) as u64);
        let bindings = Bindings {
            block: Block::new(catalog.end() as usize, (0, queries.len())),
            sweep: device.uniform(sweep)?,
            words,
            queries: device.storage(&queries)?,
            lists: slots()?,
            bounds: slots()?,
        };
        let Bindings { block, sweep: uniform, queries, lists: slots, bounds, .. } = &bindings;
        let (grid, bytes) = (Grid::Groups(block.rows, 1), (lists * (most_wanted + TILE) * 32) as u64);
        let prune = stream.task(
            &device.kernel(shader::PRUNE)?,
            *block,
            &[uniform, queries, slots, bounds],
            grid,
            bytes,
        )?;

        let (segments, visitors) = (catalog.segments.items(), visitors(catalog, pieces, &firsts));
        for round in 0..visitors.len() / segments.len() {
            let visits =
                segments.iter().zip(round * segments.len()..).map(|(places, at)| (places, &visitors[at]));
            let visits: Vec<_> = visits.filter(|(_, queries)| !queries.is_empty()).collect();
            shelves.iter().try_for_each(|shelf| bindings.sweep(stream, catalog, shelf, &visits))?;
            if most_wanted > 0 {
                stream.run(&prune)?;
            }
        }
        let reading = stream.start_reading(&[(slots, 4 * lists * (1 + most_wanted + SPARE_SLOTS))])?;
        let for_host = |piece: &Packed| piece.queries.iter().map(|query| query.is_for_host != 0).collect();
        let pieces = firsts.into_iter().zip(pieces.iter().map(for_host)).collect();
        Ok(Self { pieces, block: *block, sweep, lists: bindings.lists, reading })
    }

    /// Waits for the shortlists of each piece.
    pub fn land(self, stream: &mut Stream) -> Result<Vec<Shortlists>> {
        let (block, sweep, lists) = (self.block, self.sweep, self.sweep.lists as usize);
        let mut slots: Vec<u32> = stream.finish_reading(self.reading)?.0.remove(0);
        let longest =
            slots[..lists].iter().filter(|&&length| length <= sweep.width).max().map_or(0, |&it| it as usize);
        if lists * (1 + longest) > slots.len() {
            slots = stream.read(&self.lists, lists * (1 + longest))?;
        }
        let shortlist = |(query, &is_for_host): (usize, &bool)| {
            let sides = (query..lists).step_by(block.rows as usize);
            let candidates =
                |list: usize| slots[list..].iter().step_by(lists).skip(1).take(slots[list] as usize);
            let is_whole = !is_for_host && sides.clone().all(|list| slots[list] <= sweep.width);
            is_whole.then(|| sides.flat_map(candidates).copied().collect::<Vec<u32>>())
        };
        let of_piece =
            |(first, for_host): &(usize, Vec<bool>)| (*first..).zip(for_host).map(shortlist).collect();
        let all: Vec<Shortlists> = self.pieces.iter().map(of_piece).collect();
        if all.iter().flatten().flatten().flatten().any(|&point| point >= block.points) {
            return Err(Error::Gpu(
                "it reports points that do not exist, so its memory is damaged".to_owned(),
            ));
        }
        let mut tally = stream.device.tally();
        tally.candidates += all.iter().flatten().flatten().map(Vec::len).sum::<usize>();
        tally.overflows += all.iter().flatten().filter(|shortlist| shortlist.is_none()).count();
        Ok(all)
    }
}

/// For each round and each segment in turn, the queries that meet it then.
fn visitors(catalog: &Catalog, pieces: &[Packed], firsts: &[usize]) -> Ragged<u32> {
    let segments = catalog.segments.items().len();
    let rounds =
        pieces.iter().flat_map(|piece| &piece.visits).map(|it| it.round as usize + 1).max().unwrap_or(0);
    let visits = pieces.iter().zip(firsts).flat_map(|(piece, &first)| {
        let query = move |at: u16| first as u32 + u32::from(at);
        piece
            .visits
            .iter()
            .map(move |it| (it.round as usize * segments + it.segment as usize, query(it.query)))
    });
    Ragged::group(rounds * segments, visits)
}

impl Bindings {
    /// Takes those of a round's visits that lie on a shelf, in as few dispatches as a submit's size allows.
    fn sweep(
        &self,
        stream: &mut Stream,
        catalog: &Catalog,
        shelf: &Shelf,
        visits: &[(&Range<u32>, &[u32])],
    ) -> Result<()> {
        let Range { start, end } = shelf.places;
        let on_shelf = |places: &Range<u32>| {
            places.start.clamp(start, end) - start..places.end.clamp(start, end) - start
        };
        let visits =
            visits.iter().map(|&(places, queries)| (on_shelf(places), queries)).filter(|it| !it.0.is_empty());
        // Every job gets the same number of workgroups. The mean leaves at most half of them idle.
        let (tiles, rows) = visits.clone().fold((0, 0), |(tiles, rows), (places, queries)| {
            (
                tiles + places.len().div_ceil(TILE) * queries.len().div_ceil(TILE),
                rows + queries.len().div_ceil(TILE),
            )
        });
        let cost = COST_OF_A_STEP * (catalog.steps() as u64 + 2);
        let most = (BYTES_PER_SUBMIT / cost).clamp(1, MOST_GROUPS) as usize;
        let across = tiles.div_ceil(rows.max(1)).clamp(1, most);
        let mut jobs = Vec::new();
        for (places, queries) in visits {
            for first in places.clone().step_by(across * TILE) {
                let end = places.end.min(first + (across * TILE) as u32);
                jobs.extend(queries.chunks(TILE).map(|some| {
                    let mut job = Job { first, end, queries: [NOWHERE; TILE] };
                    job.queries[..some.len()].copy_from_slice(some);
                    job
                }));
            }
        }
        let kernel = stream.device.kernel(catalog.shader())?;
        jobs.chunks(most / across).try_for_each(|jobs| {
            let tiles =
                jobs.iter().map(|job| u64::from(job.end - job.first).div_ceil(TILE as u64)).sum::<u64>();
            let Self { block, sweep, words, queries, lists, bounds } = self;
            let buffers = [
                sweep,
                &stream.device.storage(jobs)?,
                words,
                &shelf.words,
                queries,
                &shelf.targets,
                lists,
                bounds,
            ];
            let (grid, bytes) =
                (Grid::Groups(across as u32, jobs.len() as u32), 2 * TILE * (catalog.point_bytes() + 16));
            stream.run(
                &stream.task(&kernel, *block, &buffers, grid, tiles * bytes as u64)?.costing(tiles * cost),
            )
        })
    }
}
