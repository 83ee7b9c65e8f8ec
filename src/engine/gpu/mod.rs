//! The GPU engine: what dense and sparse storage share, which is the diagonal, ψ and the batches of iterations.

mod dense;
mod points;
mod scan;
mod separation;
mod sparse;
mod store;
#[cfg(test)]
mod tests;

use wgpu::Buffer;

use self::dense::Dense;
use self::points::DevicePoints;
pub(super) use self::points::points_for_device;
use self::scan::{Census, Scanner};
use self::separation::Neighborhoods;
use self::sparse::Sparse;
use self::store::{Store, Vectors};
use super::plan::{self, Form};
use super::problem::Damping;
use super::stop::CHECKPOINT;
use super::{Engine, Levels, Problem, Usage};
use crate::error::{Error, Result};
use crate::gpu::layout::{Block, Diagonal};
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
        let points = points_for_device(problem, form);
        let points =
            points.map(|points| DevicePoints::new(device, points, problem.units.scale)).transpose()?;
        // The matrices come first, so that a device without room for them is found out before any more long work.
        let (store, neighborhoods): (Box<dyn Store>, _) = match form {
            Form::Dense => {
                let dense = Dense::new(&mut stream, problem, &vectors, points.as_ref())?;
                let points = points.filter(|_| problem.levels.separation < f64::INFINITY);
                let scanner = points.map(|it| Scanner::new(&stream, it, plan::scan_bytes(problem.shape)));
                (Box::new(dense), survey_pairs(&mut stream, problem, scanner.transpose()?.as_ref())?.0)
            }
            Form::Sparse(plan) => {
                Sparse::check_size(device, problem.len())?;
                let scanner = points
                    .map(|it| Scanner::new(&stream, it, plan::scan_bytes(problem.shape)))
                    .transpose()?;
                let (neighborhoods, census) = survey_pairs(&mut stream, problem, scanner.as_ref())?;
                (
                    Box::new(Sparse::new(&mut stream, problem, &vectors, plan, scanner, &census)?),
                    neighborhoods,
                )
            }
        };
        let mut last_tasks = neighborhoods.tasks(&stream, problem.len(), &vectors)?;
        last_tasks.extend(diagonal_tasks(&stream, problem.len(), store.support(), &vectors)?);
        let neighbor_pairs = neighborhoods.pairs;
        Ok(Self { problem, stream, store, vectors, last_tasks, neighbor_pairs, iteration: 0, growths: 0 })
    }

    /// Runs up to `count` iterations. Returns each point's history, and the survey of the rows if some are starved.
    fn run(&mut self, count: usize) -> Result<(Vec<u32>, Option<Vec<u32>>)> {
        for task in (0..count).flat_map(|_| self.store.row_tasks().iter().chain(&self.last_tasks)) {
            self.stream.run(task)?;
        }
        let vectors = self.store.survey(&mut self.stream)?.into_iter().chain([&self.vectors.history]);
        let parts: Vec<_> = vectors.map(|vector| (vector, 4 * self.problem.len())).collect();
        let (mut parts, control) = self.stream.read_all::<u32>(&parts)?;
        let (ran, is_starved) =
            ((control.iteration as usize).wrapping_sub(self.iteration), control.starved != 0);
        if !(usize::from(!is_starved)..=count).contains(&ran) {
            return Err(Error::Gpu("its count of iterations does not match the host's".to_owned()));
        }
        self.iteration += ran;
        let history = parts.pop().unwrap_or_default();
        Ok((history, is_starved.then(|| parts.pop().unwrap_or_default())))
    }
}

/// The neighbourhoods, and the census that a scanner has taken for them and for the link threshold.
fn survey_pairs(
    stream: &mut Stream,
    problem: &Problem,
    scanner: Option<&Scanner>,
) -> Result<(Neighborhoods, Vec<Census>)> {
    let Levels { link_threshold, separation, .. } = problem.levels;
    let (source, mut census) = (problem.source, Vec::new());
    if let Some(scanner) = scanner.filter(|_| link_threshold.min(separation) < f64::INFINITY) {
        // No similarity of points is above 0.
        let band = if separation < 0.0 { scanner.points.band_around(separation) } else { [1.0; 2] };
        census = scanner.census(stream, -problem.penalty() as f32, band)?;
        if Neighborhoods::are_mostly_certain(&census) {
            return Ok((Neighborhoods::build(stream, scanner, separation, &census)?, census));
        }
    }
    let lists = neighborhoods(source, separation, || Index::new(source), stream.monitor)?;
    Ok((Neighborhoods::upload(stream.device, &lists)?, census))
}

fn diagonal_tasks(
    stream: &Stream,
    points: usize,
    (shader, support): (Shader, &Buffer),
    Vectors { method, diagonal, totals, history, .. }: &Vectors,
) -> Result<[Task; 2]> {
    let (whole, workgroup) = (Block::whole(points), stream.device.workgroup_for(points));
    let (update, convergence) =
        (stream.device.kernel_of_size(shader, workgroup), stream.device.kernel(shader::CONVERGENCE));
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
                (history, None) => break history,
                (_, Some(usage)) => {
                    self.store.grow(&mut self.stream, &self.vectors, self.iteration, &usage)?
                }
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

    fn set_diagonal(&mut self, diagonal: &[f64]) -> Result<()> {
        let mut entries: Vec<Diagonal> = self.stream.read(&self.vectors.diagonal, diagonal.len())?;
        entries.iter_mut().zip(diagonal).for_each(|(entry, &new)| entry.s = new as f32);
        self.stream.device.upload(&self.vectors.diagonal, 0, &entries)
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
