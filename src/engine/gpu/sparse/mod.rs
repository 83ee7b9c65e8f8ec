//! Sparse storage: each row has the entries above its floor, and the CPU engine's two formulas stand for the rest.
//!
//! The shaders find out when a row needs more. Its block is then laid out afresh on the device, with the old entries
//! copied and the new ones uploaded.

mod supply;

use wgpu::Buffer;

use self::supply::{Entry, Supply};
use super::store::{Store, Vectors};
use crate::engine::problem::FORBIDDEN;
use crate::engine::{Problem, plan};
use crate::error::{Error, Result};
use crate::gpu::layout::{Chunk, Fresh, Origin, Row};
use crate::gpu::shader::{self, Shader};
use crate::gpu::{LARGEST_BLOCK, MOST_GROUPS, Stream, Task, Teams, runs};
use crate::neighbors::Index;
use crate::support::Ragged;

const CHUNK_BYTES: u64 = size_of::<Chunk>() as u64;
/// A block is held twice while it grows, so the rows start in at least this many, unless those would be tiny.
const FEWEST_BLOCKS: u64 = 16;
const SMALL_BLOCK: u64 = 1 << 20;
/// The host holds about this many new entries at a time, so that one search can serve several blocks.
const ENTRIES_PER_SEARCH: u64 = 1 << 22;

pub(super) struct Sparse<'a> {
    problem: &'a Problem<'a>,
    plan: plan::Sparse,
    supply: Supply<'a>,
    blocks: Vec<Rows>,
    /// One for each block.
    tasks: Vec<Task>,
    /// A [`Row`] for each point.
    rows: Buffer,
    /// The column sums, as long integers.
    digits: Buffer,
    /// What is held now, and the most that has been.
    used: u64,
    peak: u64,
}

/// One block of rows.
struct Rows {
    teams: Teams,
    chunks: Buffer,
}

impl<'a> Sparse<'a> {
    pub fn new(
        stream: &mut Stream<'a>,
        problem: &'a Problem,
        vectors: &Vectors,
        plan: plan::Sparse,
    ) -> Result<Self> {
        let (device, monitor, n) = (stream.device, stream.monitor, problem.len());
        // The vectors are not cut into blocks, and one dispatch takes the diagonal.
        let most = (device.adapter.max_binding_bytes() / size_of::<Row>() as u64 - 1).min(256 * MOST_GROUPS);
        if n as u64 > most {
            return Err(Error::Gpu(format!(
                "it can hold the messages of at most {most} points; use the cpu backend"
            )));
        }
        let mut sparse = Self {
            problem,
            plan,
            supply: Supply::new(problem, Index::on_gpu(device, problem.source)?),
            blocks: Vec::new(),
            tasks: Vec::new(),
            rows: device.zeros(((n + 1) * size_of::<Row>()) as u64)?,
            digits: device.zeros(32 * (n as u64 + 1))?,
            used: plan.fixed,
            peak: plan.fixed,
        };
        let first_entries = plan.first_entries;
        #[cfg(test)]
        let first_entries = device.injection.first_entries.unwrap_or(first_entries);
        sparse.supply.plan_first(first_entries, monitor)?;

        let bytes = plan::ENTRY_BYTES * problem.shape.entries(first_entries as f64).max(1);
        let pieces = bytes.div_ceil((bytes / FEWEST_BLOCKS).clamp(SMALL_BLOCK, LARGEST_BLOCK / 2));
        let size = n.div_ceil(pieces as usize).min(MOST_GROUPS as usize);
        monitor.count(n)?;
        for rows in (0..n).step_by(size).map(|first| first..n.min(first + size)) {
            let fresh = monitor.quietly(|quiet| sparse.supply.fetch(rows.clone(), quiet))?;
            sparse.lay_out(stream, rows.start, &fresh, None, 0.0)?;
            monitor.advance(rows.len())?;
        }
        sparse.make_tasks(stream, vectors).map(|()| sparse)
    }

