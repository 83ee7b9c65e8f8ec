//! Some targets laid out for a blocked product, which gives a bound for each pair.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::kernel::{COLUMNS, ROWS, Strip, Tile, differences, products};
use super::quantize::{Code, Quantizer};
use crate::neighbors::collector::{Collector, Targets};
use crate::neighbors::refine::{Refiner, SearchSpace};
use crate::support::simd::{Line, floats, floats_mut, lane_bits, set_bits};

/// A panel starts with a strip of its targets' terms and a strip of their units.
const HEAD: usize = 2;

pub(in crate::neighbors) struct Panels {
    pub members: Vec<u32>,
    groups: Vec<u32>,
    /// A panel for each `COLUMNS` members.
    strips: Vec<Strip>,
}

impl Panels {
    /// Members of one group keep their order and lie together, so that a panel can be held to that group's floor.
    pub fn of_points(quantizer: &Quantizer, mut members: Vec<u32>, groups: &[u32]) -> Self {
        members.sort_by_key(|&member| groups[member as usize]);
        let groups = members.iter().map(|&member| groups[member as usize]).collect();
        Self { groups, ..Self::new(quantizer, members, |point| quantizer.of_point(point)) }
    }

    pub fn new(quantizer: &Quantizer, members: Vec<u32>, code: impl Fn(usize) -> Code + Sync) -> Self {
        let height = HEAD + quantizer.words();
        let mut strips = vec![[Line::splat(0.0); 2]; members.len().div_ceil(COLUMNS) * height];
        strips.par_chunks_exact_mut(height).zip(members.par_chunks(COLUMNS)).for_each(|(panel, members)| {
            for (column, &member) in members.iter().enumerate() {
                let Code { words, unit, query_terms } = code(member as usize);
                let (head, body) = panel.split_at_mut(HEAD);
                floats_mut(&mut head[0])[column] = query_terms.term as f32;
                floats_mut(&mut head[1])[column] = unit;
                for (strip, word) in body.iter_mut().zip(words) {
                    bytemuck::cast_mut::<Strip, [i32; COLUMNS]>(strip)[column] = word;
                }
            }
        });
        Self { groups: vec![0; members.len()], members, strips }
    }

    /// How many of its members are not in a group.
    pub fn members_beyond(&self, group: u32) -> usize {
        let inside =
            self.groups.partition_point(|&it| it <= group) - self.groups.partition_point(|&it| it < group);
        self.groups.len() - inside
    }

    /// For each query, its bound to each member.
    pub fn bounds(&self, quantizer: &Quantizer, queries: &[Code]) -> Vec<f32> {
        Arch::new().dispatch(AllBounds { panels: self, quantizer, queries })
    }

    fn iter(&self, quantizer: &Quantizer) -> impl Iterator<Item = (&[Strip], &[u32])> {
        self.strips.chunks_exact(HEAD + quantizer.words()).zip(self.members.chunks(COLUMNS))
    }
}

/// Queries that are searched for together.
pub(in crate::neighbors) struct Batch<'a, C> {
    quantizer: &'a Quantizer<'a>,
    space: SearchSpace<'a>,
    pub refiners: Vec<Refiner<'a, C>>,
    pub codes: Vec<Code>,
}

impl<'a, C: Collector> Batch<'a, C> {
    pub fn new(quantizer: &'a Quantizer, targets: &'a Targets, collectors: &'a mut [C]) -> Self {
        let space = SearchSpace { points: quantizer.points, error_bound: quantizer.error_bound, targets };
        let codes = quantizer.of_points(&collectors.iter().map(|it| it.point() as u32).collect::<Vec<_>>());
        let refiners =
            collectors.iter_mut().zip(&codes).map(|(it, code)| Refiner::new(it, code.query_terms)).collect();
        Self { quantizer, space, refiners, codes }
    }

    /// Bounds the pairs of the `chosen` queries with some targets.
    pub fn filter(&mut self, panels: &Panels, chosen: &[u32]) {
        let Self { quantizer, space, refiners, codes } = self;
        Arch::new().dispatch(Pass { panels, quantizer, space, refiners, queries: codes, chosen });
    }

    /// Computes the pairs that have passed, which completes the queries.
    pub fn refine(mut self) {
        self.refiners.iter_mut().for_each(|refiner| refiner.refine(&self.space));
    }
}

/// The one group that all of some sorted groups are, if there is one.
fn common(groups: &[u32]) -> Option<u32> {
    groups.first().copied().filter(|first| groups.last() == Some(first))
}

/// Up to `ROWS` queries, ready for the kernel. The first stands in for those that are missing.
struct Rows<'a> {
    words: [&'a [i32]; ROWS],
    factors: [f32; ROWS],
}

