//! Points under a metric.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{LARGEST, Metric};
use crate::error::{Error, Result};

/// Checked points, standardised if asked and prepared for their metric.
#[derive(Debug)]
pub(crate) struct Points {
    coordinates: Vec<f64>,
    features: usize,
    pub metric: Metric,
    pub standardization: Option<Standardization>,
}

impl Points {
    pub fn new(points: Array2<f64>, metric: Metric, standardize: bool) -> Result<Self> {
        check_values(&points)?;
        let standardization = standardize.then(|| Standardization::of(&points));
        let points = Self::prepared(points, metric, standardization)?;
        let first = points.point(0);
        let gaps = points.rows().flat_map(|point| point.iter().zip(first).map(|(a, b)| (a - b).abs()));
        match gaps.fold(0.0, f64::max) {
            widest if widest > 0.0 && widest < 1.0 / LARGEST => Err(Error::Input(format!(
                "the points lie within {widest:e} of each other, too close to compute with; scale them up"
            ))),
            _ => Ok(points),
        }
    }

    /// New points, put through the same steps as the points that a model was fitted on.
    pub fn like(
        points: Array2<f64>,
        metric: Metric,
        standardization: Option<Standardization>,
    ) -> Result<Self> {
        check_values(&points)?;
        Self::prepared(points, metric, standardization)
    }

    fn prepared(
        points: Array2<f64>,
        metric: Metric,
        standardization: Option<Standardization>,
    ) -> Result<Self> {
        let features = points.ncols();
        let mut coordinates = super::matrix::into_rows(points);
        for (row, point) in coordinates.chunks_exact_mut(features).enumerate() {
            if let Some(standardization) = &standardization {
                standardization.apply(point);
            }
            metric.prepare(point).map_err(|cause| {
                Error::Input(format!("row {row} {cause}; remove it, or use another metric than {metric}"))
            })?;
        }
        Ok(Self { coordinates, features, metric, standardization })
    }

    /// Some of the points, in the order given.
    pub fn select(&self, rows: &[u32]) -> Self {
        let coordinates = rows.iter().flat_map(|&row| self.point(row as usize)).copied().collect();
        Self { coordinates, standardization: self.standardization.clone(), ..*self }
    }

    /// These points and further ones, whose prepared coordinates are given end to end.
    pub fn followed_by(&self, added: Vec<f64>) -> Self {
        let coordinates = self.coordinates.iter().copied().chain(added).collect();
        Self { coordinates, standardization: self.standardization.clone(), ..*self }
    }

    pub fn len(&self) -> usize {
        self.coordinates.len() / self.features
    }

    pub fn features(&self) -> usize {
        self.features
    }

    #[inline(always)]
    pub fn point(&self, i: usize) -> &[f64] {
        &self.coordinates[i * self.features..][..self.features]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.coordinates.chunks_exact(self.features)
    }

    #[inline(always)]
    pub fn similarity(&self, i: usize, j: usize) -> f64 {
        self.metric.similarity(self.point(i), self.point(j))
    }

    /// A centre and a power of two that bring the points into the range where `f32` is safe.
    ///
    /// The centre is a median, so one far point does not cost the others their precision. The farthest
    /// coordinate lands near 2⁴⁰, which leaves room for sums of squares above and for close pairs below.
    pub fn frame(&self) -> (Vec<f64>, f64) {
        let stride = self.len().div_ceil(255);
        let median = |feature: usize| {
            let mut values: Vec<f64> = self.rows().step_by(stride).map(|point| point[feature]).collect();
            let middle = values.len() / 2;
            *values.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let center: Vec<f64> = (0..self.features).map(median).collect();
        let offsets = self.rows().flat_map(|point| point.iter().zip(&center).map(|(x, c)| (x - c).abs()));
        let reach = offsets.fold(0.0, f64::max);
        let scale = if reach > 0.0 { (40.0 - reach.log2().ceil()).min(500.0).exp2() } else { 1.0 };
        (center, scale)
    }
}

fn check_values(points: &Array2<f64>) -> Result<()> {
    if points.is_empty() {
        let (rows, columns) = points.dim();
        return Err(Error::Input(format!(
            "there is nothing to cluster: {rows} points with {columns} features"
        )));
    }
    match points.indexed_iter().find(|(_, x)| x.is_nan() || x.abs() > LARGEST) {
        Some(((row, column), x)) => Err(Error::Input(format!(
            "row {row}, column {column} is {x:e}; a feature must be a finite number within ±{LARGEST:e}"
        ))),
        None => Ok(()),
    }
}

/// What brings each feature to mean 0 and standard deviation 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Standardization {
    pub means: Vec<f64>,
    /// A constant feature has 1 here.
    pub deviations: Vec<f64>,
}

impl Standardization {
    fn of(points: &Array2<f64>) -> Self {
        let (means, deviations) = (points.columns().into_iter())
            .map(|column| {
                // Summing offsets from the first value gives a constant feature a deviation of exactly 0.
                let mean =
                    column[0] + column.iter().map(|x| x - column[0]).sum::<f64>() / column.len() as f64;
                let variance = column.iter().map(|x| (x - mean).powi(2) / column.len() as f64).sum::<f64>();
                (mean, if variance > 0.0 { variance.sqrt() } else { 1.0 })
            })
            .unzip();
        Self { means, deviations }
    }

    fn apply(&self, point: &mut [f64]) {
        for ((x, mean), deviation) in point.iter_mut().zip(&self.means).zip(&self.deviations) {
            *x = (*x - mean) / deviation;
        }
    }
}
