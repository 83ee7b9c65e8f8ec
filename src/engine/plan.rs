//! How much memory each engine needs, worked out before anything is allocated. Nothing here touches a device.

use crate::error::{Result, within};
use crate::gpu::USE_THE_CPU;
use crate::gpu::shader::STRIPES;

/// A generous count of the vectors that an engine keeps beside its matrices, in bytes for each point.
const CPU_POINT_BYTES: u64 = 200;
const GPU_POINT_BYTES: u64 = 4 * STRIPES + 80;

const STORE_LESS: &str = "raise the preference, the link and separation quantiles or the damping, \
     or use automatic mode, all of which store fewer pairs; or raise the memory limit";

/// What the memory of a run depends on.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shape {
    pub points: u64,
    /// 0 unless the input is points.
    pub features: u64,
    pub input_bytes: u64,
    /// Pairs above the link threshold, which the CPU engine must store.
    pub linked_pairs: u64,
    /// Pairs above the separation.
    pub neighbor_pairs: u64,
}

/// S, r, α and two temporaries, in `f64`, and the neighbourhoods.
pub(super) fn reference(shape: Shape, allowed: u64) -> Result<u64> {
    let matrices = shape.points.pow(2).saturating_mul(5 * 8);
    within(matrices.saturating_add(12 * shape.neighbor_pairs + shape.input_bytes), allowed, USE_THE_CPU)
}

/// What the CPU engine holds apart from its rows, after checking that the rows that are certain fit too.
/// They can grow further, and the engine then asks [`cpu_growth`].
pub(super) fn cpu(shape: Shape, allowed: u64) -> Result<u64> {
    let fixed = shape.input_bytes + CPU_POINT_BYTES * shape.points;
    let certain =
        shape.linked_pairs.saturating_mul(16).saturating_add(shape.neighbor_pairs.saturating_mul(8));
    cpu_growth(fixed.saturating_add(certain), allowed).map(|_| fixed)
}

pub(super) fn cpu_growth(needed: u64, allowed: u64) -> Result<u64> {
    within(needed, allowed, STORE_LESS)
}

/// S, r and α in `f32`, each neighbourhood in both orders, and the points in two `f32` halves.
pub(super) fn gpu(shape: Shape, allowed: u64) -> Result<u64> {
    within(gpu_bytes(shape), allowed, USE_THE_CPU)
}

fn gpu_bytes(shape: Shape) -> u64 {
    let stride = shape.points.next_multiple_of(4);
    let vectors = stride * (GPU_POINT_BYTES + 8 * shape.features);
    stride
        .pow(2)
        .saturating_mul(12)
        .saturating_add(shape.neighbor_pairs.saturating_mul(16))
        .saturating_add(vectors)
}

/// The most points that the GPU engine can hold in `bytes`, with the usual neighbourhoods of 1% of the pairs.
pub fn largest_dense_points(bytes: u64) -> u64 {
    let needed =
        |points: u64| gpu_bytes(Shape { points, neighbor_pairs: points * points / 100, ..Shape::default() });
    (0..=(bytes / 12).isqrt()).rev().find(|&points| needed(points) <= bytes).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    fn shape(points: u64) -> Shape {
        Shape { points, ..Shape::default() }
    }

    #[test]
    fn sizes_past_32_bits_are_exact() {
        let expected = [(46_341, 25_788_767_616), (65_536, 51_561_627_648), (700_000, 5_880_235_200_000)];
        for (points, bytes) in expected {
            assert_eq!(gpu(shape(points), u64::MAX), Ok(bytes));
            assert_eq!(reference(shape(points), u64::MAX), Ok(40 * points * points));
            assert_eq!(
                gpu(shape(points), bytes - 1),
                Err(Error::Memory { needed: bytes, allowed: bytes - 1, advice: USE_THE_CPU })
            );
        }
        assert!(gpu(shape(u64::from(u32::MAX / 2)), u64::MAX - 1).is_err());
    }

    #[test]
    fn the_gpu_stores_12_bytes_a_pair_and_vectors() {
        assert_eq!(gpu_bytes(shape(20_000)) - 12 * 20_000 * 20_000, 20_000 * GPU_POINT_BYTES);
        assert_eq!(largest_dense_points(8 << 30), 26_564);
    }

    #[test]
    fn wide_points_cost_their_coordinates_only() {
        let wide = Shape { features: 1024, ..shape(500) };
        assert_eq!(gpu_bytes(wide) - gpu_bytes(shape(500)), 8 * 500 * 1024);
    }
}
