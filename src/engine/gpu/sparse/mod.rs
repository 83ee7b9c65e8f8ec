//! Sparse storage: each row has the entries above its floor, and the CPU engine's two formulas stand for the rest.
//!
//! The shaders find out when a row needs more. `growth` then decides how long each row is to be, a `Supply` finds the
//! entries, and each block that gains any is laid out afresh on the device.

mod connections;
mod growth;
mod on_device;
mod on_host;
mod supply;

use std::ops::Range;

use wgpu::Buffer;

use self::on_device::OnDevice;
use self::on_host::OnHost;
use self::supply::{Delivery, Supply};
use super::scan::{Census, Scanner};
use super::store::{Store, Vectors};
use crate::engine::{Problem, plan};
use crate::error::{Error, Result};
use crate::gpu::layout::{Growth, Origin, Row};
use crate::gpu::shader::{self, BYTES_PER_ENTRY, Shader};
use crate::gpu::{Device, MOST_GROUPS, SUBMITS_IN_FLIGHT, Stream, Task, Teams, runs};
use crate::support::Ragged;

const QUAD_BYTES: u64 = 4 * plan::ENTRY_BYTES;
/// A few blocks are held twice while they grow, so each takes at most this share of the memory, unless that is tiny.
const BLOCKS_IN_MEMORY: u64 = 32;
const SMALL_BLOCK: u64 = 256 << 10;

pub(super) struct Sparse<'a> {
    problem: &'a Problem<'a>,
    plan: plan::Sparse,
    supply: Box<dyn Supply + 'a>,
    /// The most quads in a block.
    capacity: u64,
    blocks: Vec<Rows>,
    /// For each block, its part of an iteration, and of the survey that ends a batch.
    tasks: Vec<Task>,
    surveys: Vec<Task>,
    /// A [`Row`] for each point, and the entries that it has used.
    rows: Buffer,
    usage: Buffer,
    /// The column sums, as long integers.
    digits: Buffer,
    /// What is held now, and the most that has been.
    used: u64,
    peak: u64,
    /// What each of the latest submits holds until it is done, the oldest first.
    transient: [u64; SUBMITS_IN_FLIGHT],
}

/// One block of rows.
struct Rows {
    teams: Teams,
    entries: Buffer,
}

impl<'a> Sparse<'a> {
    /// The vectors are not cut into blocks, and one dispatch takes the diagonal.
    pub fn check_size(device: &Device, points: usize) -> Result<()> {
        let most = (device.adapter.max_binding_bytes() / size_of::<Row>() as u64 - 1).min(128 * MOST_GROUPS);
        if points as u64 > most {
            return Err(Error::Gpu(format!(
                "it can hold the messages of at most {most} points; use the cpu backend"
            )));
        }
        Ok(())
    }

    /// The device finds the entries if there is a `scanner`, whose `census` tells how many are linked.
    pub fn new(
        stream: &mut Stream,
        problem: &'a Problem,
        vectors: &Vectors,
        plan: plan::Sparse,
        scanner: Option<Scanner<'a>>,
        census: &[Census],
    ) -> Result<Self> {
        let (device, monitor, n) = (stream.device, stream.monitor, problem.len());
        let supply: Box<dyn Supply> = match scanner {
            Some(scanner) => Box::new(OnDevice::new(scanner)),
            None => Box::new(OnHost::new(problem)),
        };
        let block = (plan.allowed / BLOCKS_IN_MEMORY).clamp(SMALL_BLOCK, supply.largest_block());
        let mut sparse = Self {
            problem,
            plan,
            supply,
            capacity: (block.min(device.binding) / QUAD_BYTES).max(1),
            blocks: Vec::new(),
            tasks: Vec::new(),
            surveys: Vec::new(),
            rows: device.zeros(((n + 1) * size_of::<Row>()) as u64)?,
            usage: device.zeros(4 * n as u64)?,
            digits: device.zeros(32 * (n as u64 + 1))?,
            used: plan.fixed,
            peak: plan.fixed,
            transient: [0; SUBMITS_IN_FLIGHT],
        };
        let first_entries = plan.first_entries;
        #[cfg(test)]
        let first_entries = device.injection.first_entries.unwrap_or(first_entries);
        let mut wanted = vec![if sparse.is_complete() { n } else { first_entries } as u32; n];
        for (wanted, census) in wanted.iter_mut().zip(census) {
            *wanted = ((plan.beyond_linked * f64::from(census.linked)) as u32).max(*wanted);
        }

        let gains = sparse.supply.plan(&vec![0; n], &wanted, monitor)?;
        monitor.count(n)?;
        for rows in runs(&gains, sparse.capacity) {
            sparse.lay_out(stream, rows.clone(), None, 0.0)?;
            monitor.advance(rows.len())?;
        }
        sparse.make_tasks(stream, vectors).map(|()| sparse)
    }

