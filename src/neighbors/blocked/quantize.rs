//! Points in the form that the product takes: 16-bit integers, or `f32` for the Manhattan metric, which has no product.

use std::borrow::Cow;

use crate::neighbors::error_bound::{ErrorBound, QueryTerms};
use crate::similarity::{Metric, Points};
use crate::support::lanes::{square, sum};
use crate::support::parallel_map;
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
    /// The codes of some points, by row. It is usually empty.
    kept: Vec<Option<Code>>,
}

#[derive(Clone)]
pub(in crate::neighbors) struct Code {
    /// Each holds two integers, or one `f32`.
    pub words: Box<[i32]>,
    /// What an integer counts.
    pub unit: f32,
    /// What [`ErrorBound::query_terms`] takes.
    pub norm: f64,
    own: f64,
}

impl Code {
    pub fn query_terms(&self, error_bound: &ErrorBound) -> QueryTerms {
        error_bound.query_terms(self.norm, self.own)
    }
}

impl<'a> Quantizer<'a> {
    pub fn new(points: &'a Points) -> Self {
        let roundings = if points.metric == Metric::Manhattan { points.features() } else { 0 };
        Self { points, error_bound: Self::error_bound(points, roundings), kept: Vec::new() }
    }

    /// For sums of codes that are rounded so many times.
    pub fn error_bound(points: &Points, roundings: usize) -> ErrorBound {
        let quantization = 0.51 * (points.features() as f64).sqrt() / LENGTH;
        ErrorBound::new(
            points,
            roundings,
            if points.metric == Metric::Manhattan { 0.0 } else { quantization },
        )
    }

    /// Keeps the codes of some points. Beside a device, making them again would be much of what is left for the host.
    pub fn keeping(self, is_kept: impl Fn(usize) -> bool + Sync) -> Self {
        let code = |row: usize| {
            if row + 1 < self.points.len() && is_kept(row + 1) {
                self.points.prefetch(row + 1);
            }
            self.of_point(row).into_owned()
        };
        let kept = parallel_map(self.points.len(), |row| is_kept(row).then(|| code(row)));
        Self { kept, ..self }
    }

    pub fn is_manhattan(&self) -> bool {
        self.points.metric == Metric::Manhattan
    }

    /// The length of a code.
    pub fn words(&self) -> usize {
        self.points.features().div_ceil(if self.is_manhattan() { 1 } else { 2 })
    }

    /// From a sum over the words of this query and of a target to their bound, but for the target's unit and term.
    pub fn factor(&self, query: &Code) -> f32 {
        query.unit * if self.is_manhattan() { 1.0 } else { -2.0 }
    }

    /// One pair's bound, with the very bits that the blocked product gives it.
    pub fn bound(&self, query: &Code, target: &Code) -> f32 {
        let [a, b] = [query, target].map(|code| &code.words[..]);
        let sum = if self.is_manhattan() {
            let [a, b]: [&[f32]; 2] = [a, b].map(bytemuck::cast_slice);
            a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b).abs())
        } else {
            let [a, b]: [&[i16]; 2] = [a, b].map(bytemuck::cast_slice);
            let product = |sum: i32, (&a, &b): (&i16, &i16)| sum.wrapping_add(i32::from(a) * i32::from(b));
            vectorized(
                #[inline(always)]
                || a.iter().zip(b).fold(0, product),
            ) as f32
        };
        sum * target.unit * self.factor(query) + target.query_terms(&self.error_bound).term as f32
    }

    pub fn of_point(&self, point: usize) -> Cow<'_, Code> {
        match self.kept.get(point) {
            Some(Some(code)) => Cow::Borrowed(code),
            _ => Cow::Owned(self.of_coordinates(self.points.point(point).into_owned())),
        }
    }

    pub fn of_points(&self, points: &[u32]) -> Vec<Cow<'_, Code>> {
        let code = |(at, &point): (usize, &u32)| {
            let next =
                points.get(at + 1).filter(|&&next| !matches!(self.kept.get(next as usize), Some(Some(_))));
            next.inspect(|&&next| self.points.prefetch(next as usize));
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
        Code { words, unit, norm, own }
    }
}
