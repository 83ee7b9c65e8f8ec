//! A saved model, which places new points.

use std::collections::HashSet;
use std::sync::Arc;

use eap_gpu::internal::model_outline;
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::call::{exception, interruptibly};
use crate::clustering::{Indices, Numbers, indices};
use crate::input::{Entries, MixedTable, listed};

/// Four numbers for each point (its cluster, exemplar, rival and the discriminant of its status),
/// each point's similarity to its exemplar, and any advice or warning.
type Placed<'py> = (Indices<'py>, Numbers<'py>, Vec<String>);

#[pyclass(frozen, module = "eap_gpu._native")]
pub struct Model(Arc<eap_gpu::Model>, OnGpuFailure);

enum OnGpuFailure {
    Warn,
    Raise,
}

impl Model {
    pub fn new(model: eap_gpu::Model) -> Self {
        Self(Arc::new(model), OnGpuFailure::Warn)
    }

    fn place<'py>(
        &self,
        py: Python<'py>,
        predict: impl FnOnce(&eap_gpu::Model) -> eap_gpu::Result<eap_gpu::Predictions> + Send + 'static,
    ) -> PyResult<Placed<'py>> {
        let model = Arc::clone(&self.0);
        let placed = interruptibly(py, move |_| predict(&model))?;
        let failure = placed.warnings.iter().find(|it| matches!(it, eap_gpu::Warning::GpuFailed { .. }));
        if let (OnGpuFailure::Raise, Some(eap_gpu::Warning::GpuFailed { cause, .. })) = (&self.1, failure) {
            return Err(exception(eap_gpu::Error::Gpu(cause.clone())));
        }
        let fields = |point: &eap_gpu::Prediction| {
            let exemplar = point.exemplar.map(|position| self.0.exemplar_rows()[position]);
            [point.cluster, exemplar, point.rival, Some(point.status as usize)]
        };
        Ok((
            indices(py, placed.points.iter().flat_map(fields)),
            PyArray1::from_iter(py, placed.points.iter().map(|point| point.similarity)),
            placed.advice.iter().map(ToString::to_string).chain(failure.map(ToString::to_string)).collect(),
        ))
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        eap_gpu::Model::from_json(text).map(Self::new).map_err(exception)
    }

    /// The same model, which places points with the backend and the search of some parameters.
    fn using(&self, params: &Bound<PyDict>, needs_gpu: bool) -> PyResult<Self> {
        let model = self.0.using(&crate::params::checked("eap", params)?);
        Ok(Self(Arc::new(model), if needs_gpu { OnGpuFailure::Raise } else { OnGpuFailure::Warn }))
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// All that Python needs to know of it, as JSON.
    fn outline(&self) -> String {
        let (model, (metric, clusters, nodes)) = (&self.0, model_outline(&self.0));
        let outline = json!({
            "kind": metric.map_or(json!(model.kind()), |metric| json!(metric)),
            "rows": model.exemplar_rows(),
            "clusters": clusters.iter().collect::<HashSet<_>>().len(),
            "nodes": nodes,
            "width": model.width(),
            "column_names": if metric.is_some() { model.feature_names() } else { model.exemplar_names() },
        });
        outline.to_string()
    }

    fn predict<'py>(&self, py: Python<'py>, rows: PyReadonlyArray2<f64>) -> PyResult<Placed<'py>> {
        let rows = rows.as_array().to_owned();
        self.place(py, |model| model.predict(rows))
    }

    fn predict_mixed<'py>(&self, py: Python<'py>, table: &mut MixedTable) -> PyResult<Placed<'py>> {
        let table = table.take();
        self.place(py, |model| model.predict_mixed(table))
    }

    fn predict_f32<'py>(&self, py: Python<'py>, rows: PyReadonlyArray2<f32>) -> PyResult<Placed<'py>> {
        let rows = rows.as_array().to_owned();
        self.place(py, |model| model.predict_f32(rows))
    }

    fn predict_edges<'py>(&self, py: Python<'py>, count: usize, entries: Entries) -> PyResult<Placed<'py>> {
        let edges: Vec<_> = listed(&entries).collect();
        self.place(py, move |model| model.predict_edges(count, edges))
    }

    fn predict_sparse<'py>(
        &self,
        py: Python<'py>,
        shape: (usize, usize),
        entries: Entries,
    ) -> PyResult<Placed<'py>> {
        let entries: Vec<_> = listed(&entries).collect();
        self.place(py, move |model| model.predict_sparse(shape, entries))
    }
}
