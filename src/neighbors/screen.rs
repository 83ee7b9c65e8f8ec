//! Finds similar pairs of points with a blocked `f32` matrix product, which gives a [`Bound`] for each.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::bound::{Bound, Query};
use super::search::{Seeker, Targets};
use crate::support::simd::{LANES, Line, floats, floats_mut, lane_bits, set_bits};

/// Rows and columns of the tile that is held in registers.
const ROWS: usize = 6;
const COLUMNS: usize = 2 * LANES;

/// One value for each column of a tile.
type Strip = [Line; 2];

/// Some targets, laid out for the product.
pub(super) struct Screen {
    pub members: Vec<u32>,
    /// For each `COLUMNS` members, a strip that starts their sums and a strip for each feature.
    panels: Vec<Strip>,
}

impl Screen {
    pub fn of_points(bound: &Bound, members: Vec<u32>) -> Self {
        Self::new(bound, members, |point| std::iter::once(bound.term(point)).chain(bound.target(point)))
    }

    /// `values` gives a member's term and then its coordinates.
    pub fn new<I: Iterator<Item = f64>>(
        bound: &Bound,
        members: Vec<u32>,
        values: impl Fn(usize) -> I + Sync,
    ) -> Self {
        let height = bound.points.features() + 1;
        let mut panels = vec![[Line::splat(0.0); 2]; members.len().div_ceil(COLUMNS) * height];
        panels.par_chunks_exact_mut(height).zip(members.par_chunks(COLUMNS)).for_each(|(panel, members)| {
            for (column, &member) in members.iter().enumerate() {
                let strips = panel.iter_mut().zip(values(member as usize));
                strips.for_each(|(strip, x)| floats_mut(strip)[column] = x as f32);
            }
        });
        Self { members, panels }
    }

    /// Serves the `chosen` among some seekers, each of which has its query.
    pub fn run(
        &self,
        bound: &Bound,
        targets: &Targets,
        seekers: (&mut [impl Seeker], &[Query]),
        chosen: &[u32],
    ) {
        let (seekers, queries) = seekers;
        Arch::new().dispatch(Pass { screen: self, bound, targets, seekers, queries, chosen });
    }

    /// For each query, its bound to each member.
    pub fn bounds(&self, bound: &Bound, queries: &[Query]) -> Vec<f32> {
        Arch::new().dispatch(AllBounds { screen: self, bound, queries })
    }

    fn panels(&self, bound: &Bound) -> impl Iterator<Item = (&[Strip], &[u32])> {
        self.panels.chunks_exact(bound.points.features() + 1).zip(self.members.chunks(COLUMNS))
    }
}

/// Up to `ROWS` queries, ready for the kernel. The first stands in for those that are missing.
struct Rows<'a> {
    coordinates: [&'a [f32]; ROWS],
    limits: [f32; ROWS],
}

impl<'a> Rows<'a> {
    fn new(len: usize, query: impl Fn(usize) -> &'a Query, limit: impl Fn(usize) -> f32) -> Self {
        Self {
            coordinates: std::array::from_fn(|row| &query(if row < len { row } else { 0 }).coordinates[..]),
            limits: std::array::from_fn(|row| if row < len { limit(row) } else { f32::MIN }),
        }
    }
}

/// One pass over the panels, each of which stays in cache while every seeker meets it.
struct Pass<'a, K> {
    screen: &'a Screen,
    bound: &'a Bound<'a>,
    targets: &'a Targets,
    seekers: &'a mut [K],
    queries: &'a [Query],
    chosen: &'a [u32],
}

