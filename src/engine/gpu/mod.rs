//! The GPU engine: what dense and sparse storage share, which is the diagonal, ψ and the batches of iterations.

mod dense;
mod separation;
mod sparse;
#[cfg(test)]
mod tests;

use wgpu::Buffer;

use self::dense::Dense;
use self::sparse::Sparse;
use super::plan::Form;
use super::problem::Damping;
use super::stop::CHECKPOINT;
use super::{Engine, Problem, Usage};
use crate::error::{Error, Result};
use crate::gpu::layout::{Block, Diagonal, Method};
use crate::gpu::shader::{self, Shader};
use crate::gpu::{Device, Grid, Stream, Task};
use crate::neighbors::{Index, neighborhoods};
use crate::progress::Monitor;
use crate::support::Ragged;

/// The messages off the diagonal.
trait Store {
    /// An iteration's first tasks. They update α and r, and sum the positive r of each column.
    fn row_tasks(&self) -> &[Task];

    /// The shader that updates the diagonal, and those sums as it reads them.
    fn support(&self) -> (Shader, &Buffer);

    /// What finds the rows' entries, if they are searched for.
    fn index(&self) -> Option<&Index<'_>> {
        None
    }

    /// Supplies the rows that are starved within the iteration after those that are `complete`.
    fn grow(&mut self, stream: &mut Stream, vectors: &Vectors, complete: usize) -> Result<()>;

    fn connections(&self, stream: &mut Stream, vectors: &Vectors, exemplars: &[u32]) -> Result<Ragged<u32>>;

    fn bytes(&self) -> u64;

    /// r as the shaders leave it, with its row's reply added, and α.
    #[cfg(test)]
    fn messages(&self, stream: &mut Stream, complete: usize) -> super::tests::Messages;
}

pub(super) struct Gpu<'a> {
    problem: &'a Problem<'a>,
    stream: Stream<'a>,
    store: Box<dyn Store + 'a>,
    vectors: Vectors,
    /// The rest of an iteration, after the rows.
    last_tasks: Vec<Task>,
    neighbor_pairs: usize,
    iteration: usize,
    growths: usize,
}

/// What all blocks share. Each vector has a slot to spare for padding.
struct Vectors {
    method: Buffer,
    diagonal: Buffer,
    totals: Buffer,
    history: Buffer,
    psi_dampings: Buffer,
}

impl<'a> Gpu<'a> {
    pub fn new(
        device: &'a Device,
        problem: &'a Problem,
        form: Form,
        monitor: &'a Monitor<'a>,
    ) -> Result<Self> {
        let (mut stream, vectors) = (Stream::new(device, monitor)?, Vectors::new(device, problem)?);
        let (source, separation) = (problem.source, problem.levels.separation);
        // The store comes first, so that a device without room for it is found out before any more long work.
        let store: Box<dyn Store> = match form {
            Form::Dense => Box::new(Dense::new(&mut stream, problem, &vectors)?),
            Form::Sparse(plan) => Box::new(Sparse::new(&mut stream, problem, &vectors, plan)?),
        };
        let neighborhoods = match store.index() {
            Some(index) => neighborhoods(source, separation, || Ok(index), monitor)?,
            None => neighborhoods(source, separation, || Index::on_gpu(device, source), monitor)?,
        };
        let mut last_tasks = separation::tasks(&stream, &neighborhoods, &vectors)?;
        last_tasks.extend(diagonal_tasks(&stream, problem.len(), store.support(), &vectors)?);
        let neighbor_pairs = neighborhoods.items().len();
        Ok(Self { problem, stream, store, vectors, last_tasks, neighbor_pairs, iteration: 0, growths: 0 })
    }

    /// Runs up to `count` iterations. Returns each point's history, and whether starved rows have held them up.
    fn run(&mut self, count: usize) -> Result<(Vec<u32>, bool)> {
        for task in (0..count).flat_map(|_| self.store.row_tasks().iter().chain(&self.last_tasks)) {
            self.stream.run(task)?;
        }
        let (history, control) = self.stream.read::<u32>(&self.vectors.history, self.problem.len())?;
        let (ran, is_starved) =
            ((control.iteration as usize).wrapping_sub(self.iteration), control.starved != 0);
        if !(usize::from(!is_starved)..=count).contains(&ran) {
            return Err(Error::Gpu("its count of iterations does not match the host's".to_owned()));
        }
        self.iteration += ran;
        Ok((history, is_starved))
    }
}

fn diagonal_tasks(
    stream: &Stream,
    points: usize,
    (shader, support): (Shader, &Buffer),
    Vectors { method, diagonal, totals, history, .. }: &Vectors,
) -> Result<[Task; 2]> {
    let (whole, workgroup) = (Block::whole(points), stream.device.workgroup_for(points));
    let [update, convergence] = [shader, shader::CONVERGENCE].map(|it| stream.device.kernel(it, workgroup));
    let (buffers, bytes) =
        ([method, support, diagonal, totals, history], 2 * (support.size() + diagonal.size()));
    Ok([
        stream.task(&update?, whole, &buffers, Grid::Across(points as u32, 1), bytes)?,
        stream.task(&convergence?, whole, &[method], Grid::Groups(1, 1), 0)?,
    ])
}

impl Vectors {
    fn new(device: &Device, problem: &Problem) -> Result<Self> {
        let each_point = || device.zeros(4 * (problem.len() + 1).next_multiple_of(4) as u64);
        let own = |&s: &f64| Diagonal { s: s as f32, r: 0.0, alpha: 0.0, psi_sum: 0.0 };
        let (Damping { keep, step }, window) = (problem.damping(), problem.schedule.rule.window as u32);
        Ok(Self {
            method: device.uniform(Method { keep, step, penalty: problem.penalty() as f32, window })?,
            diagonal: device.storage(&problem.diagonal.iter().map(own).collect::<Vec<_>>())?,
            totals: each_point()?,
            history: each_point()?,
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
        let (mut dampings, first) = ([Damping::with_step(0.0); CHECKPOINT], self.iteration);
        for done in first..first + limit {
            dampings[done % CHECKPOINT] =
                Damping::with_step(self.problem.separation_step(done + 1, self.neighbor_pairs));
        }
        self.stream.device.upload(&self.vectors.psi_dampings, 0, &dampings)?;
        let history = loop {
            match self.run(first + limit - self.iteration)? {
                (history, false) => break history,
                _ => self.store.grow(&mut self.stream, &self.vectors, self.iteration)?,
            }
            self.stream.resume()?;
            self.growths += 1;
        };
        let exemplars_at = |ago| history.iter().map(|bits| bits >> ago & 1 == 1).collect();
        Ok((0..self.iteration - first).rev().map(exemplars_at).collect())
    }

    fn connections(&mut self, exemplars: &[u32]) -> Result<Ragged<u32>> {
        self.store.connections(&mut self.stream, &self.vectors, exemplars)
    }

    fn usage(&self) -> Usage {
        let traffic = self.store.row_tasks().iter().chain(&self.last_tasks).map(|task| task.bytes).sum();
        Usage { bytes: self.store.bytes(), traffic, growths: self.growths }
    }

    #[cfg(test)]
    fn messages(&mut self) -> super::tests::Messages {
        tests::read_messages(self)
    }
}
