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

/// The exemplars of a [`Clustering`](crate::Clustering), their clusters, and how far each reaches: all that placing a new point takes.
///
/// ```
/// use eap_gpu::{Input, Metric, Model, Params, Status};
/// use ndarray::array;
///
/// let input = Input::points(array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]], Metric::SqEuclidean)?;
/// let saved = Params::ap().preference(-10.0).check()?.fit(&input)?.model()?.to_json();
///
/// let placed = Model::from_json(&saved)?.predict(&array![[11.7], [99.0]])?.points;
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

    /// The same model, whose predictions take their backend, device, threads and search from some parameters.
    ///
    /// Predictions are exact unless the search is [`Approximate`](crate::SearchMode::Approximate), which pays with
    /// tens of thousands of exemplars. If a GPU fails, the CPU takes over with a [warning](Predictions::warnings).
    ///
    /// ```
    /// # use eap_gpu::{Input, Metric, Params, SearchMode};
    /// # let points = ndarray::array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
    /// # let input = Input::points(&points, Metric::SqEuclidean)?;
    /// # let model = Params::ap().preference(-10.0).check()?.fit(&input)?.model()?;
    /// let quick = Params::eap().search(SearchMode::Approximate).check()?;
    /// let placed = model.using(&quick).predict(&points)?;
    /// # assert_eq!(placed.points.len(), 6);
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    pub fn using(&self, params: &CheckedParams) -> Self {
        Self(Arc::clone(&self.0), params.0.resources.clone())
    }

    /// The model as JSON, which this release and every later one can read.
    pub fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// Reads what [`to_json`](Self::to_json) wrote. A damaged or newer model gives [`Error::Format`](crate::Error::Format).
    pub fn from_json(json: &str) -> Result<Self> {
        Contents::from_json(json).map(Self::of)
    }

    /// What the columns of new data hold.
    pub fn kind(&self) -> ModelKind {
        self.0.kind
    }

    /// The number of columns that new data must have: one for each feature, or else for each exemplar.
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

    /// The exemplars' rows in the input that was clustered, ascending.
    pub fn exemplar_rows(&self) -> &[usize] {
        &self.0.exemplars.rows
    }

    /// The exemplars' names in the same order, if the input had names.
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