impl<'a> Rows<'a> {
    fn new(quantizer: &Quantizer, len: usize, query: impl Fn(usize) -> &'a Code) -> Self {
        let queries: [&Code; ROWS] = std::array::from_fn(|row| query(if row < len { row } else { 0 }));
        let sign = if quantizer.is_manhattan() { 1.0 } else { -2.0 };
        Self { words: queries.map(|it| &it.words[..]), factors: queries.map(|it| sign * it.unit) }
    }

    /// Fills `bounds` for one panel, and returns for each row the columns that are within its limit.
    #[inline(always)]
    fn bound<S: Simd>(
        &self,
        simd: S,
        quantizer: &Quantizer,
        panel: &[Strip],
        limits: [f32; ROWS],
        bounds: &mut Tile,
    ) -> [u32; ROWS] {
        if quantizer.is_manhattan() {
            differences(simd, &panel[HEAD..], self.words, bounds);
        } else {
            products(&panel[HEAD..], self.words, bounds);
        }
        let (terms, units) = (S::as_simd_f32s(floats(&panel[0])).0, S::as_simd_f32s(floats(&panel[1])).0);
        let mut passed = [0; ROWS];
        for row in 0..ROWS {
            let (factor, limit) = (simd.splat_f32s(self.factors[row]), simd.splat_f32s(limits[row]));
            for (part, bound) in S::as_mut_simd_f32s(floats_mut(&mut bounds[row])).0.iter_mut().enumerate() {
                *bound =
                    simd.add_f32s(simd.mul_f32s(simd.mul_f32s(*bound, units[part]), factor), terms[part]);
                passed[row] |=
                    lane_bits::<S>(simd.less_than_or_equal_f32s(*bound, limit)) << (part * S::F32_LANES);
            }
        }
        passed
    }
}

/// One pass over the panels, each of which stays in cache while every query meets it.
struct Pass<'a, 's, C> {
    panels: &'a Panels,
    quantizer: &'a Quantizer<'a>,
    space: &'a SearchSpace<'a>,
    refiners: &'a mut [Refiner<'s, C>],
    queries: &'a [Code],
    chosen: &'a [u32],
}

impl<C: Collector> WithSimd for Pass<'_, '_, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { panels, quantizer, space, refiners, queries, chosen } = self;
        let rows_of = |some: &[u32]| {
            (Rows::new(quantizer, some.len(), |row| &queries[some[row] as usize]), [f32::NEG_INFINITY; ROWS])
        };
        let mut batches: Vec<(Rows, [f32; ROWS])> = chosen.chunks(ROWS).map(rows_of).collect();
        let (mut bounds, mut last_group) = ([[Line::splat(0.0); 2]; ROWS], None);
        for ((panel, members), groups) in panels.iter(quantizer).zip(panels.groups.chunks(COLUMNS)) {
            let (present, group) = (u32::MAX >> (COLUMNS - members.len()), common(groups));
            let is_new_group = last_group.replace(group) != Some(group);
            for ((rows, limits), some) in batches.iter_mut().zip(chosen.chunks(ROWS)) {
                if is_new_group {
                    for (limit, &at) in limits.iter_mut().zip(some) {
                        *limit = refiners[at as usize].limit(&space.error_bound, group);
                    }
                }
                if *limits == [f32::NEG_INFINITY; ROWS] {
                    continue;
                }
                let passed = rows.bound(simd, quantizer, panel, *limits, &mut bounds);
                for (row, &at) in some.iter().enumerate().filter(|&(row, _)| passed[row] != 0) {
                    let refiner = &mut refiners[at as usize];
                    for column in set_bits(passed[row] & present) {
                        refiner.filter(space, members[column], groups[column], floats(&bounds[row])[column]);
                    }
                    limits[row] = refiner.limit(&space.error_bound, group);
                }
            }
        }
    }
}

struct AllBounds<'a> {
    panels: &'a Panels,
    quantizer: &'a Quantizer<'a>,
    queries: &'a [Code],
}

impl WithSimd for AllBounds<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        let (Self { panels, quantizer, queries }, width) = (&self, self.panels.members.len());
        let (mut all, mut tile) = (vec![0.0; queries.len() * width], [[Line::splat(0.0); 2]; ROWS]);
        let batches: Vec<Rows> =
            queries.chunks(ROWS).map(|some| Rows::new(quantizer, some.len(), |row| &some[row])).collect();
        for (index, (panel, members)) in panels.iter(quantizer).enumerate() {
            for (rows, bounds) in batches.iter().zip(all.chunks_mut(ROWS * width)) {
                rows.bound(simd, quantizer, panel, [0.0; ROWS], &mut tile);
                for (bounds, found) in bounds.chunks_mut(width).zip(&tile) {
                    bounds[index * COLUMNS..][..members.len()]
                        .copy_from_slice(&floats(found)[..members.len()]);
                }
            }
        }
        all
    }
}
