//! The data to cluster, copied out of NumPy's arrays.

use eap_gpu::internal::dask::neighbor_lists;
use eap_gpu::internal::{mixed_like, singles, sparse_matrix, with_threads};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::call::exception;

#[pyclass(frozen, module = "eap_gpu._native")]
pub struct Input(pub eap_gpu::Input);

/// It is filled a column at a time, and used once.
#[pyclass(module = "eap_gpu._native")]
#[derive(Default)]
pub struct MixedTable(eap_gpu::MixedTable);

impl MixedTable {
    pub fn take(&mut self) -> eap_gpu::MixedTable {
        std::mem::take(&mut self.0)
    }
}

#[pymethods]
impl MixedTable {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn add_numbers(&mut self, values: PyReadonlyArray1<f64>) {
        self.0 = self.take().numbers("", values.as_array().iter().copied());
    }

    fn add_categories(&mut self, texts: Vec<String>) {
        self.0 = self.take().categories("", texts);
    }
}

/// The row, column and value of each entry of a sparse matrix.
pub type Entries<'py> =
    (PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>);

pub fn listed<'a>(
    (rows, columns, values): &'a Entries,
) -> impl Iterator<Item = (usize, usize, f64)> + Send + use<'a> {
    rows.as_array().into_iter().zip(columns.as_array()).zip(values.as_array()).map(|((&a, &b), &x)| (a, b, x))
}

impl Input {
    fn checked(
        py: Python,
        threads: Option<usize>,
        make: impl FnOnce() -> eap_gpu::Result<eap_gpu::Input> + Send,
    ) -> PyResult<Self> {
        py.detach(|| with_threads(threads, make)).map(Self).map_err(exception)
    }
}

#[pymethods]
impl Input {
    /// `kind` is "similarities", "distances", or the metric of points.
    #[staticmethod]
    fn dense(
        py: Python,
        values: PyReadonlyArray2<f64>,
        kind: &str,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let values = values.as_array();
        Self::checked(py, threads, || match (kind, values.as_standard_layout()) {
            ("similarities", values) => eap_gpu::Input::similarities(values),
            ("distances", values) => eap_gpu::Input::distances(values),
            (metric, values) => eap_gpu::Input::points(values, metric.parse()?),
        })
    }

    #[staticmethod]
    fn mixed(py: Python, table: &mut MixedTable, metric: &str) -> PyResult<Self> {
        let table = table.take();
        py.detach(|| eap_gpu::Input::mixed(table, metric.parse()?)).map(Self).map_err(exception)
    }

    /// Other mixed rows, with the ranges and the categories of these.
    fn like(&self, table: &mut MixedTable) -> PyResult<Self> {
        mixed_like(table.take(), &self.0).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn dense_f32(
        py: Python,
        values: PyReadonlyArray2<f32>,
        metric: &str,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let values = values.as_array();
        Self::checked(py, threads, || {
            eap_gpu::Input::points_f32(values.as_standard_layout(), metric.parse()?)
        })
    }

    #[staticmethod]
    fn sparse(
        py: Python,
        shape: (usize, usize),
        entries: Entries,
        metric: &str,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        let entries = listed(&entries);
        Self::checked(py, threads, || eap_gpu::Input::sparse_points(shape, entries, metric.parse()?))
    }

    #[staticmethod]
    fn edges(py: Python, nodes: usize, entries: Entries, are_distances: bool) -> PyResult<Self> {
        let edges = listed(&entries);
        py.detach(|| sparse_matrix(nodes, edges, are_distances)).map(Self).map_err(exception)
    }

    #[staticmethod]
    fn neighbors(
        py: Python,
        rows: PyReadonlyArray2<i32>,
        distances: PyReadonlyArray2<f32>,
    ) -> PyResult<Self> {
        let (rows, distances) = (rows.as_array(), distances.as_array());
        py.detach(|| neighbor_lists(rows, distances)).map(Self).map_err(exception)
    }

    /// The name and the text of each warning, as JSON.
    fn warnings(&self) -> String {
        serde_json::json!(self.0.warnings().iter().map(|it| (it, it.to_string())).collect::<Vec<_>>())
            .to_string()
    }

    /// Whether it holds `f32` values just as they were given,
    fn has_singles(&self) -> bool {
        singles(&self.0).is_some()
    }

    /// and a copy of them, row by row.
    fn singles<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        PyArray1::from_slice(py, singles(&self.0).unwrap_or_default())
    }

    fn with_names(&self, names: Vec<String>) -> PyResult<Self> {
        self.0.clone().with_names(names).map(Self).map_err(exception)
    }

    fn with_sample_weights(&self, weights: PyReadonlyArray1<f64>) -> PyResult<Self> {
        self.0.clone().with_sample_weights(weights.as_array().to_vec()).map(Self).map_err(exception)
    }

    fn with_feature_names(&self, names: Vec<String>) -> PyResult<Self> {
        self.0.clone().with_feature_names(names).map(Self).map_err(exception)
    }
}