    /// Appends blocks for the rows from `first` on, with their old entries and fresh ones.
    fn lay_out(
        &mut self,
        stream: &mut Stream,
        first: usize,
        fresh: &[Vec<Entry>],
        old: Option<Rows>,
        warmth: f32,
    ) -> Result<()> {
        let (device, n) = (stream.device, self.problem.len());
        let old_span = |row: usize| old.as_ref().map_or(0..0, |old| old.teams.span(row));
        let length =
            |(row, fresh): (usize, &Vec<Entry>)| (old_span(row).len() + fresh.len().div_ceil(4)) as u32;
        let lengths: Vec<u32> = fresh.iter().enumerate().map(length).collect();
        let (warmth, nothing) = (device.uniform([warmth; 4])?, device.zeros(0)?);

        for run in runs(&lengths, device.binding.min(LARGEST_BLOCK) / CHUNK_BYTES) {
            let (mut origins, mut added) = (Vec::with_capacity(run.len()), Vec::new());
            for row in run.clone() {
                origins.push(Origin {
                    old_start: old_span(row).start as u32,
                    old_chunks: old_span(row).len() as u32,
                    fresh_start: added.len() as u32,
                    floor: self.supply.floor(first + row),
                });
                added.extend(fresh[row].chunks(4).map(|entries| padded(entries, n as u32)));
            }
            let teams = Teams::new(device, n, first + run.start, &lengths[run])?;
            let bytes = CHUNK_BYTES * teams.items();
            self.take(bytes, size_of_val(&added[..]) as u64)?;
            let (chunks, old_chunks) =
                (device.zeros(bytes)?, old.as_ref().map_or(&nothing, |old| &old.chunks));
            let buffers = [
                &warmth,
                &device.storage(&origins)?,
                old_chunks,
                &device.storage(&added)?,
                &self.rows,
                &chunks,
            ];
            stream.run(&teams.task(stream, shader::GROW, &buffers, 2 * bytes)?)?;
            // That frees what was uploaded.
            stream.finish()?;
            self.blocks.push(Rows { teams, chunks });
        }
        self.used -= old.map_or(0, |old| CHUNK_BYTES * old.teams.items());
        Ok(())
    }

    /// Asks for bytes to keep, and for more that are needed briefly.
    fn take(&mut self, kept: u64, briefly: u64) -> Result<()> {
        let needed = plan::within_growing(self.used + kept + briefly, self.plan.expected, self.plan.allowed)?;
        (self.used, self.peak) = (self.used + kept, self.peak.max(needed));
        Ok(())
    }

    fn make_tasks(&mut self, stream: &Stream, vectors: &Vectors) -> Result<()> {
        let Vectors { method, totals, diagonal, .. } = vectors;
        let task = |Rows { teams, chunks }: &Rows| {
            let own = 2 * (size_of::<Row>() as u64 + 16) * u64::from(teams.block.rows);
            let bytes = 4 * teams.items() * shader::SPARSE_ROWS.bytes_per_entry() + own;
            teams.task(
                stream,
                shader::SPARSE_ROWS,
                &[method, chunks, totals, &self.rows, diagonal, &self.digits],
                bytes,
            )
        };
        self.tasks = self.blocks.iter().map(task).collect::<Result<_>>()?;
        Ok(())
    }

    /// 1 − λ^t, rounded as the messages are.
    fn warmth(&self, passes: usize) -> f32 {
        (0..passes).fold(0.0, |warmth, _| self.problem.damping().apply(warmth, 1.0))
    }
}

fn padded(entries: &[Entry], points: u32) -> Fresh {
    let entry = |lane: usize| entries.get(lane).copied().unwrap_or((points, FORBIDDEN));
    Fresh { columns: std::array::from_fn(|lane| entry(lane).0), s: std::array::from_fn(|lane| entry(lane).1) }
}

