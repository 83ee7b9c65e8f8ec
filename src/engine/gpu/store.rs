//! What dense and sparse storage each provide to the GPU engine, and the buffers that both use.

use wgpu::Buffer;

use crate::engine::Problem;
use crate::engine::problem::{Damping, FORBIDDEN};
use crate::engine::stop::CHECKPOINT;
use crate::error::Result;
use crate::gpu::layout::{Diagonal, Method};
use crate::gpu::shader::Shader;
use crate::gpu::{Device, Stream, Task};
use crate::support::Ragged;

/// The messages off the diagonal.
pub(super) trait Store {
    /// An iteration's first tasks. They update α and r, and sum the positive r of each column.
    fn row_tasks(&self) -> &[Task];

    /// The shader that updates the diagonal, and those sums as it reads them.
    fn support(&self) -> (Shader, &Buffer);

    /// Ends a batch of iterations, if rows can starve. The buffer then tells for each how many entries it has used.
    fn survey(&self, _: &mut Stream) -> Result<Option<&Buffer>> {
        Ok(None)
    }

    /// Supplies the rows that are starved within the iteration after those that are `complete`, given that survey.
    fn grow(&mut self, stream: &mut Stream, vectors: &Vectors, complete: usize, usage: &[u32]) -> Result<()>;

    fn connections(&self, stream: &mut Stream, vectors: &Vectors, exemplars: &[u32]) -> Result<Ragged<u32>>;

    fn bytes(&self) -> u64;

    /// r as the shaders leave it, with its row's reply added, and α.
    #[cfg(test)]
    fn messages(&self, stream: &mut Stream, complete: usize) -> crate::engine::tests::Messages;
}

/// What all blocks share. Each vector has a slot to spare for padding.
pub(super) struct Vectors {
    pub method: Buffer,
    pub diagonal: Buffer,
    pub totals: Buffer,
    pub history: Buffer,
    pub psi_dampings: Buffer,
}

impl Vectors {
    pub fn new(device: &Device, problem: &Problem) -> Result<Self> {
        let each_point = || device.zeros(4 * (problem.len() + 1).next_multiple_of(4) as u64);
        let own = |&s: &f64| Diagonal { s: s as f32, r: 0.0, alpha: 0.0, psi_sum: 0.0 };
        let nobody = Diagonal { r: FORBIDDEN, ..own(&0.0) };
        let (Damping { keep, step }, window) = (problem.damping(), problem.schedule.rule.window as u32);
        Ok(Self {
            method: device.uniform(Method { keep, step, penalty: problem.penalty() as f32, window })?,
            diagonal: device
                .storage(&problem.diagonal.iter().map(own).chain([nobody]).collect::<Vec<_>>())?,
            totals: each_point()?,
            history: each_point()?,
            psi_dampings: device.zeros(size_of::<[Damping; CHECKPOINT]>() as u64)?,
        })
    }
}
