//! Points in the form that the product takes: 16-bit integers, or `f32` for the Manhattan metric, which has no product.

use crate::neighbors::error_bound::{ErrorBound, QueryTerms};
use crate::similarity::{Metric, Points};
use crate::support::lanes::{square, sum};
use crate::support::simd::vectorized;

/// Each point is scaled to this length, so that a coordinate fits 16 bits and a product 32.
const LENGTH: f64 = 32_000.0;
/// A shorter point counts as the centre itself, since its unit would not fit an `f32`.
const SHORTEST: f64 = 1e-18;
/// Adding this rounds a small number to a whole one, and leaves that in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

pub(in crate::neighbors) struct Quantizer<'a> {
    pub points: &'a Points,
    pub error_bound: ErrorBound,
}

pub(in crate::neighbors) struct Code {
    /// Each holds two integers, or one `f32`.
    pub words: Box<[i32]>,
    /// What an integer counts.
    pub unit: f32,
    pub query_terms: QueryTerms,
}

impl<'a> Quantizer<'a> {
    pub fn new(points: &'a Points) -> Self {
        let error_bound = match points.metric {
            Metric::Manhattan => ErrorBound::new(points, points.features(), 0.0),
            _ => ErrorBound::new(points, 0, 0.51 * (points.features() as f64).sqrt() / LENGTH),
        };
        Self { points, error_bound }
    }

    pub fn is_manhattan(&self) -> bool {
        self.points.metric == Metric::Manhattan
    }

    /// The length of a code.
    pub fn words(&self) -> usize {
        self.points.features().div_ceil(if self.is_manhattan() { 1 } else { 2 })
    }

    pub fn of_point(&self, point: usize) -> Code {
        self.of_coordinates(self.points.point(point).into_owned())
    }

    pub fn of_points(&self, points: &[u32]) -> Vec<Code> {
        let code = |(at, &point): (usize, &u32)| {
            points.get(at + 1).inspect(|&&next| self.points.prefetch(next as usize));
            self.of_point(point as usize)
        };
        points.iter().enumerate().map(code).collect()
    }

    pub fn of_coordinates(&self, mut point: Vec<f64>) -> Code {
        let ((center, scale), mut words) = (self.points.frame(), vec![0; self.words()].into_boxed_slice());
        let (norm, own, unit) = vectorized(
            #[inline(always)]
            || {
                for (x, center) in point.iter_mut().zip(center) {
                    *x = (*x - center) * scale;
                }
                if self.is_manhattan() {
                    for (word, &x) in words.iter_mut().zip(&point) {
                        *word = (x as f32).to_bits().cast_signed();
                    }
                    return (sum(&point, &point, |x, _| x.abs()), 0.0, 1.0);
                }
                let norm = sum(&point, &point, |x, _| square(x));
                if norm < square(SHORTEST) {
                    return (norm, 0.0, 0.0);
                }
                let (unit, mut own) = ((norm.sqrt() / LENGTH) as f32, 0);
                let inverse = f64::from(unit).recip();
                for (whole, x) in bytemuck::cast_slice_mut::<i32, i16>(&mut words).iter_mut().zip(&point) {
                    *whole = (x * inverse + ROUNDER).to_bits() as i16;
                    own += i32::from(*whole).pow(2);
                }
                (norm, f64::from(own) * square(unit.into()), unit)
            },
        );
        Code { words, unit, query_terms: self.error_bound.query_terms(norm, own) }
    }
}
