//! What every engine is given: the same similarities, levels, units and jitter.

use rayon::prelude::*;

use super::forecast::gathering;
use super::levels::{Levels, Schedule};
use super::plan::Shape;
use super::steering::Steering;
use crate::similarity::{Sample, Source, WIDEST};
use crate::support::Random;

/// Stands for −∞, which shaders cannot rely on. It leaves room for sums of a hundred million terms.
pub(super) const FORBIDDEN: f32 = -1e30;
/// Messages that should decay to 0 decay to this instead, since subnormal numbers are slow.
pub(super) const NEARLY_ZERO: f32 = -1e-30;

/// A shift and a power of two that bring similarities near 1. Neither changes a result, but `f32` needs both.
#[derive(Debug, Clone, Copy)]
pub(super) struct Units {
    offset: f64,
    pub scale: f64,
}

impl Units {
    #[inline(always)]
    pub fn convert(self, similarity: f64) -> f64 {
        match similarity {
            f64::NEG_INFINITY => f64::from(FORBIDDEN),
            f64::INFINITY => -f64::from(FORBIDDEN),
            s => ((s - self.offset) * self.scale).clamp(-WIDEST, WIDEST),
        }
    }
}

/// x ⇐ y, which means x = λx + (1 − λ)y, in `f32`.
#[derive(Debug, Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Damping {
    pub keep: f32,
    pub step: f32,
}

impl Damping {
    pub fn with_step(step: f64) -> Self {
        // Rounding λ first makes the two weights sum to exactly 1, so that fixed points stay where they are.
        let keep = (1.0 - step) as f32;
        Self { keep, step: 1.0 - keep }
    }

    #[inline(always)]
    pub fn apply(self, old: f32, new: f32) -> f32 {
        self.keep * old + self.step * new
    }
}

pub(crate) struct Problem<'a> {
    pub source: &'a Source,
    pub levels: Levels,
    pub schedule: Schedule,
    pub(super) units: Units,
    /// For points, the distance to a typical nearest neighbour.
    pub(super) resolution: f64,
    /// The preferences with jitter, in engine units.
    pub(super) diagonal: Vec<f64>,
    pub(super) shape: Shape,
    pub(super) wants_connections: bool,
    pub(super) steering: Option<Steering>,
}

impl<'a> Problem<'a> {
    pub fn new(source: &'a Source, levels: Levels, schedule: Schedule) -> Self {
        let mut sample = Sample::new(source, Sample::ROUGH, schedule.seed);
        let top = typical_best(source);
        let gaps = [0.5, 0.0].map(|level| top - sample.quantile(level));
        let spread = gaps.into_iter().chain([top.abs()]).find(|&gap| gap > 0.0).unwrap_or(1.0);
        // Most of a matrix can be a huge number that means "never". The preference then tells the scale that matters.
        let preference_gap = (top - levels.preferences[levels.preferences.len() / 2]).abs();
        let spread = if preference_gap > 0.0 { spread.min(1e6 * preference_gap) } else { spread };
        // The GPU builds the similarities of points unshifted, and a matrix of like distances should give the same bits.
        let offset = match source {
            Source::Points(_) => 0.0,
            Source::Matrix(matrix) if matrix.from_distances && top.abs() < 64.0 * spread => 0.0,
            _ => top,
        };
        let units = Units { offset, scale: (-spread.log2().round()).clamp(-1000.0, 1000.0).exp2() };

        let mut random = Random::new(schedule.seed, 0);
        let jittered = |&preference: &f64| {
            let rival = if levels.link_threshold.is_finite() { levels.link_threshold } else { top };
            let reach = (rival - preference).abs().min(spread);
            let reach = if reach > 0.0 { reach } else { spread };
            units.convert(preference - schedule.jitter * reach * random.uniform())
        };
        let diagonal = levels.preferences.iter().map(jittered).collect();
        let neighbor_pairs = sample.pairs_above(levels.separation);
        let shape = Shape {
            edges: matches!(source, Source::Graph(_)).then(|| source.pairs()),
            gathering: gathering(source, &levels, schedule, neighbor_pairs),
            has_short_rows: false,
            points: source.len() as u64,
            features: source.dense_points().map_or(0, |points| points.features() as u64),
            input_bytes: source.bytes(),
            linked_pairs: sample.pairs_above(levels.link_threshold),
            neighbor_pairs,
        };
        let resolution = if top == 0.0 { spread } else { top.abs() };
        Self {
            source,
            levels,
            schedule,
            units,
            resolution,
            diagonal,
            shape,
            wants_connections: true,
            steering: None,
        }
    }

    /// Marks a graph of nearest neighbours, whose rows are all short.
    pub fn with_short_rows(self) -> Self {
        Self { shape: Shape { has_short_rows: true, ..self.shape }, ..self }
    }

    /// Asks for the exemplars alone, which are all that AP reads.
    pub fn without_connections(self) -> Self {
        Self { wants_connections: false, ..self }
    }

    /// Moves the preferences at each checkpoint, towards a number of exemplars.
    pub fn steered(self, steering: Steering) -> Self {
        Self { steering: Some(steering), ..self }
    }

    pub(super) fn len(&self) -> usize {
        self.source.len()
    }

    /// For each point, whether it is one of these.
    pub(super) fn marks(&self, points: &[u32]) -> Vec<bool> {
        let mut marks = vec![false; self.len()];
        points.iter().for_each(|&point| marks[point as usize] = true);
        marks
    }

    pub(super) fn damping(&self) -> Damping {
        Damping::with_step(1.0 - self.schedule.damping)
    }

    /// q = −τ in engine units.
    pub(super) fn penalty(&self) -> f64 {
        -self.units.convert(self.levels.link_threshold)
    }

    /// Writes row `i` of S in engine units, with the diagonal and any padding forbidden.
    #[inline]
    pub(super) fn write_row(&self, i: usize, row: &mut [f32]) {
        row.fill(FORBIDDEN);
        self.source.for_each_in_row(i, |j, s| row[j] = self.units.convert(s) as f32);
    }

    /// ψ's step in an iteration, counted from 1. Ψ sums a message from every neighbourhood and would overshoot
    /// where they are large, so the step starts small there and grows to 1 − λ.
    pub(super) fn separation_step(&self, iteration: usize, neighbor_pairs: usize) -> f64 {
        let mean_size = neighbor_pairs as f64 / self.len() as f64;
        let ramp = 20.0 * 1.05f64.powi((iteration - 1).min(1000) as i32) / mean_size;
        (1.0 - self.schedule.damping) * ramp.min(1.0)
    }
}

/// How similar a typical point is to its nearest neighbour, which is where precision matters most.
fn typical_best(source: &Source) -> f64 {
    let best_in_row = |i| {
        let mut best = f64::NEG_INFINITY;
        source.for_each_in_row(i, |_, s| best = best.max(s));
        best.is_finite().then_some(best)
    };
    let rows = (0..source.len()).into_par_iter().step_by(source.len().div_ceil(31));
    let mut bests: Vec<f64> = rows.filter_map(best_in_row).collect();
    bests.sort_by(f64::total_cmp);
    bests.get(bests.len() / 2).copied().unwrap_or(source.ceiling())
}
