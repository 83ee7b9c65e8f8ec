//! Nearest neighbours of wide points. The device draws up a short list for each row, and the host ranks it exactly.

use rayon::prelude::*;

use super::{Nearest, Neighbor, Search, Seeker};
use crate::error::{Result, within};
use crate::gpu::layout::{Block, Shortlist};
use crate::gpu::{Blocks, Device, DevicePoints, Grid, Stream, USE_THE_CPU, shader};
use crate::progress::Monitor;
use crate::similarity::{Metric, Points, Source};

/// With more, the buckets' maxima would be a poor bound and the lists no longer short.
pub(super) const MOST_NEIGHBORS: usize = shader::BUCKETS / 2;
/// One block of S at a time is enough, and a small one fits anywhere.
const BLOCK_BYTES: u64 = 64 << 20;

pub(super) fn nearest_neighbors(
    device: &Device,
    source: &Source,
    points: &Points,
    count: usize,
    monitor: &Monitor,
) -> Result<Vec<Vec<Neighbor>>> {
    search(&mut Stream::new(device, monitor)?, source, points, count)
}

pub(crate) fn search(
    stream: &mut Stream,
    source: &Source,
    points: &Points,
    count: usize,
) -> Result<Vec<Vec<Neighbor>>> {
    let (device, monitor, n, features) = (stream.device, stream.monitor, points.len(), points.features());
    let spans = Blocks::new(n as u64, device.binding.min(BLOCK_BYTES))?.spans(n);
    #[cfg(test)]
    let spans = spans.take(device.rig.most_blocks.unwrap_or(usize::MAX));
    let blocks: Vec<Block> = spans.map(|span| Block::new(n, span)).collect();
    plan(n as u64, features as u64, blocks[0].bytes(), device.allowed)?;

    // A bucket holds four columns side by side, which in sorted data are often all near.
    let width = (6 * count + 32).min(n + 1);
    let shortlist = device.uniform(Shortlist {
        k: count.max(1) as u32,
        width: width as u32,
        relative_error: 2.0 * (features + 8) as f32 * f32::EPSILON,
        // Fast math may drop the low parts. One f32 holds a coordinate of up to 2⁴⁰ to within 2¹⁶, and a gap has two ends.
        absolute_error: 2f32.powi(18)
            * if points.metric == Metric::Manhattan { features as f32 } else { (features as f32).sqrt() },
    })?;
    let (kernel, on_device) =
        (device.kernel(shader::NEAREST, n)?, DevicePoints::for_ranking(device, points)?);
    let (s, lists) =
        (device.zeros(blocks[0].bytes())?, device.zeros(4 * width as u64 * u64::from(blocks[0].rows))?);

    let on_host = Search::all(source);
    let mut neighbors = Vec::with_capacity(n);
    monitor.count(n)?;
    for block in blocks {
        on_device.fill(stream, block, &s)?;
        stream.run(&stream.task(
            &kernel,
            block,
            &[&shortlist, &s, &lists],
            Grid::Rows,
            2 * block.bytes(),
        )?)?;
        let (lists, _) = stream.read::<u32>(&lists, width * block.rows as usize)?;
        neighbors.par_extend(block.span().into_par_iter().zip(lists.par_chunks(width)).map(|(i, list)| {
            let mut nearest = Nearest::new(i, count);
            match list.get(1..=list[0] as usize) {
                Some(listed) => {
                    listed.iter().for_each(|&j| nearest.offer(j, 0, points.similarity(i, j as usize)))
                }
                None => on_host.run(std::slice::from_mut(&mut nearest)),
            }
            nearest.found
        }));
        monitor.advance(block.rows as usize)?;
    }
    Ok(neighbors)
}

/// The memory for the points and one block of S.
fn plan(points: u64, features: u64, block: u64, allowed: u64) -> Result<u64> {
    within(8 * points * features + 2 * block, allowed, USE_THE_CPU)
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::gpu::Rig;
    use crate::gpu::tests::{has_gpu, open, with_rig};
    use crate::support::Random;
    use crate::{Input, Params};

    #[test]
    fn gpu_nearest_neighbors_are_exact() {
        if !has_gpu() {
            return;
        }
        let params = with_rig(Params::eap(), Rig { binding: Some(1 << 20), ..Rig::default() });
        let (device, monitor, mut random) = (open(&params), Monitor::default(), Random::new(2, 0));
        // Two groups on a grid have ties, and the copies overflow their lists.
        let value = |(i, f): (usize, usize)| {
            (i % 2) as f64 * 1e3 + (f + if i < 200 { 0 } else { random.below(9) }) as f64
        };
        let points = Array2::from_shape_fn((1500, 70), value);
        for metric in [Metric::Euclidean, Metric::Manhattan, Metric::Cosine] {
            let source = Input::points(&points, metric).unwrap().source;
            let Source::Points(points) = &*source else { unreachable!() };
            let expected = Search::all(&source)
                .map(1500, &monitor, |i| Nearest::new(i, 9), |nearest| nearest.found)
                .unwrap();
            assert!(
                nearest_neighbors(&device, &source, points, 9, &monitor).unwrap() == expected,
                "{metric}"
            );
        }
    }
}
