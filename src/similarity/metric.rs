//! The distances between points. A similarity is a distance negated.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// How far apart two points are. Their similarity is the negative of this.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Metric {
    /// The straight-line distance, usual for EAP.
    Euclidean,
    /// The square of the straight-line distance, usual for AP.
    SqEuclidean,
    /// The sum of absolute differences.
    Manhattan,
    /// One minus the cosine of the angle between the points.
    Cosine,
    /// One minus Pearson's correlation of the points' features.
    Correlation,
}

const NAMES: [(Metric, &str); 5] = [
    (Metric::Euclidean, "euclidean"),
    (Metric::SqEuclidean, "sqeuclidean"),
    (Metric::Manhattan, "manhattan"),
    (Metric::Cosine, "cosine"),
    (Metric::Correlation, "correlation"),
];

impl Metric {
    /// Brings a point into the form that [`similarity`](Self::similarity) expects, or says why it has none.
    ///
    /// Between unit vectors 1 − cos = |a − b|²/2, which keeps close pairs apart where a dot product would not.
    pub(crate) fn prepare(self, point: &mut [f64]) -> Result<(), &'static str> {
        match self {
            Self::Cosine if point.iter().all(|&x| x == 0.0) => {
                return Err("is all zeros, so it has no angle");
            }
            Self::Correlation if point.iter().all(|&x| x == point[0]) => {
                return Err("has the same value in every feature, so it has no correlation");
            }
            Self::Cosine => {}
            Self::Correlation => {
                let mean = point.iter().sum::<f64>() / point.len() as f64;
                point.iter_mut().for_each(|x| *x -= mean);
            }
            _ => return Ok(()),
        }
        // Dividing by the largest value first keeps the squares of tiny values from vanishing.
        let largest = point.iter().fold(0.0, |largest, x| x.abs().max(largest));
        let length = largest * point.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt();
        point.iter_mut().for_each(|x| *x /= length);
        Ok(())
    }

    /// The similarity of two prepared points.
    #[inline(always)]
    pub(crate) fn similarity(self, a: &[f64], b: &[f64]) -> f64 {
        // Subtracting from zero gives copies of a point +0, where negation would give −0.
        0.0 - match self {
            Self::Euclidean => sum(a, b, |gap| gap * gap).sqrt(),
            Self::SqEuclidean => sum(a, b, |gap| gap * gap),
            Self::Manhattan => sum(a, b, f64::abs),
            Self::Cosine | Self::Correlation => 0.5 * sum(a, b, |gap| gap * gap),
        }
    }

    /// The sum over features (of squares, or of absolute differences) that gives this similarity.
    #[inline]
    pub(crate) fn sum_for(self, similarity: f64) -> f64 {
        match self {
            Self::Euclidean => -similarity * similarity.abs(),
            Self::SqEuclidean | Self::Manhattan => -similarity,
            Self::Cosine | Self::Correlation => -2.0 * similarity,
        }
    }
}

/// Σ term(a − b). The order of additions is fixed, so every instruction set gives the same bits.
#[inline(always)]
fn sum(a: &[f64], b: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    if let ([a0, a1], [b0, b1]) = (a, b) {
        return term(a0 - b0) + term(a1 - b1);
    }
    let ((a_wide, a_rest), (b_wide, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut total = 0.0;
    if !a_wide.is_empty() {
        let mut lanes = [0.0; 8];
        for (a, b) in a_wide.iter().zip(b_wide) {
            for lane in 0..8 {
                lanes[lane] += term(a[lane] - b[lane]);
            }
        }
        let half: [f64; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
        total = (half[0] + half[2]) + (half[1] + half[3]);
    }
    a_rest.iter().zip(b_rest).fold(total, |total, (a, b)| total + term(a - b))
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::params::by_name("metric", &NAMES, name)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn each_metric_gives_its_textbook_value() {
        let expected = [
            -3.0,
            -9.0,
            -5.0,
            15.0 / (14.0f64 * 25.0).sqrt() - 1.0,
            1.0 / (2.0f64 * 26.0 / 3.0).sqrt() - 1.0,
        ];
        for ((metric, name), expected) in NAMES.into_iter().zip(expected) {
            let (mut a, mut b) = ([1.0, 2.0, 3.0], [3.0, 0.0, 4.0]);
            metric.prepare(&mut a).unwrap();
            metric.prepare(&mut b).unwrap();
            assert_relative_eq!(metric.similarity(&a, &b), expected, max_relative = 1e-12);
            assert_eq!((metric.to_string().as_str(), name.parse()), (name, Ok(metric)));
        }
    }

    #[test]
    fn wide_points_sum_every_feature() {
        let ramp: Vec<f64> = (1..=19).map(f64::from).collect();
        assert_eq!(Metric::Manhattan.similarity(&ramp, &[0.0; 19]), -190.0);
    }
}
