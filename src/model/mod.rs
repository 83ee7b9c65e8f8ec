//! Saved models, which place new points by their similarity to the exemplars. `docs/models.md` has the rules.

mod building;
mod edges;
mod file;
mod placing;
mod predict;
mod thresholds;

pub use building::model_of_points;
pub use edges::known_nodes;
pub use file::ModelKind;
pub use predict::{Advice, Prediction, Predictions, Status};

use std::sync::Arc;

use crate::error::Result;
use crate::params::{CheckedParams, Resources};
use crate::similarity::{Encoding, Metric};
use file::{Contents, Space};

/// A summary of a [`Clustering`](crate::Clustering) that assigns new points to its clusters, without the
/// original data.
///
/// [`Clustering::model`](crate::Clustering::model) builds one. It holds the exemplars, their clusters, and
/// each exemplar's *reach*, which is how far away a point may lie and still belong to it. The reach is learnt
/// from how far the cluster's own points lie from their exemplars.
///
/// ```
/// # use eap_gpu::{Input, Metric, Model, Params, Status, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let json = Params::ap().preference(-10.0).check()?.fit(&input)?.model()?.to_json();
///
/// let model = Model::from_json(&json)?;
/// let placed = model.predict(array![[11.7], [99.0]])?.points;
/// assert_eq!((placed[0].cluster, placed[0].status), (Some(1), Status::Assigned));
/// assert_eq!(placed[1].status, Status::Outlier);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Model(Arc<Contents>, Resources);

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        // Missing values are NaN, which equals nothing.
        self.0 == other.0 || self.to_json() == other.to_json()
    }
}

impl Model {
    fn of(contents: Contents) -> Self {
        Self(Arc::new(contents), Resources::default())
    }

    /// Returns the same model, set to predict with the backend, device, threads, memory limit and search mode
    /// of `params`. The other parameters are ignored.
    ///
    /// Predictions are exact unless the search mode is [`Approximate`](crate::SearchMode::Approximate), which
    /// is faster once there are tens of thousands of exemplars. If a GPU fails, the CPU takes over with a
    /// [warning](Predictions::warnings).
    ///
    /// ```
    /// # use eap_gpu::{Input, Metric, Params, SearchMode, ndarray::array};
    /// # let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
    /// # let input = Input::points(&points, Metric::SqEuclidean)?;
    /// # let model = Params::ap().preference(-10.0).check()?.fit(&input)?.model()?;
    /// let quick = Params::eap().search(SearchMode::Approximate).threads(2).check()?;
    /// let predictions = model.using(&quick).predict(array![[11.7]])?;
    /// assert_eq!(predictions.points[0].cluster, Some(1));
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    pub fn using(&self, params: &CheckedParams) -> Self {
        Self(Arc::clone(&self.0), params.0.resources.clone())
    }

    /// Writes the model as JSON, which this release and every later one can read.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// Reads a model that [`to_json`](Self::to_json) or `eap-gpu cluster --model` wrote.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Format`](crate::Error::Format) if the text is not a model, is damaged, or needs a
    /// newer release.
    pub fn from_json(json: &str) -> Result<Self> {
        Contents::from_json(json).map(Self::of)
    }

    /// Whether new data must hold features, similarities or distances.
    pub fn kind(&self) -> ModelKind {
        self.0.kind
    }

    /// The number of columns that new data must have. A model of points takes one for each feature, and any
    /// other model takes one for each exemplar.
    pub fn width(&self) -> usize {
        self.0.space.as_ref().map_or(self.exemplar_rows().len(), Space::width)
    }

    /// The names of the features, if the input was points and had them.
    pub fn feature_names(&self) -> Option<&[String]> {
        self.0.space.as_ref()?.feature_names.as_deref()
    }

    /// The [name](crate::Clustering::cluster_names) of a cluster, if it had one.
    pub fn cluster_name(&self, cluster: usize) -> Option<&str> {
        let names = &self.0.cluster_names;
        names.binary_search_by_key(&cluster, |it| it.0).ok().map(|at| names[at].1.as_str())
    }

    /// The rows of the exemplars in the input that was clustered, in ascending order. In a model of
    /// [`Params::within`](crate::Params::within), every row counts as an exemplar.
    pub fn exemplar_rows(&self) -> &[usize] {
        &self.0.exemplars.rows
    }

    /// The names of the exemplars in the order of [`exemplar_rows`](Self::exemplar_rows), if the input had
    /// names.
    pub fn exemplar_names(&self) -> Option<&[String]> {
        self.0.exemplars.names.as_deref()
    }
}

/// What a model holds beside its coordinates and thresholds: its metric, the cluster of each exemplar, and the number
/// of its graph's nodes if it knows them.
pub fn model_outline(model: &Model) -> (Option<Metric>, &[usize], Option<usize>) {
    (
        model.0.space.as_ref().map(|space| space.metric),
        &model.0.exemplars.clusters,
        model.0.nodes.as_ref().map(|nodes| nodes.exemplars.len()),
    )
}

/// For a model of a mixed table, whether each feature is a category.
pub fn categorical_features(model: &Model) -> Option<Vec<bool>> {
    let encodings = model.0.space.as_ref()?.encodings.as_ref()?;
    Some(encodings.iter().map(|encoding| matches!(encoding, Encoding::Categories(_))).collect())
}
