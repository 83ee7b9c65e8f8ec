//! The index for sparse points: for each feature, the targets that have it.
//!
//! A distance is the sum of two norms, less an *overlap* to which only shared features add.
//! For sets each norm is a half, and the overlap is the share of their members that both have.

use pulp::{Arch, Simd, WithSimd};

use super::collector::{Collector, Targets};
use super::error_bound::{ErrorBound, QueryTerms};
use super::refine::{Refiner, SearchSpace};
use crate::similarity::{Metric, Points, Sparse};
use crate::support::simd::{LANES, Line, floats, floats_mut, lane_bits, lines, set_bits};
use crate::support::{Ragged, Random};

/// A feature that more than one target in this many has is quicker to add up as a whole column.
const COMMON: usize = 12;
/// Estimates that are within this many times their largest error of each other may be a tie.
const TIE: f64 = 4.0;

pub(super) struct Inverted<'a> {
    points: &'a Points,
    sparse: &'a Sparse,
    error_bound: ErrorBound,
    members: Vec<u32>,
    terms: Vec<Line>,
    /// How many features each has, if they are sets.
    sizes: Vec<f32>,
    /// The features that any member has, ascending. For each, the places and values of those members,
    features: Vec<u32>,
    lists: Ragged<(u32, f32)>,
    /// or the value of every member.
    columns: Vec<Vec<Line>>,
    /// Rows of unit length with no feature in common are all about equally far apart. Unless `is_exact`, a query
    /// takes the first few of them and skips the others.
    is_exact: bool,
}

impl<'a> Inverted<'a> {
    pub fn new(points: &'a Points, sparse: &'a Sparse, members: Vec<u32>, is_exact: bool) -> Self {
        let (scale, longest) = (points.frame().1, sparse.rows.rows().map(<[_]>::len).max().unwrap_or(0));
        let entries = || {
            (0..)
                .zip(&members)
                .flat_map(|(place, &member)| sparse.rows[member as usize].iter().map(move |it| (place, it)))
        };
        let features = sparse.used_features(members.iter().map(|&member| member as usize));
        let slots: Vec<u32> =
            entries().map(|(_, it)| features.partition_point(|&known| known < it.0) as u32).collect();
        let listed =
            entries().zip(&slots).map(|((place, it), &slot)| (slot as usize, (place, (it.1 * scale) as f32)));
        let lists = Ragged::group(features.len(), listed);
        let column = |list: &[(u32, f32)]| {
            let mut column = lines(if COMMON * list.len() > members.len() { members.len() } else { 0 }, 0.0);
            if !column.is_empty() {
                list.iter().for_each(|&(place, x)| floats_mut(&mut column)[place as usize] = x);
            }
            column
        };
        let (columns, error_bound) =
            (lists.rows().map(column).collect(), ErrorBound::new(points, 2 * longest, 0.0));
        let sets = members.iter().filter(|_| points.metric == Metric::Jaccard);
        let sizes = sets.map(|&member| sparse.rows[member as usize].len() as f32).collect();
        let mut index = Self {
            points,
            sparse,
            error_bound,
            members,
            sizes,
            terms: Vec::new(),
            features,
            lists,
            columns,
            is_exact,
        };
        // No limit admits NaN.
        let mut terms = lines(index.members.len(), f32::NAN);
        for (term, &member) in floats_mut(&mut terms).iter_mut().zip(&index.members) {
            *term = index.query_terms(member as usize).term as f32;
        }
        index.terms = terms;
        index
    }

    fn query_terms(&self, point: usize) -> QueryTerms {
        let (scale, power) =
            (self.points.frame().1, if self.points.metric == Metric::Manhattan { 1 } else { 2 });
        let norm = match self.points.metric {
            Metric::Jaccard => 0.5 * scale,
            _ => self.sparse.rows[point].iter().map(|(_, x)| (x * scale).abs().powi(power)).sum(),
        };
        self.error_bound.query_terms(norm, norm)
    }