impl<K: Seeker> WithSimd for Pass<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { screen, bound, targets, seekers, queries, chosen } = self;
        let rows_of = |some: &[u32]| {
            let query = |row: usize| &queries[some[row] as usize];
            Rows::new(some.len(), query, |row| {
                bound.limit(seekers[some[row] as usize].floor(None), query(row).term)
            })
        };
        let mut batches: Vec<Rows> = chosen.chunks(ROWS).map(rows_of).collect();
        let mut sums = [[Line::splat(0.0); 2]; ROWS];
        for (panel, members) in screen.panels(bound) {
            let present = u32::MAX >> (COLUMNS - members.len());
            for (rows, some) in batches.iter_mut().zip(chosen.chunks(ROWS)) {
                let passed = tile(simd, bound, panel, rows, &mut sums);
                for (row, &at) in some.iter().enumerate().filter(|&(row, _)| passed[row] != 0) {
                    let (seeker, term) = (&mut seekers[at as usize], queries[at as usize].term);
                    let (point, floor) = (bound.points.point(seeker.point()), seeker.floor(None));
                    for column in set_bits(passed[row] & present) {
                        let other = members[column] as usize;
                        let now = seeker.floor(Some(targets.groups[other]));
                        if now == floor || floats(&sums[row])[column] <= bound.limit(now, term) {
                            let similarity = bound.points.metric.similarity(point, bound.points.point(other));
                            targets.offer(seeker, other, similarity);
                        }
                    }
                    if seeker.floor(None) != floor {
                        rows.limits[row] = bound.limit(seeker.floor(None), term);
                    }
                }
            }
        }
    }
}

struct AllBounds<'a> {
    screen: &'a Screen,
    bound: &'a Bound<'a>,
    queries: &'a [Query],
}

impl WithSimd for AllBounds<'_> {
    type Output = Vec<f32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f32> {
        let (Self { screen, bound, queries }, width) = (&self, self.screen.members.len());
        let (mut bounds, mut sums) = (vec![0.0; queries.len() * width], [[Line::splat(0.0); 2]; ROWS]);
        for (index, (panel, members)) in screen.panels(bound).enumerate() {
            for (some, bounds) in queries.chunks(ROWS).zip(bounds.chunks_mut(ROWS * width)) {
                tile(simd, bound, panel, &Rows::new(some.len(), |row| &some[row], |_| f32::MIN), &mut sums);
                for (bounds, sums) in bounds.chunks_mut(width).zip(&sums) {
                    bounds[index * COLUMNS..][..members.len()]
                        .copy_from_slice(&floats(sums)[..members.len()]);
                }
            }
        }
        bounds
    }
}

/// Fills `sums` for one tile, and returns for each row the columns that are within its limit.
#[inline(always)]
fn tile<S: Simd>(
    simd: S,
    bound: &Bound,
    panel: &[Strip],
    rows: &Rows,
    sums: &mut [Strip; ROWS],
) -> [u32; ROWS] {
    if bound.is_manhattan() {
        tile_of::<S, true>(simd, panel, rows, sums)
    } else {
        tile_of::<S, false>(simd, panel, rows, sums)
    }
}

#[inline(always)]
fn tile_of<S: Simd, const MANHATTAN: bool>(
    simd: S,
    panel: &[Strip],
    rows: &Rows,
    sums: &mut [Strip; ROWS],
) -> [u32; ROWS] {
    #[inline(always)]
    fn two_vectors<S: Simd>(strip: &Strip, first: usize) -> [S::f32s; 2] {
        let vectors = S::as_simd_f32s(floats(strip)).0;
        [vectors[first], vectors[first + 1]]
    }
    let (mut passed, strips) = ([0; ROWS], &panel[1..]);
    let [a, b, c, d, e, f] = rows.coordinates;
    for first in (0..COLUMNS / S::F32_LANES).step_by(2) {
        let mut tile = [two_vectors::<S>(&panel[0], first); ROWS];
        // Zipping leaves the loop without a check of any index.
        for ((((((strip, a), b), c), d), e), f) in strips.iter().zip(a).zip(b).zip(c).zip(d).zip(e).zip(f) {
            let (columns, feature) = (two_vectors::<S>(strip, first), [*a, *b, *c, *d, *e, *f]);
            for row in 0..ROWS {
                let x = simd.splat_f32s(feature[row]);
                for half in 0..2 {
                    tile[row][half] = if MANHATTAN {
                        simd.add_f32s(tile[row][half], simd.abs_f32s(simd.sub_f32s(x, columns[half])))
                    } else {
                        simd.mul_add_e_f32s(x, columns[half], tile[row][half])
                    };
                }
            }
        }
        for row in 0..ROWS {
            for (half, sum) in tile[row].into_iter().enumerate() {
                let within = simd.less_than_or_equal_f32s(sum, simd.splat_f32s(rows.limits[row]));
                passed[row] |= lane_bits::<S>(within) << ((first + half) * S::F32_LANES);
                S::as_mut_simd_f32s(floats_mut(&mut sums[row])).0[first + half] = sum;
            }
        }
    }
    passed
}
