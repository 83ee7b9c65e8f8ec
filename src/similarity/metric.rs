//! The distances between points. A similarity is a distance negated.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{mixed, sphere};
use crate::error::Error;
use crate::support::lanes::{largest, square, sum};
use crate::support::simd::vectorized;

/// How the distance between two points is measured. Their similarity is the negative of that distance.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// // Paris, London and New York.
/// let cities = array![[48.86, 2.35], [51.51, -0.13], [40.71, -74.01]];
/// let input = Input::points(cities, Metric::Haversine)?;
///
/// let within_500_km = Params::eap().within(500.0).check()?.fit(&input)?;
/// assert_eq!(within_500_km.labels(), [0, 0, 1]);
/// assert_eq!("haversine".parse::<Metric>()?, Metric::Haversine);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Metric {
    /// The straight-line distance, which is the usual choice for EAP.
    Euclidean,
    /// The square of the straight-line distance, which is the usual choice for AP.
    SqEuclidean,
    /// The sum of absolute differences.
    Manhattan,
    /// One minus the cosine of the angle between the points. No point may be all zeros.
    Cosine,
    /// One minus Pearson's correlation of the points' features. No point may have the same value in every
    /// feature.
    Correlation,
    /// The distance in kilometres along the Earth's surface. Each point is a latitude followed by a
    /// longitude, in degrees.
    Haversine,
    /// One minus the size of two sets' intersection divided by that of their union. Each point is a set,
    /// whose features are 1 for its members and 0 otherwise.
    Jaccard,
    /// Gower's distance, which is the mean difference over the columns in which both rows have a value. Two
    /// numbers differ by their gap divided by their column's range, and two [categories](crate::MixedTable)
    /// by 0 or 1. NaN is a missing value.
    Gower,
    /// The share of the columns in which two rows differ, among those in which both have a value. NaN is a
    /// missing value.
    Hamming,
}

const NAMES: [(Metric, &str); 9] = [
    (Metric::Euclidean, "euclidean"),
    (Metric::SqEuclidean, "sqeuclidean"),
    (Metric::Manhattan, "manhattan"),
    (Metric::Cosine, "cosine"),
    (Metric::Correlation, "correlation"),
    (Metric::Haversine, "haversine"),
    (Metric::Jaccard, "jaccard"),
    (Metric::Gower, "gower"),
    (Metric::Hamming, "hamming"),
];

/// What brings a point into the form that its metric expects: each value less `shift`, over `length`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scaling {
    pub shift: f64,
    pub length: f64,
}

impl Metric {
    /// Whether points are scaled to unit length.
    pub(crate) fn is_angular(self) -> bool {
        matches!(self, Self::Cosine | Self::Correlation)
    }

    /// Whether it takes categories and missing values.
    pub(crate) fn is_mixed(self) -> bool {
        matches!(self, Self::Gower | Self::Hamming)
    }

    /// Whether a similarity's sum grows with the scale of the points, and not with its square.
    pub(crate) fn is_linear(self) -> bool {
        matches!(self, Self::Manhattan | Self::Jaccard)
    }

    /// Whether each feature is a measurement, which is used as it is given.
    pub(crate) fn takes_measurements(self) -> bool {
        matches!(self, Self::Euclidean | Self::SqEuclidean | Self::Manhattan)
    }

    /// How many features the user gives for a point that is held as this many.
    pub(crate) fn given_features(self, held: usize) -> usize {
        if self == Self::Haversine { 2 } else { held }
    }

    /// A point's scaling, or why it has none.
    ///
    /// Between unit vectors 1 − cos = |a − b|²/2, which keeps close pairs apart where a dot product would not.
    pub(super) fn scaling<T: Copy + Into<f64>>(self, point: &[T]) -> Result<Scaling, &'static str> {
        let values = || point.iter().map(|&x| x.into());
        let shift = match self {
            Self::Cosine if values().all(|x| x == 0.0) => return Err("is all zeros, so it has no angle"),
            Self::Correlation if values().all(|x| x == point[0].into()) => {
                return Err("has the same value in every feature, so it has no correlation");
            }
            Self::Cosine => 0.0,
            Self::Correlation => values().sum::<f64>() / point.len() as f64,
            _ => return Ok(Scaling { shift: 0.0, length: 1.0 }),
        };
        // Dividing by the largest value first keeps the squares of tiny values from vanishing.
        let largest = vectorized(
            #[inline(always)]
            || largest(point, point, |x, _| (x.into() - shift).abs()),
        );
        let length = largest * values().map(|x| square((x - shift) / largest)).sum::<f64>().sqrt();
        Ok(Scaling { shift, length })
    }

    /// Applies that scaling.
    pub(super) fn prepare(self, point: &mut [f64]) -> Result<(), &'static str> {
        if self.is_angular() {
            let Scaling { shift, length } = self.scaling(point)?;
            point.iter_mut().for_each(|x| *x = (*x - shift) / length);
        }
        Ok(())
    }

    /// The similarity of two prepared points that are held in full, as sets never are.
    #[inline(always)]
    pub(crate) fn similarity(self, a: &[f64], b: &[f64]) -> f64 {
        if self.is_mixed() { 0.0 - mixed::distance(a, b) } else { self.similarity_by(a, b, |a, b| a - b) }
    }

    /// The same, where `gap` gives the difference of two values once they are prepared.
    #[inline(always)]
    pub(super) fn similarity_by<A: Copy, B: Copy>(self, a: &[A], b: &[B], gap: impl Fn(A, B) -> f64) -> f64 {
        self.similarity_for(match self {
            Self::Manhattan => sum(
                a,
                b,
                #[inline(always)]
                |a, b| gap(a, b).abs(),
            ),
            _ => sum(
                a,
                b,
                #[inline(always)]
                |a, b| square(gap(a, b)),
            ),
        })
    }

    /// The inverse of [`sum_for`](Self::sum_for).
    #[inline(always)]
    pub(crate) fn similarity_for(self, sum: f64) -> f64 {
        // Subtracting from zero gives duplicates of a point +0, where negation would give −0.
        0.0 - match self {
            Self::Euclidean => sum.sqrt(),
            Self::SqEuclidean | Self::Manhattan | Self::Jaccard | Self::Gower | Self::Hamming => sum,
            Self::Haversine => sphere::kilometres(sum),
            Self::Cosine | Self::Correlation => 0.5 * sum,
        }
    }

    /// The distance for a similarity, as a length. Those that are not lengths themselves are squares of one.
    #[inline]
    pub(crate) fn length_for(self, similarity: f64) -> f64 {
        match self {
            Self::Euclidean | Self::Manhattan | Self::Haversine | Self::Gower | Self::Hamming => {
                similarity.abs()
            }
            _ => similarity.abs().sqrt(),
        }
    }

    /// The sum over features (of squares, or of absolute differences) that gives this similarity.
    /// For sets and mixed rows it is their distance.
    #[inline]
    pub(crate) fn sum_for(self, similarity: f64) -> f64 {
        match self {
            Self::Euclidean => -similarity * similarity.abs(),
            Self::SqEuclidean | Self::Manhattan | Self::Jaccard | Self::Gower | Self::Hamming => -similarity,
            Self::Haversine => sphere::squared_chord(-similarity),
            Self::Cosine | Self::Correlation => -2.0 * similarity,
        }
    }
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
    fn many_features_sum_every_feature() {
        let ramp: Vec<f64> = (1..=19).map(f64::from).collect();
        assert_eq!(Metric::Manhattan.similarity(&ramp, &[0.0; 19]), -190.0);
    }
}
