//! An exact search among rows of numbers, categories and missing values.
//!
//! Missing values leave no geometry for a tree to prune by, so every pair is looked at. But a lower bound in 16-bit
//! integers, for a tile of targets at a time, dismisses nearly all of them.

use super::collector::{Collector, Targets};
use crate::similarity::Points;
use crate::support::parallel_map;
use crate::support::simd::vectorized;

const TILE: usize = 64;
const MISSING: u16 = u16::MAX;

pub(super) struct MixedScan<'a> {
    points: &'a Points,
    members: Vec<u32>,
    /// For each tile of members in turn, a line for each feature.
    lines: Vec<[u16; TILE]>,
    /// For each feature, whether its values are whole numbers, which differ by 1 or not at all.
    is_whole: Vec<bool>,
    /// What a difference of 1 adds to a bound. All features together stay within 16 bits.
    unit: u16,
    /// The same for each feature, after its weight.
    units: Vec<u16>,
    /// What a feature adds if either row lacks it.
    missing: u16,
}

/// A feature that a query has.
struct Value {
    feature: usize,
    quantized: u16,
}

impl<'a> MixedScan<'a> {
    pub fn new(points: &'a Points, members: Vec<u32>) -> Self {
        let features = points.features();
        let is_whole =
            |feature: usize| points.rows().all(|row| row[feature].is_nan() || row[feature].fract() == 0.0);
        let unit = ((usize::from(MISSING) - 1) / features) as u16;
        let (weights, in_units) = (points.column_weights.as_ref(), |x: f64| (x * f64::from(unit)) as u16);
        let mut scan = Self {
            points,
            members,
            lines: Vec::new(),
            is_whole: parallel_map(features, is_whole),
            unit,
            units: (0..features)
                .map(|feature| in_units(weights.map_or(1.0, |it| it.each[feature])))
                .collect(),
            missing: in_units(weights.map_or(0.0, |it| it.missing)),
        };
        let mut lines = vec![[MISSING; TILE]; scan.members.len().div_ceil(TILE) * features];
        for (at, &member) in scan.members.iter().enumerate() {
            for Value { feature, quantized } in scan.values(member as usize) {
                lines[at / TILE * features + feature][at % TILE] = quantized;
            }
        }
        scan.lines = lines;
        scan
    }

    /// Two categories may get the same code, and numbers are clamped. Both only lower the bound.
    fn values(&self, row: usize) -> Vec<Value> {
        let value = |(feature, &x): (usize, &f64)| {
            let quantized = match self.is_whole[feature] {
                true => (x as i64).rem_euclid(MISSING.into()) as u16,
                false => (x.clamp(0.0, 1.0) * f64::from(self.units[feature])) as u16,
            };
            (!x.is_nan()).then_some(Value { feature, quantized })
        };
        self.points.point(row).iter().enumerate().filter_map(value).collect()
    }

    pub fn run(&self, targets: &Targets, collectors: &mut [impl Collector]) {
        let queries: Vec<Vec<Value>> = collectors.iter().map(|it| self.values(it.point())).collect();
        let tiles = self.members.chunks(TILE).zip(self.lines.chunks_exact(self.points.features()));
        vectorized(
            #[inline(always)]
            || {
                for (members, lines) in tiles.clone() {
                    for (collector, query) in collectors.iter_mut().zip(&queries) {
                        // A distance is a mean over at most so many features.
                        let counted =
                            if self.points.column_weights.is_some() { lines.len() } else { query.len() };
                        let most = -collector.floor(None) * f64::from(self.unit) * counted as f64;
                        let (most, bounds) = ((most + 1.0) as u16, self.bounds(query, lines));
                        if bounds.iter().fold(u16::MAX, |least, &bound| least.min(bound)) > most {
                            continue;
                        }
                        for (&member, _) in members.iter().zip(bounds).filter(|it| it.1 <= most) {
                            let similarity = self.points.similarity(collector.point(), member as usize);
                            targets.offer(collector, member as usize, similarity);
                        }
                    }
                }
            },
        );
    }

    /// For each target of a tile, at most the sum of its differences from a query.
    #[inline(always)]
    fn bounds(&self, query: &[Value], lines: &[[u16; TILE]]) -> [u16; TILE] {
        let mut sums = [self.missing * (lines.len() - query.len()) as u16; TILE];
        for &Value { feature, quantized } in query {
            let (line, unit, missing) = (&lines[feature], self.units[feature], self.missing);
            if self.is_whole[feature] {
                for (sum, &other) in sums.iter_mut().zip(line) {
                    let gap = if other == quantized { 0 } else { unit };
                    *sum = sum.wrapping_add(if other == MISSING { missing } else { gap });
                }
            } else {
                for (sum, &other) in sums.iter_mut().zip(line) {
                    // Rounding down may have widened the gap by 1.
                    let gap = other.abs_diff(quantized).saturating_sub(1);
                    *sum = sum.wrapping_add(if other == MISSING { missing } else { gap });
                }
            }
        }
        sums
    }
}
