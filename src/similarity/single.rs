//! Points that came as `f32` and stay so. Each value is widened and scaled as it is read, to the very bits that
//! an `f64` copy would hold.

use std::sync::Arc;

use super::metric::{Metric, Scaling};
use crate::support::simd::vectorized;

#[derive(Debug)]
pub(super) struct Single {
    /// Selections share these.
    pub values: Arc<Vec<f32>>,
    rows: Vec<Row>,
    features: usize,
}

#[derive(Debug, Clone, Copy)]
struct Row {
    start: usize,
    scaling: Scaling,
    inverse: f64,
}

impl Row {
    #[inline(always)]
    fn scaled(self, x: f32) -> f64 {
        self.divided(f64::from(x) - self.scaling.shift)
    }

    /// x / length, several times faster. With a correctly rounded inverse, one correction gives the
    /// correctly rounded quotient (Markstein's division).
    #[inline(always)]
    fn divided(self, x: f64) -> f64 {
        let rough = x * self.inverse;
        (-rough).mul_add(self.scaling.length, x).mul_add(self.inverse, rough)
    }
}

impl Single {
    pub fn new(values: Vec<f32>, features: usize, scalings: impl Iterator<Item = Scaling>) -> Self {
        let row =
            |(start, scaling): (usize, Scaling)| Row { start, scaling, inverse: scaling.length.recip() };
        Self {
            values: Arc::new(values),
            rows: (0..).step_by(features).zip(scalings).map(row).collect(),
            features,
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn select(&self, rows: &[u32]) -> Self {
        let rows = rows.iter().map(|&row| self.rows[row as usize]).collect();
        Self { values: Arc::clone(&self.values), rows, ..*self }
    }

    #[inline(always)]
    pub fn given(&self, i: usize) -> &[f32] {
        &self.values[self.rows[i].start..][..self.features]
    }

    pub fn coordinate(&self, i: usize, feature: usize) -> f64 {
        let Scaling { shift, length } = self.rows[i].scaling;
        (f64::from(self.given(i)[feature]) - shift) / length
    }

    pub fn point(&self, i: usize) -> Vec<f64> {
        let (row, given, mut point) = (self.rows[i], self.given(i), vec![0.0; self.features]);
        vectorized(
            #[inline(always)]
            || {
                for (to, &x) in point.iter_mut().zip(given) {
                    // A division keeps the sign of a zero, which the fingerprint sees.
                    *to = row.scaled(x).copysign(f64::from(x) - row.scaling.shift);
                }
            },
        );
        point
    }

    pub fn similarity(&self, metric: Metric, i: usize, j: usize) -> f64 {
        let (row, given) = (self.rows[i], self.given(i));
        match metric.is_angular() {
            true => self.similarity_to(
                metric,
                (
                    given,
                    #[inline(always)]
                    move |x| row.scaled(x),
                ),
                j,
            ),
            false => self.similarity_to(metric, (given, f64::from), j),
        }
    }

    /// From some values, each of which `prepare` turns into a coordinate.
    pub fn similarity_to<T: Copy>(
        &self,
        metric: Metric,
        (a, prepare): (&[T], impl Fn(T) -> f64),
        j: usize,
    ) -> f64 {
        let (row, b) = (self.rows[j], self.given(j));
        vectorized(
            #[inline(always)]
            || match metric {
                Metric::Cosine => metric.similarity_by(
                    a,
                    b,
                    #[inline(always)]
                    |a, b| prepare(a) - row.divided(b.into()),
                ),
                Metric::Correlation => metric.similarity_by(
                    a,
                    b,
                    #[inline(always)]
                    |a, b| prepare(a) - row.scaled(b),
                ),
                _ => metric.similarity_by(
                    a,
                    b,
                    #[inline(always)]
                    |a, b| prepare(a) - f64::from(b),
                ),
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Random;

    #[test]
    fn scaling_gives_the_bits_of_a_division() {
        let mut random = Random::new(0, 0);
        for round in 0..2_000_000 {
            let x = (random.normal() * (60.0 * random.uniform() - 30.0).exp()) as f32;
            // Lengths just below a power of two have the least exact inverses.
            let length = if round % 2 == 0 {
                2.0 - random.below(999) as f64 * f64::EPSILON
            } else {
                1e-9 + random.uniform()
            };
            let shift = if round % 3 == 0 { random.normal() } else { 0.0 };
            let row = Row { start: 0, scaling: Scaling { shift, length }, inverse: length.recip() };
            assert_eq!(row.scaled(x), (f64::from(x) - shift) / length);
        }
    }
}
