//! The GPU engine: S, r and α as dense `f32` matrices in blocks of rows.

mod separation;
mod similarity;
#[cfg(test)]
mod tests;

use wgpu::Buffer;

use super::plan::{self, Shape};
use super::problem::Damping;
use super::stop::CHECKPOINT;
use super::{Engine, Problem};
use crate::error::{Error, Result};
use crate::gpu::layout::{Block, Diagonal, Method, Reply};
use crate::gpu::shader::{self, STRIPES};
use crate::gpu::{Blocks, Device, Grid, Stream, Task};
use crate::neighbors::neighborhoods;
use crate::progress::Monitor;
use crate::support::Ragged;
use crate::support::simd::set_bits;

pub(super) struct Gpu<'a> {
    problem: &'a Problem<'a>,
    stream: Stream<'a>,
    blocks: Vec<Matrices>,
    vectors: Vectors,
    /// One iteration.
    tasks: Vec<Task>,
    neighbor_pairs: usize,
    iteration: usize,
    bytes: u64,
}

/// One block of rows.
struct Matrices {
    block: Block,
    s: Buffer,
    r: Buffer,
    alpha: Buffer,
}

/// What the blocks share, which is all O(n).
struct Vectors {
    method: Buffer,
    diagonal: Buffer,
    replies: Buffer,
    totals: Buffer,
    stripe_sums: Buffer,
    history: Buffer,
    psi_dampings: Buffer,
}

impl<'a> Gpu<'a> {
    pub fn new(device: &'a Device, problem: &'a Problem, monitor: &'a Monitor<'a>) -> Result<Self> {
        plan::gpu(problem.shape, device.allowed)?;
        let spans = Blocks::new(problem.shape.points, device.binding)?.spans(problem.len());
        #[cfg(test)]
        let spans = spans.take(device.rig.most_blocks.unwrap_or(usize::MAX));
        // The matrices come first, so that a device without room for them is found out before any long work.
        let blocks = spans
            .map(|span| Matrices::new(device, Block::new(problem.len(), span)))
            .collect::<Result<_>>()?;
        let neighborhoods = neighborhoods(problem.source, problem.levels.separation, monitor)?;
        let neighbor_pairs = neighborhoods.items().len();
        let mut gpu = Self {
            problem,
            stream: Stream::new(device, monitor)?,
            blocks,
            vectors: Vectors::new(device, problem)?,
            tasks: Vec::new(),
            neighbor_pairs,
            iteration: 0,
            bytes: plan::gpu(
                Shape { neighbor_pairs: neighbor_pairs as u64, ..problem.shape },
                device.allowed,
            )?,
        };
        gpu.tasks = gpu.iteration_tasks(&neighborhoods)?;
        gpu.fill_similarities()?;
        Ok(gpu)
    }

    fn fill_similarities(&mut self) -> Result<()> {
        let device = self.stream.device;
        let points = similarity::device_points(device, self.problem)?;
        for Matrices { block, s, .. } in &self.blocks {
            match &points {
                Some(points) => points.fill(&mut self.stream, *block, s)?,
                None => similarity::upload_rows(device, self.problem, *block, s)?,
            }
            self.stream.finish()?;
        }
        Ok(())
    }

    fn iteration_tasks(&self, neighborhoods: &Ragged<u32>) -> Result<Vec<Task>> {
        let (stream, n) = (&self.stream, self.problem.len());
        let Vectors { method, diagonal, replies, totals, stripe_sums, history, psi_dampings } = &self.vectors;
        let kernel = |shader| stream.device.kernel(shader, n);
        let (row_maxima, column_sums) = (kernel(shader::ROW_MAXIMA)?, kernel(shader::COLUMN_SUMS)?);

        let mut tasks = Vec::new();
        for &Matrices { block, ref s, ref r, ref alpha } in &self.blocks {
            let buffers = [method, s, r, alpha, totals, replies, diagonal];
            tasks.push(stream.task(&row_maxima, block, &buffers, Grid::Rows, 5 * block.bytes())?);
            let stripes = Grid::Across(block.quads, STRIPES as u32);
            tasks.push(stream.task(
                &column_sums,
                block,
                &[r, replies, stripe_sums],
                stripes,
                block.bytes(),
            )?);
        }
        tasks.extend(separation::tasks(stream, neighborhoods, psi_dampings, diagonal)?);
        let (whole, buffers) = (Block::whole(n), [method, stripe_sums, diagonal, totals, history]);
        tasks.push(stream.task(
            &kernel(shader::DIAGONAL)?,
            whole,
            &buffers,
            Grid::Across(n as u32, 1),
            stripe_sums.size(),
        )?);
        tasks.push(stream.task(&kernel(shader::CONVERGENCE)?, whole, &[method], Grid::Across(1, 1), 0)?);
        Ok(tasks)
    }
}

