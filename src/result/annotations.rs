//! What a user knows of the rows beside the data that was clustered.

use crate::error::{Error, Result};
use crate::similarity::Input;

/// Texts and further columns, which describe the clusters in the [cluster table](crate::Clustering::cluster_table) and
/// the [report](crate::Clustering::report_of). Each has an entry for every row, in which empty text is a missing value.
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
    /// Has nothing so far.
    pub fn new() -> Self {
        Self::default()
    }

    /// Each row's text, which is shown for it and gives its cluster's keywords.
    pub fn texts(self, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { texts: Some(owned(texts)), ..self }
    }

    /// Each row's true class, against which the report scores the clusters.
    pub fn truth(self, classes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { truth: Some(owned(classes)), ..self }
    }

    /// Adds a column of categories, or of numbers as text.
    pub fn column(
        mut self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.columns.push((name.into(), owned(cells)));
        self
    }

    /// Points with [named features](Input::with_feature_names), which the cluster table describes in place of those that
    /// were clustered: genes in place of principal components, say, or the values from before a cosine's scaling.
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
