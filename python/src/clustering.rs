//! A result. What has an entry for each point or link goes to Python as an array, and the rest as JSON.

use std::borrow::Cow;
use std::sync::Arc;

use eap_gpu::internal::dask::{model_of_points, with_recall};
use eap_gpu::internal::{input_of, report_for_python};
use eap_gpu::{Annotations, Column, SavedClustering};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::call::{exception, interruptibly, until};
use crate::input::Input;
use crate::model::Model;
use crate::params::{self, Given};

pub type Indices<'py> = Bound<'py, PyArray1<isize>>;
pub type Numbers<'py> = Bound<'py, PyArray1<f64>>;

/// What is absent becomes −1.
pub fn indices<'py>(py: Python<'py>, values: impl Iterator<Item = impl Into<Option<usize>>>) -> Indices<'py> {
    PyArray1::from_iter(py, values.map(|value| value.into().map_or(-1, usize::cast_signed)))
}

/// What is absent becomes NaN.
fn numbers(py: Python, values: Vec<Option<f64>>) -> Numbers {
    PyArray1::from_iter(py, values.into_iter().map(|value| value.unwrap_or(f64::NAN)))
}

/// It never changes, so threads and copies of an estimator can share it.
#[pyclass(frozen, module = "eap_gpu._native")]
pub struct Clustering(Arc<eap_gpu::Clustering>);

impl Clustering {
    fn new(clustering: eap_gpu::Clustering) -> Self {
        Self(Arc::new(clustering))
    }

    fn compute<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&eap_gpu::Clustering) -> eap_gpu::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let clustering = Arc::clone(&self.0);
        interruptibly(py, move |_| work(&clustering))
    }

    fn changed(
        &self,
        py: Python,
        change: impl FnOnce(&mut eap_gpu::Clustering) -> eap_gpu::Result<()> + Send + 'static,
    ) -> PyResult<Self> {
        self.compute(py, |clustering| {
            let mut copy = clustering.clone();
            change(&mut copy).map(|()| Self::new(copy))
        })
    }
}

#[pymethods]
impl Clustering {
    #[staticmethod]
    fn fit(py: Python, data: &Input, algorithm: &str, params: &Bound<PyDict>) -> PyResult<Self> {
        let (input, params) = (data.0.clone(), params::checked(algorithm, params)?);
        interruptibly(py, move |cancelled| params.fit_with_progress(&input, until(cancelled)).map(Self::new))
    }

    #[staticmethod]
    fn resume(py: Python, data: &Input, json: &str, threads: Option<usize>) -> PyResult<Self> {
        let resume = || {
            threads
                .into_iter()
                .fold(SavedClustering::from_json(json)?, SavedClustering::threads)
                .resume(&data.0)
        };
        py.detach(resume).map(Self::new).map_err(exception)
    }

    /// The metric of a saved result, if its input was points.
    #[staticmethod]
    fn saved_metric(py: Python, json: &str) -> PyResult<Option<String>> {
        let saved = py.detach(|| SavedClustering::from_json(json)).map_err(exception)?;
        Ok(saved.settings().metric.map(|metric| metric.to_string()))
    }

    fn to_json(&self, py: Python) -> String {
        py.detach(|| self.0.to_json())
    }

    fn pruned(&self, py: Python, min_shared: Bound<PyAny>) -> PyResult<Self> {
        let given = Given { name: "min_shared", value: min_shared };
        if given.is("auto") {
            return self.changed(py, eap_gpu::Clustering::set_min_shared_auto);
        }
        let points = given.count()?;
        self.changed(py, move |clustering| clustering.set_min_shared(points))
    }

    fn cut(&self, py: Python, a: usize, b: usize) -> PyResult<Self> {
        self.changed(py, move |clustering| clustering.cut_link(a, b))
    }

    fn at_layer(&self, py: Python, layer: Bound<PyAny>) -> PyResult<Self> {
        let layer = Given { name: "layer", value: layer }.index()?;
        self.changed(py, move |clustering| clustering.set_layer(layer))
    }