impl Matrices {
    fn new(device: &Device, block: Block) -> Result<Self> {
        let matrix = || device.zeros(block.bytes());
        Ok(Self { block, s: matrix()?, r: matrix()?, alpha: matrix()? })
    }
}

impl Vectors {
    fn new(device: &Device, problem: &Problem) -> Result<Self> {
        let each_point = |bytes: usize| device.zeros((bytes * problem.len().next_multiple_of(4)) as u64);
        let own = |&s: &f64| Diagonal { s: s as f32, r: 0.0, alpha: 0.0, psi_sum: 0.0 };
        let (Damping { keep, step }, window) = (problem.damping(), problem.schedule.rule.window as u32);
        Ok(Self {
            method: device.uniform(Method { keep, step, penalty: problem.penalty() as f32, window })?,
            diagonal: device.storage(&problem.diagonal.iter().map(own).collect::<Vec<_>>())?,
            replies: each_point(size_of::<Reply>())?,
            totals: each_point(4)?,
            stripe_sums: each_point(4 * STRIPES as usize)?,
            history: each_point(4)?,
            psi_dampings: device.zeros(size_of::<[Damping; CHECKPOINT]>() as u64)?,
        })
    }
}

// The shaders are compiled for batches of this length.
const _: () = assert!(CHECKPOINT == shader::BATCH);
// A batch must fit in the bits of a point's history.
const _: () = assert!(CHECKPOINT <= u32::BITS as usize);

impl Engine for Gpu<'_> {
    fn advance(&mut self, limit: usize) -> Result<Vec<Vec<bool>>> {
        let mut dampings = [Damping::with_step(0.0); CHECKPOINT];
        for done in self.iteration..self.iteration + limit {
            dampings[done % CHECKPOINT] =
                Damping::with_step(self.problem.separation_step(done + 1, self.neighbor_pairs));
        }
        self.stream.device.upload(&self.vectors.psi_dampings, 0, &dampings)?;
        (0..limit).flat_map(|_| &self.tasks).try_for_each(|task| self.stream.run(task))?;

        let (history, control) = self.stream.read::<u32>(&self.vectors.history, self.problem.len())?;
        let ran = (control.iteration as usize).wrapping_sub(self.iteration);
        if !(1..=limit).contains(&ran) {
            return Err(Error::Gpu("its count of iterations does not match the host's".to_owned()));
        }
        self.iteration += ran;
        Ok((0..ran).rev().map(|ago| history.iter().map(|bits| bits >> ago & 1 == 1).collect()).collect())
    }

    fn connections(&mut self, exemplars: &[u32]) -> Result<Ragged<u32>> {
        let (device, n, words) =
            (self.stream.device, self.problem.len(), exemplars.len().div_ceil(32).max(1));
        let kernel = device.kernel(shader::CONNECTIONS, n)?;
        let mut padded = exemplars.to_vec();
        padded.resize(32 * words, u32::MAX);
        let columns = device.storage(&padded)?;
        let connected = device.zeros(4 * words as u64 * u64::from(self.blocks[0].block.rows))?;

        let mut connections = Ragged::new();
        for &Matrices { block, ref r, ref alpha, .. } in &self.blocks {
            let Vectors { method, totals, replies, .. } = &self.vectors;
            let (buffers, grid) = (
                [method, r, alpha, totals, replies, &columns, &connected],
                Grid::Across(words as u32, block.rows),
            );
            self.stream.run(&self.stream.task(&kernel, block, &buffers, grid, block.bytes())?)?;
            for row in self.stream.read::<u32>(&connected, words * block.rows as usize)?.0.chunks(words) {
                connections.push(
                    row.iter()
                        .zip(padded.chunks(32))
                        .flat_map(|(&bits, word)| set_bits(bits).map(|bit| word[bit])),
                );
            }
        }
        Ok(connections)
    }

    fn bytes(&self) -> u64 {
        self.bytes
    }

    #[cfg(test)]
    fn messages(&mut self) -> super::tests::Messages {
        tests::read_messages(self)
    }
}