    /// A graph's rows have all their entries from the start.
    fn is_complete(&self) -> bool {
        self.problem.shape.edges.is_some()
    }

    /// Appends blocks for some rows, with their old entries and those that the supply has planned.
    fn lay_out(
        &mut self,
        stream: &mut Stream,
        rows: Range<usize>,
        old: Option<Rows>,
        warmth: f32,
    ) -> Result<()> {
        let device = stream.device;
        let gains = stream.monitor.quietly(|quiet| self.supply.gains(rows.clone(), quiet))?;
        let old_span = |row: usize| old.as_ref().map_or(0..0, |old| old.teams.span(row - rows.start));
        let lengths: Vec<u32> =
            rows.clone().zip(&gains).map(|(row, gain)| old_span(row).len() as u32 + gain).collect();
        let (old_quads, old_entries) = match &old {
            Some(old) => (old.teams.block.quads, old.entries.clone()),
            None => (0, device.zeros(0)?),
        };
        let growth = device.uniform(Growth { warmth, old_quads })?;

        for teams in Teams::cut(device, self.problem.len(), rows.start, &lengths, self.capacity)? {
            let mut gained = 0;
            let origin = |row: usize| {
                let (old, fresh_start, fresh_quads) = (old_span(row), gained, gains[row - rows.start]);
                gained += fresh_quads;
                Origin {
                    old_start: old.start as u32,
                    old_quads: old.len() as u32,
                    fresh_start,
                    fresh_quads,
                    floor: 0.0,
                }
            };
            let mut origins: Vec<Origin> = teams.block.span().map(origin).collect();
            let bytes = QUAD_BYTES * teams.items();
            self.take(bytes, QUAD_BYTES / 2 * u64::from(gained))?;
            let Delivery { origins, fresh } =
                self.supply.deliver(stream, teams.block.span().start, &mut origins, &old_entries)?;
            let entries = device.zeros(bytes)?;
            let buffers = [&growth, &origins, &old_entries, &fresh, &self.rows, &entries];
            stream.run(&teams.task(stream, shader::GROW, &buffers, 2 * bytes)?)?;
            stream.flush()?;
            self.blocks.push(Rows { teams, entries });
        }
        self.used -= QUAD_BYTES * u64::from(old_quads);
        self.transient[SUBMITS_IN_FLIGHT - 1] += QUAD_BYTES * u64::from(old_quads);
        Ok(())
    }

    /// Asks for bytes to keep, and for more that the next submit needs.
    fn take(&mut self, kept: u64, briefly: u64) -> Result<()> {
        let needed = self.used + kept + briefly + self.transient.iter().sum::<u64>();
        plan::within_growing(needed, self.plan.expected, self.plan.allowed)?;
        (self.used, self.peak, self.transient[0]) = (self.used + kept, self.peak.max(needed), briefly);
        self.transient.rotate_left(1);
        Ok(())
    }

    fn make_tasks(&mut self, stream: &Stream, vectors: &Vectors) -> Result<()> {
        let Vectors { method, totals, diagonal, .. } = vectors;
        for Rows { teams, entries } in &self.blocks {
            let own = 2 * (size_of::<Row>() as u64 + 16) * u64::from(teams.block.rows);
            let bytes = 4 * teams.items() * BYTES_PER_ENTRY + own;
            let buffers = [method, entries, totals, &self.rows, diagonal, &self.digits];
            self.tasks.push(teams.task(stream, shader::SPARSE_ROWS, &buffers, bytes)?);
            if !self.is_complete() {
                let buffers = [entries, &self.rows, &self.usage];
                self.surveys.push(teams.task(stream, shader::USAGE, &buffers, entries.size() / 4)?);
            }
        }
        Ok(())
    }

