//! What a user knows of the rows beside the data that was clustered.

use crate::error::{Error, Result};
use crate::similarity::Input;

/// Further information about the rows, which describes the clusters but has no influence on them.
///
/// Pass it to [`Clustering::cluster_table`](crate::Clustering::cluster_table) or
/// [`Clustering::report_of`](crate::Clustering::report_of). Each annotation must have an entry for every row,
/// and an empty string is a missing value.
///
/// ```
/// # use eap_gpu::{Annotations, Column, Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
///
/// let texts = ["card lost", "card stolen", "new card", "late refund", "refund denied", "no refund"];
/// let table = clustering.cluster_table(&Annotations::new().texts(texts))?;
///
/// let keywords = Column::Texts(vec![Some("card".into()), Some("refund".into())]);
/// assert!(table.contains(&("keywords".into(), keywords)));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Annotations {
    pub(crate) texts: Option<Vec<String>>,
    pub(crate) truth: Option<Vec<String>>,
    pub(crate) columns: Vec<(String, Vec<String>)>,
    pub(crate) features: Option<Input>,
}

fn owned(cells: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    cells.into_iter().map(Into::into).collect()
}

impl Annotations {
    /// Creates an empty set of annotations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a text for each row. The texts are shown for the rows, and the clusters' keywords are drawn from
    /// them.
    pub fn texts(self, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { texts: Some(owned(texts)), ..self }
    }

    /// Sets the true class of each row, against which the report [scores](crate::Scores) the clusters.
    pub fn truth(self, classes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { truth: Some(owned(classes)), ..self }
    }

    /// Adds a named column of categories, or of numbers that are written as text.
    pub fn column(
        mut self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.columns.push((name.into(), owned(cells)));
        self
    }

    /// Sets points with [named features](Input::with_feature_names), which the cluster table describes in
    /// place of the points that were clustered.
    ///
    /// For example, they can be the genes behind principal components, or the original values of points that
    /// the cosine metric has scaled to unit length.
    pub fn features(self, features: Input) -> Self {
        Self { features: Some(features), ..self }
    }

    pub(crate) fn check(&self, input: &Input) -> Result<()> {
        self.texts.iter().try_for_each(|it| input.require_one_each(it.len(), "texts"))?;
        if let Some(len) = self.truth.as_ref().map(Vec::len).filter(|&len| len != input.len()) {
            return Err(Error::Input(format!("there are {len} values to colour {} points by", input.len())));
        }
        for (name, cells) in &self.columns {
            input.require_one_each(cells.len(), &format!("values in the column {name:?}"))?;
        }
        let Some(features) = &self.features else { return Ok(()) };
        input.require_one_each(features.len(), "rows of features")?;
        match features.named_points() {
            Some(_) => Ok(()),
            None => Err(Error::Input(
                "the features that describe clusters must be points with feature names".into(),
            )),
        }
    }
}
