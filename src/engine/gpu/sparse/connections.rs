//! Reading back each sparse row's connections.

use super::Rows;
use crate::engine::gpu::store::Vectors;
use crate::error::{Error, Result};
use crate::gpu::{Stream, shader};
use crate::support::Ragged;

/// A block's list first has room for this many connections for each row. Only a block with more is read a second time.
const USUAL: u32 = 16;

/// For each point, the ascending `exemplars` in which its belief is positive. `states` holds each row's `Row`.
pub(super) fn read(
    stream: &mut Stream,
    (blocks, states): (&[Rows], &wgpu::Buffer),
    vectors: &Vectors,
    exemplars: &[u32],
) -> Result<Ragged<u32>> {
    let (device, n) = (stream.device, blocks[0].teams.block.points);
    let mut bits = vec![0u32; n as usize / 32 + 1];
    exemplars.iter().for_each(|&k| bits[k as usize / 32] |= 1 << (k % 32));
    let is_exemplar = device.storage(&bits)?;

    let mut pairs: Vec<[u32; 2]> = exemplars.iter().map(|&k| [k, k]).collect();
    let mut due: Vec<_> = blocks.iter().map(|it| (it, USUAL.saturating_mul(it.teams.block.rows))).collect();
    while !due.is_empty() {
        let mut lists = Vec::new();
        for &(Rows { teams, entries }, room) in &due {
            // The list starts with its length.
            let bytes = 8 * (1 + room.min(4 * teams.block.quads) as usize);
            let list = device.zeros(bytes as u64)?;
            let buffers = [&vectors.method, entries, &vectors.totals, states, &is_exemplar, &list];
            stream.run(&teams.task(stream, shader::SPARSE_CONNECTIONS, &buffers, entries.size())?)?;
            lists.push((list, bytes));
        }
        let parts: Vec<_> = lists.iter().map(|(list, bytes)| (list, *bytes)).collect();
        let (lists, _) = stream.read_all::<[u32; 2]>(&parts)?;
        for ((block, room), list) in std::mem::take(&mut due).into_iter().zip(lists) {
            match list[0][0] {
                count if count > room => due.push((block, count)),
                count => pairs.extend(list[1..].iter().take(count as usize)),
            }
        }
    }
    if pairs.as_flattened().iter().any(|&point| point >= n) {
        return Err(Error::Gpu("it reports points that do not exist, so its memory is damaged".to_owned()));
    }
    let mut connections = Ragged::group(n as usize, pairs.iter().map(|&[i, k]| (i as usize, k)));
    connections.shorten(|_, row| {
        row.sort_unstable();
        Some(row.len())
    });
    Ok(connections)
}
