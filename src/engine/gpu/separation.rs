//! The neighbourhoods and their messages ψ on the device.
//!
//! The host finds the members in `f64`. On a grid, many pairs lie exactly at the separation, and a shader's rounding
//! would put some of them on the wrong side.

use wgpu::Buffer;

use crate::error::Result;
use crate::gpu::layout::{Block, Membership, Reply};
use crate::gpu::{Grid, MOST_GROUPS, Stream, Task, shader};
use crate::support::Ragged;

/// The tasks that update ψ and then Ψ, with the iteration's damping from `dampings`.
pub(super) fn tasks(
    stream: &Stream,
    neighborhoods: &Ragged<u32>,
    dampings: &Buffer,
    diagonal: &Buffer,
) -> Result<Vec<Task>> {
    let (device, n) = (stream.device, neighborhoods.len());
    let mut tasks = Vec::new();
    if neighborhoods.items().len() == n {
        return Ok(tasks);
    }
    let replies = device.zeros((n * size_of::<Reply>()) as u64)?;
    let capacity = device.binding.min(256 << 20) as usize / size_of::<Membership>();
    let holders = neighborhoods.transpose();
    for (shader, lists) in [(shader::NEIGHBORHOOD_MAXIMA, neighborhoods), (shader::SEPARATION_SUMS, &holders)]
    {
        let kernel = device.kernel(shader, n)?;
        let mut first = 0;
        while first < n {
            let offset = lists.span(first).start;
            let ends = (first..n).map(|row| lists.span(row).end - offset).take_while(|&end| end <= capacity);
            let starts: Vec<u32> =
                [0].into_iter().chain(ends.take(MOST_GROUPS as usize)).map(|at| at as u32).collect();
            let rows = starts.len() - 1;
            let others = &lists.items()[offset..][..starts[rows] as usize];
            let entries = device
                .storage(&others.iter().map(|&other| Membership { other, psi: 0.0 }).collect::<Vec<_>>())?;
            let buffers = [&device.storage(&starts)?, &entries, dampings, diagonal, &replies];
            tasks.push(stream.task(
                &kernel,
                Block::new(n, (first, rows)),
                &buffers,
                Grid::Rows,
                4 * entries.size(),
            )?);
            first += rows;
        }
    }
    Ok(tasks)
}
