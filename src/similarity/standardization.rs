//! Standardised features.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

/// What brings each feature to mean 0 and standard deviation 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Standardization {
    pub means: Vec<f64>,
    /// A constant feature has 1 here.
    pub deviations: Vec<f64>,
}

impl Standardization {
    pub(super) fn of(points: &Array2<f64>, weights: Option<&[f64]>) -> Self {
        let weights = || (0..points.nrows()).map(|row| weights.map_or(1.0, |weights| weights[row]));
        let (total, first) = (weights().sum::<f64>(), weights().position(|it| it > 0.0).unwrap_or(0));
        let (means, deviations) = (points.columns().into_iter())
            .map(|column| {
                // Summing offsets from the first value gives a constant feature a deviation of exactly 0.
                let weighed = || column.iter().zip(weights());
                let mean =
                    column[first] + weighed().map(|(x, w)| w * (x - column[first])).sum::<f64>() / total;
                let variance = weighed().map(|(x, w)| w * ((x - mean).powi(2) / total)).sum::<f64>();
                (mean, if variance > 0.0 { variance.sqrt() } else { 1.0 })
            })
            .unzip();
        Self { means, deviations }
    }

    pub(super) fn apply(&self, point: &mut [f64]) {
        for ((x, mean), deviation) in point.iter_mut().zip(&self.means).zip(&self.deviations) {
            *x = (*x - mean) / deviation;
        }
    }
}