    pub fn run(&self, targets: &Targets, collectors: &mut [impl Collector]) {
        let space = SearchSpace { points: self.points, error_bound: self.error_bound, targets };
        Arch::new().dispatch(Pass { index: self, space, collectors });
    }

    /// Adds each member's overlap with a point.
    #[inline(always)]
    fn add_overlaps(&self, point: usize, sums: &mut [f32], overlap: impl Fn(f32, f32) -> f32) {
        let scale = self.points.frame().1;
        for &(feature, x) in &self.sparse.rows[point] {
            let (Ok(slot), x) = (self.features.binary_search(&feature), (x * scale) as f32) else { continue };
            if self.columns[slot].is_empty() {
                for &(place, y) in &self.lists[slot] {
                    sums[place as usize] += overlap(x, y);
                }
            }
            for (sum, &y) in sums.iter_mut().zip(floats(&self.columns[slot])) {
                *sum += overlap(x, y);
            }
        }
    }

    /// The same for sets, into sums that start at 0.
    #[inline(always)]
    fn add_shares(&self, point: usize, sums: &mut [f32]) {
        self.add_overlaps(
            point,
            sums,
            #[inline(always)]
            |_, y| y.min(1.0),
        );
        let (own, scale) = (self.sparse.rows[point].len() as f32, self.points.frame().1 as f32);
        for (shared, &size) in sums.iter_mut().zip(&self.sizes) {
            let either = own + size - *shared;
            *shared = if either > 0.0 { scale * (*shared / either) } else { scale };
        }
    }
}

struct Pass<'a, C> {
    index: &'a Inverted<'a>,
    space: SearchSpace<'a>,
    collectors: &'a mut [C],
}

impl<C: Collector> WithSimd for Pass<'_, C> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { index, space, collectors } = self;
        let (mut overlaps, error_bound) = (lines(index.members.len(), 0.0), &index.error_bound);
        for collector in collectors {
            let point = collector.point();
            if index.points.metric == Metric::Jaccard {
                index.add_shares(point, floats_mut(&mut overlaps));
            } else if index.points.metric == Metric::Manhattan {
                index.add_overlaps(
                    point,
                    floats_mut(&mut overlaps),
                    #[inline(always)]
                    |x, y| x.abs() + y.abs() - (x - y).abs(),
                );
            } else {
                index.add_overlaps(
                    point,
                    floats_mut(&mut overlaps),
                    #[inline(always)]
                    |x, y| 2.0 * x * y,
                );
            }
            let query_terms = index.query_terms(point);
            let mut refiner = Refiner::new(collector, query_terms);
            // Starting anywhere keeps the first rows from becoming everyone's neighbours.
            let first = if index.is_exact { 0 } else { Random::new(point as u64, 0).below(overlaps.len()) };
            let handicap =
                simd.splat_f32s(if index.is_exact { 0.0 } else { (-TIE * query_terms.max_error) as f32 });
            let mut limit = simd.splat_f32s(refiner.limit(error_bound, None));
            for lines in [first..overlaps.len(), 0..first] {
                for line in lines {
                    let (shared, terms) =
                        (std::mem::replace(&mut overlaps[line], Line::splat(0.0)), &index.terms[line]);
                    let mut passed = 0;
                    for (part, (&term, &overlap)) in
                        terms.vectors::<S>().iter().zip(shared.vectors::<S>()).enumerate()
                    {
                        let overlap = simd.select_f32s(
                            simd.equal_f32s(overlap, simd.splat_f32s(0.0)),
                            handicap,
                            overlap,
                        );
                        let within = simd.less_than_or_equal_f32s(simd.sub_f32s(term, overlap), limit);
                        passed |= lane_bits::<S>(within) << (part * S::F32_LANES);
                    }
                    for lane in set_bits(passed) {
                        let other = index.members[line * LANES + lane];
                        refiner.filter(
                            &space,
                            other,
                            space.targets.groups[other as usize],
                            terms.0[lane] - shared.0[lane],
                        );
                        limit = simd.splat_f32s(refiner.limit(error_bound, None));
                    }
                }
            }
            refiner.refine(&space);
        }
    }
}
