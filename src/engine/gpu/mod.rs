//! The GPU engine: what dense and sparse storage share, which is the diagonal, ψ and the batches of iterations.

mod dense;
mod separation;
mod sparse;
mod store;
#[cfg(test)]
mod tests;

use wgpu::Buffer;

use self::dense::Dense;
use self::sparse::Sparse;
use self::store::{Store, Vectors};
use super::plan::Form;
use super::problem::Damping;
use super::stop::CHECKPOINT;
use super::{Engine, Problem, Usage};
use crate::error::{Error, Result};
use crate::gpu::layout::Block;
use crate::gpu::shader::{self, Shader};
use crate::gpu::{Device, Grid, Stream, Task};
use crate::neighbors::{Index, neighborhoods};
use crate::progress::Monitor;
use crate::support::Ragged;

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
