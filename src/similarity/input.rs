//! The data to cluster, checked once.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use ndarray::{CowArray, Ix2};

use super::{Graph, Matrix, Metric, Points, Source, Sparse, Table};
use crate::error::{Error, Result};

/// Checked data to cluster: points, a matrix or a graph.
///
/// The constructors take a view or a reference, which they copy, or an owned array, which they keep.
/// A clone shares the data.
#[derive(Clone)]
pub struct Input {
    pub(crate) source: Arc<Source>,
    pub(crate) names: Option<Arc<[String]>>,
    pub(crate) feature_names: Option<Arc<[String]>>,
}

impl Input {
    /// Points, one to a row. Their similarity is the negative of their distance under `metric`.
    pub fn points<'a>(points: impl Into<CowArray<'a, f64, Ix2>>, metric: Metric) -> Result<Self> {
        Self::of_table(Table::Double(points.into().into_owned()), metric, false)
    }

    /// Like [`points`](Self::points), in half the memory. The result is exactly that of the same values as `f64`.
    pub fn points_f32<'a>(points: impl Into<CowArray<'a, f32, Ix2>>, metric: Metric) -> Result<Self> {
        Self::of_table(Table::Single(points.into().into_owned()), metric, false)
    }

    /// Points that are mostly zeros, such as word counts, from the `(row, column, value)` entries of a table with
    /// this `shape`. Repeated cells add up.
    ///
    /// The similarities are exactly those of the full table. Only [`Metric::Correlation`] needs the memory for that.
    pub fn sparse_points(
        shape: (usize, usize),
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
        metric: Metric,
    ) -> Result<Self> {
        Self::of_table(Table::Sparse(Sparse::new(shape, entries.into_iter())?), metric, false)
    }

    /// Like [`points`](Self::points), with each feature first brought to mean 0 and standard deviation 1.
    /// A model keeps the scaling and applies it to new points.
    pub fn standardized_points<'a>(
        points: impl Into<CowArray<'a, f64, Ix2>>,
        metric: Metric,
    ) -> Result<Self> {
        Self::of_table(Table::Double(points.into().into_owned()), metric, true)
    }

    /// A square matrix whose entry (i, j) says how well j would serve i as its exemplar.
    ///
    /// It need not be symmetric, and −∞ forbids a pair. The diagonal counts only
    /// [on request](crate::Params::preference_from_diagonal).
    pub fn similarities<'a>(matrix: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        Matrix::from_similarities(matrix.into().into_owned()).map(Source::Matrix).map(Self::new)
    }

    /// A square matrix of distances, which are negated into similarities. +∞ forbids a pair.
    pub fn distances<'a>(matrix: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        Matrix::from_distances(matrix.into().into_owned()).map(Source::Matrix).map(Self::new)
    }

    /// A graph on the nodes `0..nodes`, from `(a, b, similarity)` edges.
    ///
    /// An edge given one way counts both ways, and one given both ways keeps each weight.
    /// An absent pair is forbidden. A self-loop is the node's diagonal entry.
    pub fn edges(nodes: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        Graph::from_edges(nodes, edges.into_iter()).map(Source::Graph).map(Self::new)
    }

    fn of_table(table: Table, metric: Metric, standardize: bool) -> Result<Self> {
        table.into_points(metric, standardize).map(Source::Points).map(Self::new)
    }

    pub(crate) fn new(source: Source) -> Self {
        Self { source: Arc::new(source), names: None, feature_names: None }
    }

    /// Names the points, for reports and models.
    pub fn with_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        Ok(Self { names: Some(counted(names, self.len(), "points")?), ..self })
    }

    /// Names the features of points, so that a model can match the columns of new data.
    pub fn with_feature_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let features = self.source.points().map_or(0, Points::features);
        Ok(Self { feature_names: Some(counted(names, features, "features")?), ..self })
    }

    /// The number of points, which is at least 1.
    #[expect(clippy::len_without_is_empty, reason = "empty input is refused")]
    pub fn len(&self) -> usize {
        self.source.len()
    }

    /// The name of a point: the one from [`with_names`](Self::with_names), or else its row.
    pub fn name(&self, row: usize) -> Cow<'_, str> {
        let given = self.names.as_ref().and_then(|names| names.get(row));
        given.map_or_else(|| row.to_string().into(), Into::into)
    }
}

/// Like [`Input::standardized_points`] for [sparse ones](Input::sparse_points), if there is the memory to fill them in.
pub fn standardized_sparse(
    shape: (usize, usize),
    entries: impl Iterator<Item = (usize, usize, f64)>,
    metric: Metric,
) -> Result<Input> {
    Input::of_table(Table::Sparse(Sparse::new(shape, entries)?), metric, true)
}

/// The values of [`Input::points_f32`] row by row, if it still holds them as they were given.
pub fn singles(input: &Input) -> Option<&[f32]> {
    input.source.points()?.singles()
}

fn counted(
    names: impl IntoIterator<Item = impl Into<String>>,
    count: usize,
    what: &str,
) -> Result<Arc<[String]>> {
    let names: Arc<[String]> = names.into_iter().map(Into::into).collect();
    if names.len() != count {
        return Err(Error::Input(format!("there are {} names for {count} {what}", names.len())));
    }
    Ok(names)
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("len", &self.len()).finish_non_exhaustive()
    }
}
