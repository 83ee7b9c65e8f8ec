//! Dense storage: S, r and α as `f32` matrices in blocks of rows.

use rayon::prelude::*;
use wgpu::Buffer;

use super::points::DevicePoints;
use super::store::{Store, Vectors};
use crate::engine::{Problem, plan};
use crate::error::{Error, Result};
use crate::gpu::layout::{Block, Reply};
use crate::gpu::shader::{self, COLUMN_BYTES_PER_PAIR, ROW_BYTES_PER_PAIR, STRIPES, Shader};
use crate::gpu::{Blocks, Device, Grid, Stream, Task, UPLOAD_PIECE};
use crate::support::Ragged;
use crate::support::simd::set_bits;

pub(super) struct Dense {
    blocks: Vec<Matrices>,
    replies: Buffer,
    stripe_sums: Buffer,
    workgroup: u32,
    tasks: Vec<Task>,
    bytes: u64,
}

/// One block of rows.
struct Matrices {
    block: Block,
    s: Buffer,
    r: Buffer,
    alpha: Buffer,
}

impl Dense {
    /// The device builds S from the `points`, if there are any. Otherwise the host does.
    pub fn new(
        stream: &mut Stream,
        problem: &Problem,
        vectors: &Vectors,
        points: Option<&DevicePoints>,
    ) -> Result<Self> {
        let (device, n) = (stream.device, problem.len());
        let spans = Blocks::new(n as u64, device.binding)?.spans(n);
        #[cfg(test)]
        let spans = spans.take(device.injection.most_blocks.unwrap_or(usize::MAX));
        let each_point = |bytes: u64| device.zeros(bytes * n.next_multiple_of(4) as u64);
        let mut dense = Self {
            blocks: spans.map(|span| Matrices::new(device, Block::new(n, span))).collect::<Result<_>>()?,
            replies: each_point(size_of::<Reply>() as u64)?,
            stripe_sums: each_point(4 * STRIPES)?,
            workgroup: device.workgroup_for(n / 4),
            tasks: Vec::new(),
            bytes: plan::dense_bytes(problem.shape),
        };
        dense.tasks = dense.make_tasks(stream, vectors)?;
        for Matrices { block, s, .. } in &dense.blocks {
            match points {
                Some(points) => {
                    _ = points.fill(stream, &block.span().map(|i| i as u32).collect::<Vec<_>>(), s)?
                }
                None => upload_rows(device, problem, *block, s)?,
            }
            stream.monitor.advance(0)?;
        }
        stream.flush().map(|()| dense)
    }

    fn make_tasks(&self, stream: &Stream, vectors: &Vectors) -> Result<Vec<Task>> {
        let (Vectors { method, diagonal, totals, .. }, replies) = (vectors, &self.replies);
        let mut tasks = Vec::new();
        for &Matrices { block, ref s, ref r, ref alpha } in &self.blocks {
            let task = |shader: Shader, buffers: &[&Buffer], grid, bytes_per_pair: u64| {
                let kernel = stream.device.kernel_of_size(shader, self.workgroup)?;
                stream.task(&kernel, block, buffers, grid, block.bytes() / 4 * bytes_per_pair)
            };
            let buffers = [method, s, r, alpha, totals, replies, diagonal];
            tasks.push(task(shader::ROW_MAXIMA, &buffers, Grid::Groups(block.rows, 1), ROW_BYTES_PER_PAIR)?);
            let (buffers, stripes) =
                ([r, replies, &self.stripe_sums], Grid::Across(block.quads, STRIPES as u32));
            tasks.push(task(shader::COLUMN_SUMS, &buffers, stripes, COLUMN_BYTES_PER_PAIR)?);
        }
        Ok(tasks)
    }
}

impl Matrices {
    fn new(device: &Device, block: Block) -> Result<Self> {
        let matrix = || device.zeros(block.bytes());
        Ok(Self { block, s: matrix()?, r: matrix()?, alpha: matrix()? })
    }
}

/// Computes a block of S on the host, a piece at a time.
fn upload_rows(device: &Device, problem: &Problem, block: Block, s: &Buffer) -> Result<()> {
    let stride = 4 * block.quads as usize;
    let rows = (UPLOAD_PIECE / (4 * stride)).max(1);
    block.span().step_by(rows).try_for_each(|first| {
        let mut piece = vec![0.0; stride * rows.min(block.span().end - first)];
        piece
            .par_chunks_mut(stride)
            .enumerate()
            .for_each(|(row, values)| problem.write_row(first + row, values));
        device.upload(s, (4 * stride * (first - block.span().start)) as u64, &piece)
    })
}

impl Store for Dense {
    fn row_tasks(&self) -> &[Task] {
        &self.tasks
    }

    fn support(&self) -> (Shader, &Buffer) {
        (shader::DENSE_DIAGONAL, &self.stripe_sums)
    }

    fn grow(&mut self, _: &mut Stream, _: &Vectors, _: usize, _: &[u32]) -> Result<()> {
        Err(Error::Gpu("it reports that whole rows lack entries, so its memory is damaged".to_owned()))
    }

    fn connections(&self, stream: &mut Stream, vectors: &Vectors, exemplars: &[u32]) -> Result<Ragged<u32>> {
        let (device, words) = (stream.device, exemplars.len().div_ceil(32).max(1));
        let kernel = device.kernel_of_size(shader::DENSE_CONNECTIONS, self.workgroup)?;
        let mut padded = exemplars.to_vec();
        padded.resize(32 * words, u32::MAX);
        let columns = device.storage(&padded)?;
        let connected = device.zeros(4 * words as u64 * u64::from(self.blocks[0].block.rows))?;

        let mut connections = Ragged::new();
        for &Matrices { block, ref r, ref alpha, .. } in &self.blocks {
            let buffers = [&vectors.method, r, alpha, &vectors.totals, &self.replies, &columns, &connected];
            let grid = Grid::Across(words as u32, block.rows);
            stream.run(&stream.task(&kernel, block, &buffers, grid, 2 * block.bytes())?)?;
            for row in stream.read::<u32>(&connected, words * block.rows as usize)?.chunks(words) {
                let named = row.iter().zip(padded.chunks(32));
                connections.push(named.flat_map(|(&bits, word)| set_bits(bits).map(|bit| word[bit])));
            }
        }
        Ok(connections)
    }

    fn bytes(&self) -> u64 {
        self.bytes
    }

    #[cfg(test)]
    fn messages(&self, stream: &mut Stream, _: usize) -> crate::engine::tests::Messages {
        let n = self.blocks[0].block.points as usize;
        let (replies, mut messages) =
            (stream.read::<Reply>(&self.replies, n).unwrap(), crate::engine::tests::Messages::zeros(n));
        for Matrices { block, r, alpha, .. } in &self.blocks {
            let [r, alpha] = [r, alpha].map(|it| stream.read::<f32>(it, block.bytes() as usize / 4).unwrap());
            for (row, j) in ndarray::indices((block.rows as usize, n)) {
                let (i, at) = (block.first as usize + row, 4 * row * block.quads as usize + j);
                messages.r[[i, j]] = (r[at] + super::tests::reply_to(replies[i], j)).into();
                messages.alpha[[i, j]] = alpha[at].into();
            }
        }
        messages
    }
}
