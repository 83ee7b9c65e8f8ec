//! How much memory each engine needs, worked out before anything is allocated. Nothing here touches a device.

use super::forecast::by_separation;
use crate::error::{Error, Result, within};
use crate::gpu::shader::STRIPES;
use crate::gpu::{LARGEST_BLOCK, USE_THE_CPU};
use crate::params::Storage;
use crate::similarity::Points;

/// A generous count of the vectors that an engine keeps beside its entries, in bytes for each point.
const CPU_POINT_BYTES: u64 = 200;
const DENSE_POINT_BYTES: u64 = 4 * STRIPES + 80;
const SPARSE_POINT_BYTES: u64 = 128;
/// A column, s, r and α.
pub(super) const ENTRY_BYTES: u64 = 16;

/// The fewest entries of a row that are worth a pass over the points.
pub(super) const FEWEST_ON_CPU: usize = 256;
const FEWEST_ON_GPU: f64 = 128.0;
/// The gatherings that a sparse row on the GPU starts with. Growing stops the device, so it gets three times the usual
/// need where there is room.
const AMPLE: f64 = 6.0;
const SCANT: f64 = 2.0;
/// A row with just its linked entries would starve as soon as it looked past the link threshold.
const BEYOND_LINKED: f64 = 1.5;
/// The CPU engine takes at least this share of its forecast, so a run with less is refused at once.
const SURE_SHARE: f64 = 0.5;

const STORE_LESS: &str = "that is a forecast from a sample of rows; \
     raise the preference, the link and separation quantiles or the damping, or use automatic mode, \
     all of which store fewer pairs; or raise the memory limit";

/// What the memory of a run depends on.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shape {
    pub points: u64,
    /// 0 unless the input is points.
    pub features: u64,
    /// The entries of a graph, whose rows are complete from the start.
    pub edges: Option<u64>,
    /// Whether it is a graph of nearest neighbours, whose memory is planned where they are found.
    pub has_short_rows: bool,
    pub input_bytes: u64,
    /// Pairs above the link threshold, which must be stored.
    pub linked_pairs: u64,
    /// Pairs above the separation.
    pub neighbor_pairs: u64,
    /// See `forecast.rs`.
    pub gathering: f64,
}

impl Shape {
    /// The entries in all, if each row has at least so many.
    pub fn entries(self, per_row: f64) -> u64 {
        let chosen = (per_row.min(self.points as f64) * self.points as f64) as u64;
        self.edges.unwrap_or(chosen.max(self.linked_pairs))
    }

    /// About how many entries the CPU engine finds. It gives messages to fewer.
    pub fn entries_on_cpu(self) -> u64 {
        self.entries((4.5 * self.gathering).max(FEWEST_ON_CPU as f64))
    }

    /// About how many entries the GPU engine stores.
    pub fn entries_on_gpu(self) -> u64 {
        self.entries((AMPLE * self.gathering).max(FEWEST_ON_GPU))
    }

    /// Whether a device should find sparse rows by passing over all pairs. A tree on the host takes about 200 times as
    /// long for each pair that it finds, but looks at few others.
    pub fn repays_scans(self) -> bool {
        self.features > Points::MOST_FOR_A_TREE as u64 || 200 * self.entries_on_gpu() >= self.points.pow(2)
    }

    /// About what an iteration costs the CPU engine, in entries. A row itself costs as much as fifty, or a short one ten.
    pub fn work(self) -> u64 {
        let row = if self.has_short_rows { 10 } else { 50 };
        self.entries(SCANT * self.gathering).saturating_add(self.neighbor_pairs + row * self.points)
    }
}

/// S, r, α and two temporaries, in `f64`, and the neighbourhoods.
pub(super) fn reference(shape: Shape, allowed: u64) -> Result<u64> {
    let matrices = shape.points.pow(2).saturating_mul(5 * 8);
    within(matrices.saturating_add(12 * shape.neighbor_pairs + shape.input_bytes), allowed, USE_THE_CPU)
}

