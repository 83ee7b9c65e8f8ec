//! Some targets laid out for a blocked product, which gives a bound for each pair.

use std::borrow::Cow;
use std::sync::OnceLock;

use pulp::{Arch, Simd, WithSimd};

use super::kernel::{COLUMNS, ROWS, Strip, Tile, differences, products};
use super::quantize::{Code, Quantizer};
use crate::neighbors::collector::{Collector, Targets};
use crate::neighbors::refine::{Refiner, SearchSpace};
use crate::support::simd::{Line, floats, floats_mut, lane_bits, list_set_bits, set_bits};

/// A panel starts with a strip of its targets' terms and a strip of their units.
const HEAD: usize = 2;

pub(in crate::neighbors) struct Panels {
    pub members: Vec<u32>,
    groups: Vec<u32>,
    /// A panel for each `COLUMNS` members. They are laid out on first use, since a device may take the whole search.
    strips: OnceLock<Vec<Strip>>,
}

impl Panels {
    /// Members of one group keep their order and lie together, so that a panel can be held to that group's floor.
    pub fn of_points(mut members: Vec<u32>, groups: &[u32]) -> Self {
        members.sort_by_key(|&member| groups[member as usize]);
        let groups = members.iter().map(|&member| groups[member as usize]).collect();
        Self { members, groups, strips: OnceLock::new() }
    }

    /// For targets that are not among the points. Each one's member is its position.
    pub fn of_codes(quantizer: &Quantizer, codes: &[Code]) -> Self {
        let members: Vec<u32> = (0..codes.len() as u32).collect();
        let strips = strips(quantizer, &members, |at| Cow::Borrowed(&codes[at]));
        Self { groups: vec![0; members.len()], members, strips: strips.into() }
    }

    pub fn lay_out(&self, quantizer: &Quantizer) -> &[Strip] {
        self.strips.get_or_init(|| strips(quantizer, &self.members, |point| quantizer.of_point(point)))
    }

    /// How many of its members are not in a group.
    pub fn members_beyond(&self, group: u32) -> usize {
        let inside =
            self.groups.partition_point(|&it| it <= group) - self.groups.partition_point(|&it| it < group);
        self.groups.len() - inside
    }

    /// For each query, its bound to each member.
    pub fn bounds(&self, quantizer: &Quantizer, queries: &[Cow<Code>]) -> Vec<f32> {
        Arch::new().dispatch(AllBounds { panels: self, quantizer, queries })
    }

    fn iter(&self, quantizer: &Quantizer) -> impl Iterator<Item = (&[Strip], &[u32])> {
        self.lay_out(quantizer).chunks_exact(HEAD + quantizer.words()).zip(self.members.chunks(COLUMNS))
    }
}

fn strips<'a>(quantizer: &Quantizer, members: &[u32], code: impl Fn(usize) -> Cow<'a, Code>) -> Vec<Strip> {
    let height = HEAD + quantizer.words();
    let mut strips = vec![[Line::splat(0.0); 2]; members.len().div_ceil(COLUMNS) * height];
    for (panel, members) in strips.chunks_exact_mut(height).zip(members.chunks(COLUMNS)) {
        for (column, &member) in members.iter().enumerate() {
            let (code, (head, body)) = (code(member as usize), panel.split_at_mut(HEAD));
            floats_mut(&mut head[0])[column] = code.query_terms(&quantizer.error_bound).term as f32;
            floats_mut(&mut head[1])[column] = code.unit;
            for (strip, &word) in body.iter_mut().zip(&code.words) {
                bytemuck::cast_mut::<Strip, [i32; COLUMNS]>(strip)[column] = word;
            }
        }
    }
    strips
}

/// Queries that are searched for together.
pub(in crate::neighbors) struct Batch<'a, C> {
    quantizer: &'a Quantizer<'a>,
    space: SearchSpace<'a>,
    refiners: Vec<Refiner<'a, C>>,
    codes: &'a [Cow<'a, Code>],
}

impl<'a, C: Collector> Batch<'a, C> {
    /// With the code of each collector's point.
    pub fn new(
        quantizer: &'a Quantizer,
        targets: &'a Targets,
        collectors: &'a mut [C],
        codes: &'a [Cow<Code>],
    ) -> Self {
        let space = SearchSpace { points: quantizer.points, error_bound: quantizer.error_bound, targets };
        let terms = codes.iter().map(|code| code.query_terms(&space.error_bound));
        let refiners = collectors.iter_mut().zip(terms).map(|(it, terms)| Refiner::new(it, terms)).collect();
        Self { quantizer, space, refiners, codes }
    }

    /// Bounds the pairs of the `chosen` queries with some targets.
    pub fn filter(&mut self, panels: &Panels, chosen: &[u32]) {
        let Self { quantizer, space, refiners, codes } = self;
        let pass = Pass { panels, quantizer, space, refiners, queries: codes, chosen };
        if C::HAS_FIXED_FLOOR { Arch::new().dispatch(FixedPass(pass)) } else { Arch::new().dispatch(pass) }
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
        Self { words: queries.map(|it| &it.words[..]), factors: queries.map(|it| quantizer.factor(it)) }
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
    queries: &'a [Cow<'a, Code>],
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

/// The same where no floor rises. The product then only notes which pairs pass, and they are computed in a loop of their
/// own. Neither loop has a branch that is hard to predict.
struct FixedPass<'a, 's, C>(Pass<'a, 's, C>);

impl<C: Collector> WithSimd for FixedPass<'_, '_, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Pass { panels, quantizer, space, refiners, queries, chosen } = self.0;
        let mut rows_of = |some: &[u32]| {
            let mut limits = [f32::NEG_INFINITY; ROWS];
            for (limit, &at) in limits.iter_mut().zip(some) {
                *limit = refiners[at as usize].limit(&space.error_bound, None);
            }
            (Rows::new(quantizer, some.len(), |row| &queries[some[row] as usize]), limits)
        };
        let batches: Vec<(Rows, [f32; ROWS])> = chosen.chunks(ROWS).map(&mut rows_of).collect();
        let width = panels.members.len().div_ceil(COLUMNS).max(1);
        let (mut masks, mut bounds) =
            (vec![0u32; batches.len() * ROWS * width], [[Line::splat(0.0); 2]; ROWS]);
        for (index, (panel, members)) in panels.iter(quantizer).enumerate() {
            for ((rows, limits), masks) in batches.iter().zip(masks.chunks_exact_mut(ROWS * width)) {
                for (row, passed) in
                    rows.bound(simd, quantizer, panel, *limits, &mut bounds).into_iter().enumerate()
                {
                    masks[row * width + index] = passed & u32::MAX >> (COLUMNS - members.len());
                }
            }
        }
        let mut passed = vec![0; width * COLUMNS + 2];
        for (&at, masks) in chosen.iter().zip(masks.chunks_exact(width)) {
            let (collector, count) =
                (&mut *refiners[at as usize].collector, list_set_bits(masks, &mut passed));
            let others = passed[..count].iter().map(|&position| panels.members[position as usize] as usize);
            space.points.for_each_similarity(
                collector.point(),
                others,
                #[inline(always)]
                |at, similarity| {
                    let position = passed[at] as usize;
                    Targets::offer_in(
                        collector,
                        panels.members[position],
                        panels.groups[position],
                        similarity,
                    );
                },
            );
        }
    }
}

struct AllBounds<'a> {
    panels: &'a Panels,
    quantizer: &'a Quantizer<'a>,
    queries: &'a [Cow<'a, Code>],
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