    /// 1 − λ^t, rounded as the messages are.
    fn warmth(&self, passes: usize) -> f32 {
        (0..passes).fold(0.0, |warmth, _| self.problem.damping().apply(warmth, 1.0))
    }
}

impl Store for Sparse<'_> {
    fn row_tasks(&self) -> &[Task] {
        &self.tasks
    }

    fn support(&self) -> (Shader, &Buffer) {
        (shader::SPARSE_DIAGONAL, &self.digits)
    }

    fn survey(&self, stream: &mut Stream) -> Result<Option<&Buffer>> {
        self.surveys.iter().try_for_each(|task| stream.run(task))?;
        Ok((!self.is_complete()).then_some(&self.usage))
    }

    fn grow(&mut self, stream: &mut Stream, vectors: &Vectors, complete: usize, usage: &[u32]) -> Result<()> {
        // The tasks would keep the old blocks alive. The device is idle, so nothing else does.
        (self.tasks, self.surveys, self.transient) = Default::default();
        let lengths = |Rows { teams, .. }: &Rows| -> Vec<u32> {
            (0..teams.block.rows as usize).map(|row| 4 * teams.span(row).len() as u32).collect()
        };
        let held: Vec<u32> = self.blocks.iter().flat_map(lengths).collect();
        let wanted = growth::wanted(&held, usage, (self.plan.allowed - self.used) / (2 * plan::ENTRY_BYTES));
        let gains = stream.monitor.quietly(|quiet| self.supply.plan(&held, &wanted, quiet))?;
        if gains.iter().all(|&gain| gain == 0) {
            return Err(Error::Gpu(
                "it reports that whole rows lack entries, so its memory is damaged".to_owned(),
            ));
        }
        let warmth = self.warmth(complete + 1);
        for block in std::mem::take(&mut self.blocks) {
            match block.teams.block.span() {
                rows if gains[rows.clone()].iter().all(|&gain| gain == 0) => self.blocks.push(block),
                rows => self.lay_out(stream, rows, Some(block), warmth)?,
            }
        }
        self.make_tasks(stream, vectors)
    }

    fn connections(&self, stream: &mut Stream, vectors: &Vectors, exemplars: &[u32]) -> Result<Ragged<u32>> {
        connections::read(stream, (&self.blocks, &self.rows), vectors, exemplars)
    }

    fn bytes(&self) -> u64 {
        self.peak
    }

    #[cfg(test)]
    fn messages(&self, stream: &mut Stream, complete: usize) -> crate::engine::tests::Messages {
        let (n, warmth) = (self.problem.len(), self.warmth(complete));
        let (rows, mut s) = (stream.read::<Row>(&self.rows, n).unwrap(), vec![0.0; n]);
        let mut messages = crate::engine::tests::Messages::zeros(n);
        for Rows { teams, entries } in &self.blocks {
            let plane = 4 * teams.items() as usize;
            let entries = stream.read::<f32>(entries, (4 * plane).max(1)).unwrap();
            for (row, i) in teams.block.span().enumerate() {
                let Row { reply, shared_r, .. } = rows[i];
                self.problem.write_row(i, &mut s);
                let implied =
                    (0..n).map(|j| (j, warmth * s[j] + shared_r + reply.to_rest, rows[j].shared_alpha));
                let stored = (0..4 * teams.span(row).len()).map(|place| {
                    let at = 4 * teams.span(row).start + place;
                    let r = entries[2 * plane + at] + super::tests::reply_to(reply, place);
                    (entries[at].to_bits() as usize, r, entries[3 * plane + at])
                });
                for (j, r, alpha) in implied.chain(stored).filter(|&(j, ..)| j < n) {
                    (messages.r[[i, j]], messages.alpha[[i, j]]) = (r.into(), alpha.into());
                }
            }
        }
        messages
    }
}