/// What the CPU engine holds apart from its rows, and what it is expected to hold with them.
pub(super) fn cpu(shape: Shape, allowed: u64) -> Result<(u64, u64)> {
    let (n, fixed) = (shape.points as f64, shape.input_bytes + CPU_POINT_BYTES * shape.points);
    let linked = shape.linked_pairs.saturating_mul(ENTRY_BYTES);
    // Rows double as they grow and so overshoot. About a quarter of what they know has messages too.
    let known = (4.5 * shape.gathering).max((FEWEST_ON_CPU as f64).min(n / 8.0));
    let sparse_row = (8.0 * (known + 1.5 * shape.gathering)).min(12.0 * n);
    let beside = fixed.saturating_add(shape.neighbor_pairs.saturating_mul(8));
    let with_rows =
        |row: f64| beside.saturating_add(linked.max(shape.edges.map_or((n * row) as u64, |edges| 8 * edges)));
    let expected = with_rows(if known > n / 3.0 { 12.0 * n } else { sparse_row });
    refuse_beyond(with_rows(SURE_SHARE * sparse_row), expected, allowed).map(|_| (fixed, expected))
}

/// For rows that are growing. They have seldom finished when they reach the limit.
pub(super) fn within_growing(needed: u64, expected: u64, allowed: u64) -> Result<u64> {
    refuse_beyond(needed, expected.max(needed.saturating_add(needed / 2)), allowed)
}

/// A refusal names what the whole run is expected to need, and not just what is certain.
fn refuse_beyond(certain: u64, expected: u64, allowed: u64) -> Result<u64> {
    let refusal = Error::Memory { needed: expected, allowed, advice: STORE_LESS };
    if certain <= allowed { Ok(certain) } else { Err(refusal) }
}

/// How the GPU engine is to hold its messages.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Form {
    Dense,
    Sparse(Sparse),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Sparse {
    /// The entries that a row starts with, unless more are linked.
    pub first_entries: usize,
    /// A row with more starts with this many times its linked entries.
    pub beyond_linked: f64,
    /// What is held apart from the entries.
    pub fixed: u64,
    /// What the run is expected to hold, and the most that it may.
    pub expected: u64,
    pub allowed: u64,
}

/// The form that was asked for, or the smaller and faster one that fits.
pub(super) fn gpu(shape: Shape, storage: Storage, allowed: u64) -> Result<Form> {
    let dense = within(dense_bytes(shape), allowed, USE_THE_CPU);
    let is_mostly_stored = shape.entries(AMPLE * shape.gathering) >= shape.points.pow(2) / 3;
    match (storage, dense) {
        (Storage::Dense, dense) => dense.map(|_| Form::Dense),
        (Storage::Auto, Ok(_)) if is_mostly_stored => Ok(Form::Dense),
        // Rows that outgrow the matrices give way to them.
        (Storage::Auto, Ok(bytes)) => Ok(sparse(shape, bytes).map_or(Form::Dense, Form::Sparse)),
        _ => sparse(shape, allowed).map(Form::Sparse),
    }
}

fn sparse(shape: Shape, allowed: u64) -> Result<Sparse> {
    let scans = if shape.repays_scans() { point_bytes(shape) + scan_bytes(shape) } else { 0 };
    let fixed = scans + SPARSE_POINT_BYTES * shape.points + neighborhood_bytes(shape);
    // An eighth is for the block that is being laid out afresh.
    let bytes =
        |per_row: f64| fixed.saturating_add(shape.entries(per_row).saturating_mul(ENTRY_BYTES * 9 / 8));
    let fewest = FEWEST_ON_GPU.min(shape.points as f64 / 16.0).max(1.0);
    let (scant, ample) = ((SCANT * shape.gathering).max(1.0), (AMPLE * shape.gathering).max(fewest));
    let expected = bytes(ample);
    refuse_beyond(bytes(scant), expected, allowed)?;
    // Half of the room is kept for growth.
    let room = (allowed - fixed) as f64 / (2 * ENTRY_BYTES * shape.points) as f64;
    let beyond_linked =
        (room * shape.points as f64 / shape.linked_pairs.max(1) as f64).clamp(1.0, BEYOND_LINKED);
    Ok(Sparse { first_entries: room.clamp(scant, ample) as usize, beyond_linked, fixed, expected, allowed })
}

/// Each neighbourhood in both orders.
fn neighborhood_bytes(shape: Shape) -> u64 {
    shape.neighbor_pairs.saturating_mul(16)
}

/// The points in two `f32` halves.
fn point_bytes(shape: Shape) -> u64 {
    8 * shape.points * shape.features.next_multiple_of(4)
}

/// The rows of S that a device builds at a time, to pick sparse rows and neighbourhoods from them. They take up to a
/// quarter of what the sparse rows do, and are enough to fill a card.
pub(super) fn scan_bytes(shape: Shape) -> u64 {
    let quarter = shape.entries((SCANT * shape.gathering).max(FEWEST_ON_GPU)).saturating_mul(ENTRY_BYTES / 4);
    if shape.features > 0 { quarter.min(LARGEST_BLOCK) } else { 0 }
}

