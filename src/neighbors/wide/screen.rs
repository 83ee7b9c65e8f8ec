//! Some targets laid out for a blocked product, which gives a bound for each pair.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::code::{Code, Coder};
use super::kernel::{COLUMNS, ROWS, Strip, Tile, differences, products};
use crate::neighbors::hunt::{Ground, Hunt};
use crate::neighbors::search::Seeker;
use crate::support::simd::{Line, floats, floats_mut, lane_bits, set_bits};

/// A panel starts with a strip of its targets' terms and a strip of their units.
const HEAD: usize = 2;

pub(super) struct Screen {
    pub members: Vec<u32>,
    groups: Vec<u32>,
    /// A panel for each `COLUMNS` members.
    strips: Vec<Strip>,
}

impl Screen {
    /// Members of one group keep their order and lie together, so that a panel can be held to that group's floor.
    pub fn of_points(coder: &Coder, mut members: Vec<u32>, groups: &[u32]) -> Self {
        members.sort_by_key(|&member| groups[member as usize]);
        let groups = members.iter().map(|&member| groups[member as usize]).collect();
        Self { groups, ..Self::new(coder, members, |point| coder.of_point(point)) }
    }

    pub fn new(coder: &Coder, members: Vec<u32>, code: impl Fn(usize) -> Code + Sync) -> Self {
        let height = HEAD + coder.words();
        let mut strips = vec![[Line::splat(0.0); 2]; members.len().div_ceil(COLUMNS) * height];
        strips.par_chunks_exact_mut(height).zip(members.par_chunks(COLUMNS)).for_each(|(panel, members)| {
            for (column, &member) in members.iter().enumerate() {
                let Code { words, unit, footing } = code(member as usize);
                let (head, body) = panel.split_at_mut(HEAD);
                floats_mut(&mut head[0])[column] = footing.term as f32;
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

    /// Lets the `chosen` among some hunts, each of which has its query, meet the members.
    pub fn run<S: Seeker>(
        &self,
        coder: &Coder,
        ground: &Ground,
        hunts: (&mut [Hunt<S>], &[Code]),
        chosen: &[u32],
    ) {
        let (hunts, queries) = hunts;
        Arch::new().dispatch(Pass { screen: self, coder, ground, hunts, queries, chosen });
    }

    /// For each query, its bound to each member.
    pub fn bounds(&self, coder: &Coder, queries: &[Code]) -> Vec<f32> {
        Arch::new().dispatch(AllBounds { screen: self, coder, queries })
    }

    fn panels(&self, coder: &Coder) -> impl Iterator<Item = (&[Strip], &[u32])> {
        self.strips.chunks_exact(HEAD + coder.words()).zip(self.members.chunks(COLUMNS))
    }
}

/// Of groups that are in order.
fn common(groups: &[u32]) -> Option<u32> {
    groups.first().copied().filter(|first| groups.last() == Some(first))
}

/// Up to `ROWS` queries, ready for the kernel. The first stands in for those that are missing.
struct Rows<'a> {
    words: [&'a [i32]; ROWS],
    factors: [f32; ROWS],
}

impl<'a> Rows<'a> {
    fn new(coder: &Coder, len: usize, query: impl Fn(usize) -> &'a Code) -> Self {
        let queries: [&Code; ROWS] = std::array::from_fn(|row| query(if row < len { row } else { 0 }));
        let sign = if coder.is_manhattan() { 1.0 } else { -2.0 };
        Self { words: queries.map(|it| &it.words[..]), factors: queries.map(|it| sign * it.unit) }
    }

    /// Fills `bounds` for one panel, and returns for each row the columns that are within its limit.
    #[inline(always)]
    fn meet<S: Simd>(
        &self,
        simd: S,
        coder: &Coder,
        panel: &[Strip],
        limits: [f32; ROWS],
        bounds: &mut Tile,
    ) -> [u32; ROWS] {
        if coder.is_manhattan() {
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
struct Pass<'a, 's, K> {
    screen: &'a Screen,
    coder: &'a Coder<'a>,
    ground: &'a Ground<'a>,
    hunts: &'a mut [Hunt<'s, K>],
    queries: &'a [Code],
    chosen: &'a [u32],
}

impl<K: Seeker> WithSimd for Pass<'_, '_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { screen, coder, ground, hunts, queries, chosen } = self;
        let rows_of = |some: &[u32]| {
            (Rows::new(coder, some.len(), |row| &queries[some[row] as usize]), [f32::NEG_INFINITY; ROWS])
        };
        let mut batches: Vec<(Rows, [f32; ROWS])> = chosen.chunks(ROWS).map(rows_of).collect();
        let (mut bounds, mut last_group) = ([[Line::splat(0.0); 2]; ROWS], None);
        for ((panel, members), groups) in screen.panels(coder).zip(screen.groups.chunks(COLUMNS)) {
            let (present, group) = (u32::MAX >> (COLUMNS - members.len()), common(groups));
            let is_new_group = last_group.replace(group) != Some(group);
            for ((rows, limits), some) in batches.iter_mut().zip(chosen.chunks(ROWS)) {
                if is_new_group {
                    for (limit, &at) in limits.iter_mut().zip(some) {
                        *limit = hunts[at as usize].limit(&ground.gauge, group);
                    }
                }
                if *limits == [f32::NEG_INFINITY; ROWS] {
                    continue;
                }
                let passed = rows.meet(simd, coder, panel, *limits, &mut bounds);
                for (row, &at) in some.iter().enumerate().filter(|&(row, _)| passed[row] != 0) {
                    let hunt = &mut hunts[at as usize];
                    for column in set_bits(passed[row] & present) {
                        hunt.meet(ground, members[column], groups[column], floats(&bounds[row])[column]);
                    }
                    limits[row] = hunt.limit(&ground.gauge, group);
                }
            }
        }
    }
}

struct AllBounds<'a> {
    screen: &'a Screen,
    coder: &'a Coder<'a>,
    queries: &'a [Code],
}

impl WithSimd for AllBounds<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        let (Self { screen, coder, queries }, width) = (&self, self.screen.members.len());
        let (mut all, mut tile) = (vec![0.0; queries.len() * width], [[Line::splat(0.0); 2]; ROWS]);
        let batches: Vec<Rows> =
            queries.chunks(ROWS).map(|some| Rows::new(coder, some.len(), |row| &some[row])).collect();
        for (index, (panel, members)) in screen.panels(coder).enumerate() {
            for (rows, bounds) in batches.iter().zip(all.chunks_mut(ROWS * width)) {
                rows.meet(simd, coder, panel, [0.0; ROWS], &mut tile);
                for (bounds, found) in bounds.chunks_mut(width).zip(&tile) {
                    bounds[index * COLUMNS..][..members.len()]
                        .copy_from_slice(&floats(found)[..members.len()]);
                }
            }
        }
        all
    }
}
