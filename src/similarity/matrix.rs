//! A square matrix of similarities.

use ndarray::Array2;

use super::{LARGEST, Points};
use crate::error::{Error, Result};
use crate::support::parallel_map;

/// Checked similarities, row by row. −∞ marks a forbidden pair.
#[derive(Debug)]
pub(crate) struct Matrix {
    values: Vec<f64>,
    len: usize,
    pub ceiling: f64,
    /// Whether the user gave distances, as a model of this matrix then takes too.
    pub from_distances: bool,
}

impl Matrix {
    pub fn from_similarities(matrix: Array2<f64>) -> Result<Self> {
        Self::new(matrix, 1.0, "a similarity must be a finite number, or -inf for a forbidden pair")
    }

    pub fn from_distances(matrix: Array2<f64>) -> Result<Self> {
        let matrix =
            Self::new(matrix, -1.0, "a distance must be a finite number, or inf for a forbidden pair")?;
        Ok(Self { ceiling: matrix.ceiling.max(0.0), ..matrix })
    }

    /// Computes every similarity once.
    pub fn from_points(points: &Points) -> Self {
        Self::from_fn(points.len(), 0.0, true, |i, j| points.similarity(i, j))
    }

    /// For similarities that are checked already, and do not exceed `ceiling`.
    pub fn from_fn(
        len: usize,
        ceiling: f64,
        from_distances: bool,
        similarity: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Self {
        let values = parallel_map(len * len, |at| similarity(at / len, at % len));
        Self { values, len, ceiling, from_distances }
    }

    fn new(matrix: Array2<f64>, sign: f64, rule: &str) -> Result<Self> {
        let (len, columns) = matrix.dim();
        if len != columns || len == 0 {
            return Err(Error::Input(format!(
                "the matrix has {len} rows and {columns} columns; it must be square and not empty"
            )));
        }
        let mut values = into_rows(matrix);
        let mut ceiling = f64::NEG_INFINITY;
        for (i, row) in values.chunks_exact_mut(len).enumerate() {
            for (j, value) in row.iter_mut().enumerate() {
                let given = *value;
                match checked(sign * given) {
                    _ if i == j => *value *= sign,
                    Some(s) => (*value, ceiling) = (s, ceiling.max(s)),
                    None => return Err(Error::Input(format!("row {i}, column {j} is {given:e}; {rule}"))),
                }
            }
        }
        Ok(Self {
            values,
            len,
            ceiling: if ceiling.is_finite() { ceiling } else { 0.0 },
            from_distances: sign < 0.0,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.len..][..self.len]
    }
}

/// A usable similarity. People write the lowest `f32` or `f64` for a forbidden pair, so such values count as −∞.
pub(crate) fn checked(similarity: f64) -> Option<f64> {
    match similarity {
        s if s < -LARGEST || s as f32 == f32::MIN => Some(f64::NEG_INFINITY),
        s => (s <= LARGEST).then_some(s + 0.0),
    }
}

/// The values in row order, without a copy where they already lie so.
pub(super) fn into_rows<T: Copy>(array: Array2<T>) -> Vec<T> {
    if !array.is_standard_layout() {
        return array.iter().copied().collect();
    }
    let len = array.len();
    let (mut values, offset) = array.into_raw_vec_and_offset();
    values.drain(..offset.unwrap_or(0));
    values.truncate(len);
    values
}