    fn with_clusters(&self, py: Python, count: Bound<PyAny>) -> PyResult<Self> {
        let count = Given { name: "n_clusters", value: count }.count()?;
        self.changed(py, move |clustering| clustering.set_clusters(count))
    }

    fn with_known(&self, py: Python, classes: Vec<String>) -> PyResult<Self> {
        self.changed(py, move |clustering| clustering.set_known(&classes))
    }

    fn with_previous(&self, py: Python, json: String) -> PyResult<Self> {
        self.changed(py, move |clustering| {
            clustering.set_previous(&SavedClustering::from_json(&json)?).map(drop)
        })
    }

    fn split(&self, py: Python, cluster: Bound<PyAny>) -> PyResult<Self> {
        let cluster = Given { name: "cluster", value: cluster }.index()?;
        self.changed(py, move |clustering| clustering.split_cluster(cluster).map(drop))
    }

    fn merged(&self, py: Python, cluster: Bound<PyAny>, other: Bound<PyAny>) -> PyResult<Self> {
        let cluster = Given { name: "cluster", value: cluster }.index()?;
        let other = Given { name: "other", value: other }.index()?;
        self.changed(py, move |clustering| clustering.merge_clusters(cluster, other))
    }

    fn point_names(&self) -> Vec<Cow<'_, str>> {
        (0..self.0.labels().len()).map(|row| input_of(&self.0).name(row)).collect()
    }

    fn cluster_names(&self) -> Vec<Option<&str>> {
        self.0.cluster_names()
    }

    fn conflicts<'py>(&self, py: Python<'py>) -> Indices<'py> {
        indices(py, self.0.conflicts().into_iter())
    }

    fn changes(&self) -> String {
        json!(self.0.changes()).to_string()
    }

    /// The number of clusters, the stability and the labels of each layer.
    fn layers<'py>(&self, py: Python<'py>) -> Vec<(usize, f64, Indices<'py>)> {
        let layers = py.detach(|| self.0.layers()).into_iter();
        layers.map(|layer| (layer.clusters, layer.stability, indices(py, layer.labels.into_iter()))).collect()
    }

    fn layer(&self) -> Option<usize> {
        self.0.layer()
    }

    fn summary(&self) -> String {
        let warnings: Vec<_> = self.0.warnings().iter().map(|it| json!([it, it.to_string()])).collect();
        let summary = json!({
            "clusters": self.0.cluster_count(),
            "stop": self.0.stop(),
            "converged": self.0.converged(),
            "backend": self.0.backend(),
            "recall": self.0.recall(),
            "settings": self.0.settings(),
            "trace": self.0.trace(),
            "warnings": warnings,
        });
        summary.to_string()
    }

    fn labels<'py>(&self, py: Python<'py>) -> Indices<'py> {
        indices(py, self.0.labels().iter().copied())
    }

    fn exemplars<'py>(&self, py: Python<'py>) -> Indices<'py> {
        indices(py, self.0.exemplars().iter().copied())
    }

    fn exemplar_of<'py>(&self, py: Python<'py>) -> Indices<'py> {
        indices(py, self.0.exemplar_of())
    }

    /// How many exemplars each point connects to, and all those exemplars in turn.
    fn connections<'py>(&self, py: Python<'py>) -> (Indices<'py>, Indices<'py>) {
        (indices(py, self.0.connections().map(|row| row.len())), indices(py, self.0.connections().flatten()))
    }

    /// Four numbers for each link: its exemplars, its shared points and the discriminant of its state.
    fn links<'py>(&self, py: Python<'py>) -> Indices<'py> {
        let fields =
            |link: &eap_gpu::Link| [link.exemplars[0], link.exemplars[1], link.shared, link.state as usize];
        indices(py, self.0.links().iter().flat_map(fields))
    }

    /// The margins, the outliers, and the other insights.
    fn insights<'py>(&self, py: Python<'py>) -> PyResult<(Numbers<'py>, Bound<'py, PyArray1<bool>>, String)> {
        let insights = self.compute(py, eap_gpu::Clustering::insights)?;
        let others = json!({
            "clusters": insights.clusters,
            "ies_histogram": insights.ies_histogram,
            "weak_links": insights.weak_links,
        });
        Ok((numbers(py, insights.margins), PyArray1::from_vec(py, insights.outliers), others.to_string()))
    }

    fn neighbor_margins<'py>(&self, py: Python<'py>) -> PyResult<Numbers<'py>> {
        Ok(numbers(py, self.compute(py, eap_gpu::Clustering::neighbor_margins)?))
    }

    fn memberships<'py>(&self, py: Python<'py>) -> PyResult<Numbers<'py>> {
        Ok(PyArray1::from_vec(py, self.compute(py, eap_gpu::Clustering::memberships)?))
    }

    /// Two numbers for each point.
    fn map<'py>(&self, py: Python<'py>) -> PyResult<Numbers<'py>> {
        Ok(PyArray1::from_vec(py, self.compute(py, eap_gpu::Clustering::map)?.into_flattened()))
    }

    fn model(&self, py: Python) -> PyResult<Model> {
        self.compute(py, eap_gpu::Clustering::model).map(Model::new)
    }

    fn model_of_points(&self, py: Python, rows: Vec<usize>, points: &Input) -> PyResult<Model> {
        let points = points.0.clone();
        self.compute(py, move |clustering| model_of_points(clustering, &rows, &points)).map(Model::new)
    }

    fn with_recall(&self, py: Python, recall: f64) -> PyResult<Self> {
        self.compute(py, move |clustering| Ok(Self::new(with_recall(clustering.clone(), recall))))
    }

    fn stabilities<'py>(&self, py: Python<'py>) -> PyResult<Numbers<'py>> {
        Ok(numbers(py, self.compute(py, eap_gpu::Clustering::stabilities)?))
    }

    fn keywords(&self, py: Python, texts: Vec<String>) -> PyResult<Vec<Vec<String>>> {
        self.compute(py, move |clustering| clustering.keywords(&texts))
    }

    fn distinctive_features(
        &self,
        py: Python,
        features: &Input,
        count: Bound<PyAny>,
    ) -> PyResult<Vec<Vec<(String, f64)>>> {
        let (features, count) = (features.0.clone(), Given { name: "count", value: count }.count()?);
        let found = self.compute(py, move |clustering| clustering.distinctive_features(&features, count))?;
        Ok(found
            .into_iter()
            .map(|all| all.into_iter().map(|it| (it.name, it.difference)).collect())
            .collect())
    }

    /// The name, the kind and the cells of each column, as JSON.
    fn cluster_table(
        &self,
        py: Python,
        texts: Option<Vec<String>>,
        columns: Columns,
        features: Option<&Input>,
    ) -> PyResult<String> {
        let annotations = features
            .map(|it| it.0.clone())
            .into_iter()
            .fold(annotations(texts, columns), Annotations::features);
        let table = self.compute(py, move |clustering| clustering.cluster_table(&annotations))?;
        let column = |(name, column)| match column {
            Column::Counts(cells) => Some(json!([name, "counts", cells])),
            Column::Numbers(cells) => Some(json!([name, "numbers", cells])),
            Column::Texts(cells) => Some(json!([name, "texts", cells])),
            _ => None,
        };
        Ok(serde_json::Value::from_iter(table.into_iter().filter_map(column)).to_string())
    }

    fn report(
        &self,
        py: Python,
        truth: Option<Vec<String>>,
        columns: Columns,
        texts: Option<Vec<String>>,
    ) -> PyResult<String> {
        let annotations = truth.into_iter().fold(annotations(texts, columns), Annotations::truth);
        self.compute(py, move |clustering| report_for_python(clustering, &annotations))
    }
}

type Columns = Vec<(String, Vec<String>)>;

fn annotations(texts: Option<Vec<String>>, columns: Columns) -> Annotations {
    let with_texts = texts.into_iter().fold(Annotations::new(), Annotations::texts);
    columns.into_iter().fold(with_texts, |all, (name, cells)| all.column(name, cells))
}
