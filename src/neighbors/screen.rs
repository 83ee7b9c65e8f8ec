//! Finds similar pairs of points with a blocked `f32` matrix product, which gives a [`Bound`] for each.

use pulp::{Arch, Simd, WithSimd};

use super::bound::Bound;
use super::search::{Seeker, Targets};
use crate::similarity::Points;
use crate::support::simd::{LANES, Line, floats, floats_mut, lane_bits, set_bits};

/// Rows and columns of the tile that is held in registers.
const ROWS: usize = 6;
const COLUMNS: usize = 2 * LANES;

/// One value for each column of a tile.
type Strip = [Line; 2];

pub(super) struct Screen<'a> {
    bound: Bound<'a>,
    /// For each `COLUMNS` targets, a strip that starts their sums and a strip for each feature.
    panels: Vec<Strip>,
}

/// Up to `ROWS` seekers, ready for the kernel.
struct Queries {
    features: Vec<[f32; ROWS]>,
    terms: [f64; ROWS],
    limits: [f32; ROWS],
}

impl<'a> Screen<'a> {
    pub fn new(points: &'a Points, targets: &Targets) -> Self {
        let (bound, height) = (Bound::new(points), points.features() + 1);
        let mut panels = vec![[Line::splat(0.0); 2]; targets.members.len().div_ceil(COLUMNS) * height];
        for (panel, members) in panels.chunks_exact_mut(height).zip(targets.members.chunks(COLUMNS)) {
            for (column, &member) in members.iter().enumerate() {
                let values =
                    std::iter::once(bound.term(member as usize)).chain(bound.target(member as usize));
                panel.iter_mut().zip(values).for_each(|(strip, x)| floats_mut(strip)[column] = x as f32);
            }
        }
        Self { bound, panels }
    }

    fn queries(&self, seekers: &[impl Seeker]) -> Queries {
        let bound = &self.bound;
        let mut queries = Queries {
            features: vec![[0.0; ROWS]; bound.points.features()],
            terms: [0.0; ROWS],
            limits: [f32::MIN; ROWS],
        };
        for (row, seeker) in seekers.iter().enumerate() {
            for (feature, x) in queries.features.iter_mut().zip(bound.query(seeker.point())) {
                feature[row] = x as f32;
            }
            queries.terms[row] = bound.term(seeker.point());
            queries.limits[row] = bound.limit(seeker.floor(None), queries.terms[row]);
        }
        queries
    }

    pub fn run(&self, targets: &Targets, seekers: &mut [impl Seeker]) {
        Arch::new().dispatch(Pass { screen: self, targets, seekers });
    }
}

/// One pass over the panels, each of which stays in cache while every seeker meets it.
struct Pass<'a, K> {
    screen: &'a Screen<'a>,
    targets: &'a Targets,
    seekers: &'a mut [K],
}

impl<K: Seeker> WithSimd for Pass<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { screen, targets, seekers } = self;
        let bound = &screen.bound;
        let mut batches: Vec<Queries> = seekers.chunks(ROWS).map(|seekers| screen.queries(seekers)).collect();
        let mut sums = [[Line::splat(0.0); 2]; ROWS];
        let panels = screen.panels.chunks_exact(bound.points.features() + 1);
        for (panel, members) in panels.zip(targets.members.chunks(COLUMNS)) {
            let present = u32::MAX >> (COLUMNS - members.len());
            for (queries, seekers) in batches.iter_mut().zip(seekers.chunks_mut(ROWS)) {
                let passed = if bound.is_manhattan() {
                    tile::<S, true>(simd, panel, queries, &mut sums)
                } else {
                    tile::<S, false>(simd, panel, queries, &mut sums)
                };
                for (row, seeker) in seekers.iter_mut().enumerate().filter(|&(row, _)| passed[row] != 0) {
                    let (term, floor) = (queries.terms[row], seeker.floor(None));
                    let point = bound.points.point(seeker.point());
                    for column in set_bits(passed[row] & present) {
                        let other = members[column] as usize;
                        let now = seeker.floor(Some(targets.groups[other]));
                        if now == floor || floats(&sums[row])[column] <= bound.limit(now, term) {
                            targets.offer(
                                seeker,
                                other,
                                bound.points.metric.similarity(point, bound.points.point(other)),
                            );
                        }
                    }
                    if seeker.floor(None) != floor {
                        queries.limits[row] = bound.limit(seeker.floor(None), term);
                    }
                }
            }
        }
    }
}

/// Fills `sums` for one tile, and returns for each row the columns that are within its limit.
#[inline(always)]
fn tile<S: Simd, const MANHATTAN: bool>(
    simd: S,
    panel: &[Strip],
    queries: &Queries,
    sums: &mut [Strip; ROWS],
) -> [u32; ROWS] {
    #[inline(always)]
    fn two_vectors<S: Simd>(strip: &Strip, first: usize) -> [S::f32s; 2] {
        let vectors = S::as_simd_f32s(floats(strip)).0;
        [vectors[first], vectors[first + 1]]
    }
    let mut passed = [0; ROWS];
    for first in (0..COLUMNS / S::F32_LANES).step_by(2) {
        let mut tile = [two_vectors::<S>(&panel[0], first); ROWS];
        for (strip, feature) in panel[1..].iter().zip(&queries.features) {
            let columns = two_vectors::<S>(strip, first);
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
                let within = simd.less_than_or_equal_f32s(sum, simd.splat_f32s(queries.limits[row]));
                passed[row] |= lane_bits::<S>(within) << ((first + half) * S::F32_LANES);
                S::as_mut_simd_f32s(floats_mut(&mut sums[row])).0[first + half] = sum;
            }
        }
    }
    passed
}
