//! How long the messages would take on the host and on a GPU, which decides where `auto` passes them.
//!
//! Messages cannot change device cheaply, so this is a forecast. The host's constants were measured with `bench`. A GPU's
//! are estimates for a modest one of its kind, so that it is chosen only where it should clearly win.

use super::plan::Shape;
use crate::gpu::OPENING_SECONDS;

/// One thread's time for an entry in one iteration, and for finding one that is stored.
const HOST_ENTRY: f64 = 3e-9;
const HOST_SUPPLY: f64 = 4e-8;
/// The same for an entry in one iteration when so many threads run that memory is the limit.
const HOST_MEMORY_ENTRY: f64 = 3e-10;
/// Packing an edge of a graph for the device, which one thread does.
const UPLOAD_ENTRY: f64 = 1e-8;
/// An iteration's dispatches, with its share of a readback.
const LAUNCH: f64 = 1e-4;
/// Compiling the engine's shaders on a device that is open.
const COMPILING: f64 = 0.2;
/// A device moves this much for a stored entry in an iteration, and for each pair while it picks the entries.
const ENTRY_TRAFFIC: f64 = 28.0;
const SCAN_TRAFFIC: f64 = 64.0;
/// It builds all of S this many times, with four operations for each pair and feature.
const SCANS: f64 = 4.0;

/// What a GPU does in a second.
#[derive(Debug, Clone, Copy)]
pub(super) struct Speed {
    bytes: f64,
    operations: f64,
}

impl Speed {
    pub const CARD: Self = Self { bytes: 4e11, operations: 5e12 };
    pub const APPLE_SILICON: Self = Self { bytes: 1e11, operations: 1.5e12 };
    /// It shares the host's memory.
    pub const INTEGRATED: Self = Self { bytes: 4e10, operations: 4e11 };
}

/// What the choice depends on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Workload {
    pub shape: Shape,
    pub iterations: usize,
    /// Whether a device would compute the similarities. Otherwise the host has to, wherever the messages are.
    pub is_built_on_device: bool,
    pub threads: usize,
}

impl Workload {
    /// Whether the messages would be done sooner on a GPU, which may have to be opened first.
    pub fn repays(self, gpu: Speed, is_open: bool) -> bool {
        self.on_gpu(gpu) + if is_open { COMPILING } else { OPENING_SECONDS } < self.on_host()
    }

    fn on_host(self) -> f64 {
        let entry = (HOST_ENTRY / self.threads as f64).max(HOST_MEMORY_ENTRY);
        let found = if self.shape.edges.is_some() { 0 } else { self.shape.entries_on_cpu() };
        self.supply(found) + self.iterations as f64 * self.shape.work() as f64 * entry
    }

    fn on_gpu(self, gpu: Speed) -> f64 {
        let (shape, entries) = (self.shape, self.shape.entries_on_gpu());
        let setup = match shape.edges {
            Some(edges) => UPLOAD_ENTRY * (edges + 2 * shape.neighbor_pairs) as f64,
            None if self.is_built_on_device => {
                let pair = SCAN_TRAFFIC / gpu.bytes + SCANS * 4.0 * shape.features as f64 / gpu.operations;
                (shape.points as f64).powi(2) * pair
            }
            None => self.supply(entries) + UPLOAD_ENTRY * entries as f64,
        };
        // A row itself moves as much as six entries.
        let traffic = ENTRY_TRAFFIC * (entries + 2 * shape.neighbor_pairs + 6 * shape.points) as f64;
        setup + self.iterations as f64 * (traffic / gpu.bytes + LAUNCH)
    }

    /// The host's time for finding so many entries and the neighbourhoods, which takes it a few passes over all pairs.
    fn supply(self, entries: u64) -> f64 {
        let Shape { points, features, neighbor_pairs, edges, .. } = self.shape;
        let passes =
            if edges.is_some() { 0.0 } else { 3e-11 * (points as f64).powi(2) * (features + 40) as f64 };
        let entry = HOST_SUPPLY * (1.0 + features as f64 / 200.0);
        (passes + entry * (entries + neighbor_pairs) as f64) / self.threads as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paper's usual levels, on points with 16 features.
    fn usual(points: u64, threads: usize) -> Workload {
        let percent = points * points / 100;
        let shape = Shape {
            points,
            features: 16,
            linked_pairs: 3 * percent,
            neighbor_pairs: percent,
            gathering: 0.008 * points as f64,
            ..Shape::default()
        };
        Workload { shape, iterations: 200, is_built_on_device: true, threads }
    }

    fn graph(points: u64, threads: usize) -> Workload {
        let shape = Shape { points, edges: Some(8 * points), has_short_rows: true, ..Shape::default() };
        Workload { shape, iterations: 100, is_built_on_device: false, threads }
    }

    #[test]
    fn more_cores_need_more_points_to_be_beaten() {
        let repays = |points, threads| usual(points, threads).repays(Speed::CARD, false);
        assert_eq!([2000, 8000, 30_000].map(|points| repays(points, 2)), [false, true, true]);
        assert_eq!([2000, 8000, 30_000].map(|points| repays(points, 32)), [false, false, true]);
    }

    #[test]
    fn an_integrated_gpu_beats_only_a_few_cores() {
        assert!(usual(30_000, 1).repays(Speed::INTEGRATED, true));
        assert!(!usual(30_000, 8).repays(Speed::INTEGRATED, true));
    }

    #[test]
    fn work_that_stays_on_the_host_counts_against_a_gpu() {
        let short = Workload { iterations: 100, ..usual(30_000, 16) };
        assert!(short.repays(Speed::CARD, false));
        assert!(!Workload { is_built_on_device: false, ..short }.repays(Speed::CARD, false));
    }

    #[test]
    fn a_graph_of_neighbors_needs_very_many_points_and_fewer_if_the_device_is_open() {
        assert!(!graph(100_000, 8).repays(Speed::CARD, true));
        assert!(graph(2_000_000, 8).repays(Speed::CARD, true));
        assert_eq!(
            [false, true].map(|is_open| graph(300_000, 4).repays(Speed::CARD, is_open)),
            [false, true]
        );
    }
}