impl Store for Sparse<'_> {
    fn row_tasks(&self) -> &[Task] {
        &self.tasks
    }

    fn support(&self) -> (Shader, &Buffer) {
        (shader::SPARSE_DIAGONAL, &self.digits)
    }

    fn index(&self) -> Option<&Index<'_>> {
        Some(&self.supply.index)
    }

    fn grow(&mut self, stream: &mut Stream, vectors: &Vectors, complete: usize) -> Result<()> {
        let (states, _) = stream.read::<Row>(&self.rows, self.problem.len())?;
        // The tasks would keep the old blocks alive.
        self.tasks.clear();
        let (room, warmth) =
            ((self.plan.allowed - self.used) / (2 * plan::ENTRY_BYTES), self.warmth(complete + 1));
        let monitor = stream.monitor;
        monitor.quietly(|quiet| self.supply.plan_growth(&states, room, quiet))?;

        let due: Vec<u32> =
            self.blocks.iter().map(|block| self.supply.due(block.teams.block.span())).collect();
        let mut blocks = std::mem::take(&mut self.blocks).into_iter().zip(&due);
        for together in runs(&due, ENTRIES_PER_SEARCH) {
            let blocks: Vec<_> = blocks.by_ref().take(together.len()).collect();
            let [first, last] = [0, blocks.len() - 1].map(|at| blocks[at].0.teams.block.span());
            let fresh = monitor.quietly(|quiet| self.supply.fetch(first.start..last.end, quiet))?;
            for (block, &due) in blocks {
                let rows = block.teams.block.span();
                match due {
                    0 => self.blocks.push(block),
                    _ => self.lay_out(
                        stream,
                        rows.start,
                        &fresh[rows.start - first.start..][..rows.len()],
                        Some(block),
                        warmth,
                    )?,
                }
            }
        }
        self.make_tasks(stream, vectors)
    }

    fn connections(&self, stream: &mut Stream, vectors: &Vectors, exemplars: &[u32]) -> Result<Ragged<u32>> {
        let is_exemplar = self.problem.marks(exemplars);
        let (mut connections, mut found) = (Ragged::new(), Vec::new());
        for Rows { teams, chunks } in &self.blocks {
            let believed = stream.device.zeros(16 * teams.items())?;
            let buffers = [&vectors.method, chunks, &vectors.totals, &self.rows, &believed];
            stream.run(&teams.task(stream, shader::SPARSE_CONNECTIONS, &buffers, 2 * chunks.size())?)?;
            let (believed, _) = stream.read::<[u32; 4]>(&believed, teams.items().max(1) as usize)?;
            for (row, i) in teams.block.span().enumerate() {
                let columns = believed[teams.span(row)].as_flattened().iter().copied().chain([i as u32]);
                found.extend(columns.filter(|&k| is_exemplar.get(k as usize) == Some(&true)));
                found.sort_unstable();
                connections.push(found.drain(..));
            }
        }
        Ok(connections)
    }

    fn bytes(&self) -> u64 {
        self.peak
    }

    #[cfg(test)]
    fn messages(&self, stream: &mut Stream, complete: usize) -> crate::engine::tests::Messages {
        let (n, warmth) = (self.problem.len(), self.warmth(complete));
        let (rows, mut s) = (stream.read::<Row>(&self.rows, n).unwrap().0, vec![0.0; n]);
        let mut messages = crate::engine::tests::Messages::zeros(n);
        for Rows { teams, chunks } in &self.blocks {
            let chunks = stream.read::<Chunk>(chunks, teams.items().max(1) as usize).unwrap().0;
            for (row, i) in teams.block.span().enumerate() {
                let Row { reply, shared_r, .. } = rows[i];
                self.problem.write_row(i, &mut s);
                let implied =
                    (0..n).map(|j| (j, warmth * s[j] + shared_r + reply.to_rest, rows[j].shared_alpha));
                let stored = (0..4 * teams.span(row).len()).map(|place| {
                    let (chunk, lane) = (chunks[teams.span(row).start + place / 4], place % 4);
                    let r = chunk.r[lane] + super::tests::reply_to(reply, place);
                    (chunk.columns[lane] as usize, r, chunk.alpha[lane])
                });
                for (j, r, alpha) in implied.chain(stored).filter(|&(j, ..)| j < n) {
                    (messages.r[[i, j]], messages.alpha[[i, j]]) = (r.into(), alpha.into());
                }
            }
        }
        messages
    }
}
