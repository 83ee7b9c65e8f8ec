//! The neighbourhoods and their messages ψ on the device.
//!
//! The host decides on the members in `f64`. On a grid, many pairs lie exactly at the separation, and a shader's
//! rounding would put some of them on the wrong side.

use super::store::Vectors;
use crate::error::Result;
use crate::gpu::layout::{Membership, Reply};
use crate::gpu::{LARGEST_BLOCK, Stream, Task, Teams, runs, shader};
use crate::support::Ragged;

/// The tasks that update ψ and then Ψ.
pub(super) fn tasks(stream: &Stream, neighborhoods: &Ragged<u32>, vectors: &Vectors) -> Result<Vec<Task>> {
    let (device, n) = (stream.device, neighborhoods.len());
    let mut tasks = Vec::new();
    if neighborhoods.items().len() == n {
        return Ok(tasks);
    }
    let replies = device.zeros((n * size_of::<Reply>()) as u64)?;
    let capacity = device.binding.min(LARGEST_BLOCK) / size_of::<Membership>() as u64;
    let holders = neighborhoods.transpose();
    for (shader, lists) in [(shader::NEIGHBORHOOD_MAXIMA, neighborhoods), (shader::SEPARATION_SUMS, &holders)]
    {
        let lengths: Vec<u32> = lists.rows().map(|list| list.len() as u32).collect();
        for rows in runs(&lengths, capacity) {
            let others = &lists.items()[lists.span(rows.start).start..lists.span(rows.end - 1).end];
            let entries = device
                .storage(&others.iter().map(|&other| Membership { other, psi: 0.0 }).collect::<Vec<_>>())?;
            let buffers = [&entries, &vectors.psi_dampings, &vectors.diagonal, &replies];
            let teams = Teams::new(device, n, rows.start, &lengths[rows])?;
            tasks.push(teams.task(stream, shader, &buffers, 4 * entries.size())?);
        }
    }
    Ok(tasks)
}
