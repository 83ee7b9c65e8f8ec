//! A saved model, which places new points.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call::{exception, interruptibly};
use crate::clustering::{Indices, Numbers, indices};

#[pyclass(frozen, module = "eap_gpu._native")]
pub struct Model(Arc<eap_gpu::Model>);

impl Model {
    pub fn new(model: eap_gpu::Model) -> Self {
        Self(Arc::new(model))
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        eap_gpu::Model::from_json(text).map(Self::new).map_err(exception)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// Four numbers for each point (its cluster, exemplar, rival and the discriminant of its status),
    /// each point's similarity to its exemplar, and any advice.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        rows: PyReadonlyArray2<f64>,
    ) -> PyResult<(Indices<'py>, Numbers<'py>, Vec<String>)> {
        let (model, rows) = (Arc::clone(&self.0), rows.as_array().to_owned());
        let placed = interruptibly(py, move |_| model.predict(rows))?;
        let fields = |point: &eap_gpu::Prediction| {
            let exemplar = point.exemplar.map(|position| self.0.exemplar_rows()[position]);
            [point.cluster, exemplar, point.rival, Some(point.status as usize)]
        };
        Ok((
            indices(py, placed.points.iter().flat_map(fields)),
            PyArray1::from_iter(py, placed.points.iter().map(|point| point.similarity)),
            placed.advice.iter().map(ToString::to_string).collect(),
        ))
    }
}