/// S, r and α in `f32`, with what builds them.
pub(super) fn dense_bytes(shape: Shape) -> u64 {
    let stride = shape.points.next_multiple_of(4);
    let scans = if shape.neighbor_pairs > 0 { scan_bytes(shape) } else { 0 };
    let vectors = stride * DENSE_POINT_BYTES + point_bytes(shape) + scans;
    stride.pow(2).saturating_mul(12).saturating_add(neighborhood_bytes(shape)).saturating_add(vectors)
}

/// The most points that dense storage and sparse storage can each hold in `bytes`. That is at the paper's usual levels,
/// with neighbourhoods of 1% of the pairs and with 3% of them linked.
pub fn largest_runs(bytes: u64) -> [u64; 2] {
    let sparse_bytes = |shape| sparse(shape, u64::MAX).map_or(u64::MAX, |plan| plan.expected);
    [largest(bytes, dense_bytes), largest(bytes, sparse_bytes)]
}

fn largest(bytes: u64, needs: impl Fn(Shape) -> u64) -> u64 {
    let usual = |points: u64| {
        let percent = points * points / 100;
        Shape {
            points,
            linked_pairs: 3 * percent,
            neighbor_pairs: percent,
            gathering: by_separation(percent, points),
            ..Shape::default()
        }
    };
    let (mut fits, mut too_many) = (0, 2 * bytes.isqrt().min(1 << 29) + 1);
    while fits + 1 < too_many {
        let middle = fits.midpoint(too_many);
        *(if needs(usual(middle)) <= bytes { &mut fits } else { &mut too_many }) = middle;
    }
    fits
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(points: u64) -> Shape {
        Shape { points, ..Shape::default() }
    }

    #[test]
    fn sizes_past_32_bits_are_exact() {
        let expected = [(46_341, 25_788_767_616), (65_536, 51_561_627_648), (700_000, 5_880_235_200_000)];
        for (points, bytes) in expected {
            assert_eq!(dense_bytes(shape(points)), bytes);
            assert_eq!(reference(shape(points), u64::MAX), Ok(40 * points * points));
            assert_eq!(
                gpu(shape(points), Storage::Dense, bytes - 1),
                Err(Error::Memory { needed: bytes, allowed: bytes - 1, advice: USE_THE_CPU })
            );
        }
        assert!(gpu(shape(u64::from(u32::MAX / 2)), Storage::Dense, u64::MAX - 1).is_err());
    }

    #[test]
    fn dense_storage_is_12_bytes_a_pair_and_vectors() {
        assert_eq!(dense_bytes(shape(20_000)) - 12 * 20_000 * 20_000, 20_000 * DENSE_POINT_BYTES);
        assert_eq!(largest_runs(8 << 30)[0], 26_564);
        assert!(largest_runs(8 << 30)[1] > 3 * 26_564);
    }

    #[test]
    fn many_features_cost_only_their_coordinates() {
        let many_features = Shape { features: 1024, ..shape(500) };
        assert_eq!(dense_bytes(many_features) - dense_bytes(shape(500)), 8 * 500 * 1024);
    }

    #[test]
    fn storage_is_dense_where_a_third_of_the_pairs_matter_and_it_fits() {
        let form = |linked_pairs, allowed| gpu(Shape { linked_pairs, ..shape(3000) }, Storage::Auto, allowed);
        assert!(matches!(form(2_900_000, u64::MAX), Ok(Form::Sparse(_))));
        assert_eq!(form(3_000_000, u64::MAX), Ok(Form::Dense));
        assert!(matches!(form(3_000_000, 80_000_000), Ok(Form::Sparse(_))));
        assert!(matches!(form(3_000_000, 40_000_000), Err(Error::Memory { .. })));
    }

    #[test]
    fn sparse_rows_start_shorter_where_memory_is_tight() {
        let first = |allowed| match gpu(Shape { gathering: 100.0, ..shape(10_000) }, Storage::Sparse, allowed)
        {
            Ok(Form::Sparse(plan)) => Some(plan.first_entries),
            _ => None,
        };
        assert_eq!(
            [u64::MAX, 100_000_000, 40_000_000, 30_000_000].map(first),
            [Some(600), Some(308), Some(200), None]
        );
    }
}
