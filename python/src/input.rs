//! The data to cluster, copied out of NumPy's arrays.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call::exception;

#[pyclass(frozen, module = "eap_gpu._native")]
pub struct Input(pub eap_gpu::Input);

#[pymethods]
impl Input {
    /// `kind` is "similarities", "distances", or the metric of points.
    #[staticmethod]
    fn dense(py: Python, values: PyReadonlyArray2<f64>, kind: &str) -> PyResult<Self> {
        let values = values.as_array();
        let checked = py.detach(|| match (kind, values.as_standard_layout()) {
            ("similarities", values) => eap_gpu::Input::similarities(values),
            ("distances", values) => eap_gpu::Input::distances(values),
            (metric, values) => eap_gpu::Input::points(values, metric.parse()?),
        });
        checked.map(Self).map_err(exception)
    }

    #[staticmethod]
    fn edges(
        py: Python,
        nodes: usize,
        rows: PyReadonlyArray1<usize>,
        columns: PyReadonlyArray1<usize>,
        similarities: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let (rows, columns, similarities) = (rows.as_array(), columns.as_array(), similarities.as_array());
        let edges = rows.iter().zip(&columns).zip(&similarities).map(|((&a, &b), &s)| (a, b, s));
        py.detach(|| eap_gpu::Input::edges(nodes, edges)).map(Self).map_err(exception)
    }

    fn with_names(&self, names: Vec<String>) -> PyResult<Self> {
        self.0.clone().with_names(names).map(Self).map_err(exception)
    }

    fn with_feature_names(&self, names: Vec<String>) -> PyResult<Self> {
        self.0.clone().with_feature_names(names).map(Self).map_err(exception)
    }
}
