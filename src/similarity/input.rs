//! The data to cluster, checked once.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayView2, CowArray, Ix2};

use super::checks::{self, InputWarning};
use super::graph::Repeats;
use super::{Graph, Matrix, Metric, MixedTable, Points, Source, Sparse, Table, digested};
use crate::error::{Error, Result};

/// Sums of weights stay exact up to here.
const HEAVIEST: f64 = 1e15;

/// Checked data to cluster: points, a matrix or a graph.
///
/// The constructors take a view or a reference, which they copy, or an owned array, which they keep.
/// A clone shares the data.
#[derive(Clone)]
pub struct Input {
    pub(crate) source: Arc<Source>,
    pub(crate) names: Option<Arc<[String]>>,
    pub(crate) feature_names: Option<Arc<[String]>>,
    /// There are none if all are 1.
    pub(crate) weights: Option<Arc<[f64]>>,
    pub(crate) warning: Option<InputWarning>,
}

impl Input {
    /// Points, one to a row. Their similarity is the negative of their distance under `metric`.
    pub fn points<'a>(points: impl Into<CowArray<'a, f64, Ix2>>, metric: Metric) -> Result<Self> {
        Self::of_table(Table::Double(points.into().into_owned()), |table| table.into_points(metric))
    }

    /// Like [`points`](Self::points), in half the memory. The result is exactly that of the same values as `f64`.
    pub fn points_f32<'a>(points: impl Into<CowArray<'a, f32, Ix2>>, metric: Metric) -> Result<Self> {
        Self::of_table(Table::Single(points.into().into_owned()), |table| table.into_points(metric))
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
        Self::of_table(Table::Sparse(Sparse::new(shape, entries.into_iter())?), |table| {
            table.into_points(metric)
        })
    }

    /// Like [`points`](Self::points), with each feature first brought to mean 0 and standard deviation 1.
    /// A model keeps the scaling and applies it to new points.
    pub fn standardized_points<'a>(
        points: impl Into<CowArray<'a, f64, Ix2>>,
        metric: Metric,
    ) -> Result<Self> {
        standardized(Table::Double(points.into().into_owned()), metric, None)
    }

    /// Rows of numbers, categories and missing values, under [`Metric::Gower`] or [`Metric::Hamming`].
    pub fn mixed(table: MixedTable, metric: Metric) -> Result<Self> {
        let feature_names = table.names().map(Arc::from);
        Ok(Self { feature_names, ..Self::of_table(Table::Mixed(table), |table| table.into_points(metric))? })
    }

    /// A square matrix whose entry (i, j) says how well j would serve i as its exemplar.
    ///
    /// It need not be symmetric, and −∞ forbids a pair. The diagonal counts only
    /// [on request](crate::Params::preference_from_diagonal).
    pub fn similarities<'a>(matrix: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        Matrix::from_similarities(matrix.into().into_owned()).map(Self::of_matrix)
    }

    /// A square matrix of distances, which are negated into similarities. +∞ forbids a pair.
    pub fn distances<'a>(matrix: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        Matrix::from_distances(matrix.into().into_owned()).map(Self::of_matrix)
    }

    /// A graph on the nodes `0..nodes`, from `(a, b, similarity)` edges.
    ///
    /// An edge given one way counts both ways, and one given both ways keeps each weight.
    /// An absent pair is forbidden. A self-loop is the node's diagonal entry.
    pub fn edges(nodes: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        Graph::from_edges(nodes, edges.into_iter(), false, Repeats::Refuse).map(Self::of_graph)
    }

    /// Like [`edges`](Self::edges) for `(a, b, distance)`. +∞ forbids a pair, and a model takes distances too.
    pub fn distance_edges(
        nodes: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        Graph::from_edges(nodes, edges.into_iter(), true, Repeats::Refuse).map(Self::of_graph)
    }

    fn of_table(table: Table, prepare: impl FnOnce(Table) -> Result<Points>) -> Result<Self> {
        Ok(Self { warning: checks::of_points(&table), ..Self::new(Source::Points(prepare(table)?)) })
    }

    fn of_matrix(matrix: Matrix) -> Self {
        Self { warning: checks::of_matrix(&matrix), ..Self::new(Source::Matrix(matrix)) }
    }

    fn of_graph(graph: Graph) -> Self {
        Self { warning: checks::of_graph(&graph, graph.from_distances), ..Self::new(Source::Graph(graph)) }
    }

    pub(crate) fn new(source: Source) -> Self {
        Self { source: Arc::new(source), names: None, feature_names: None, weights: None, warning: None }
    }

    /// Names the points, for reports and models.
    pub fn with_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        Ok(Self { names: Some(counted(names, self.len(), "points")?), ..self })
    }

    /// Names the features of points, so that a model can match the columns of new data.
    pub fn with_feature_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        let points = self.source.points();
        let names =
            counted(names, points.map_or(0, |it| it.metric.given_features(it.features())), "features")?;
        let starts =
            |at: usize, stems: &[&str]| stems.iter().any(|stem| names[at].to_lowercase().starts_with(stem));
        if points.is_some_and(|it| it.metric == Metric::Haversine)
            && starts(0, &["lon", "lng"])
            && starts(1, &["lat"])
        {
            return Err(Error::Input(
                "haversine takes the latitude first, and then the longitude; swap the features".into(),
            ));
        }
        Ok(Self { feature_names: Some(names), ..self })
    }

    /// Makes each row count as if it were given this many times. One of weight 0 shapes no cluster, and joins its most similar exemplar.
    ///
    /// Results still have one entry for each row, and sizes count rows. A graph takes no weights, and features that
    /// are already [standardised](Self::standardized_points) stay as they are.
    pub fn with_sample_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self> {
        let weights: Vec<f64> = weights.into();
        check_weights(&weights, self.len())?;
        let weights = weights.iter().any(|&weight| weight != 1.0).then(|| weights.into());
        if weights.is_some() && matches!(*self.source, Source::Graph(_)) {
            return Err(Error::Input(
                "sample weights need points or a full matrix, since a graph's node cannot be repeated".into(),
            ));
        }
        Ok(Self { weights, ..self })
    }

    /// Refuses a list that does not have an entry for each point.
    pub(crate) fn require_one_each(&self, count: usize, what: &str) -> Result<()> {
        if count == self.len() {
            return Ok(());
        }
        Err(Error::Input(format!("there are {count} {what} for {} points", self.len())))
    }

    /// The points and the names of their features, if each name has a coordinate of its own.
    pub(crate) fn named_points(&self) -> Option<(&Points, &[String])> {
        self.source.points().filter(|it| it.metric != Metric::Haversine).zip(self.feature_names.as_deref())
    }

    /// A digest of the sample weights, which tells whether a saved result was fitted with them.
    pub(crate) fn weights_fingerprint(&self) -> Option<u32> {
        let digest = |weights: &[f64]| weights.iter().fold(0, |digest, &weight| digested(digest, 0, weight));
        self.weights.as_deref().map(|weights| (digest(weights) >> 32) as u32)
    }

    /// Signs that the data is not what its constructor takes, such as a matrix of distances that was given as points.
    ///
    /// ```
    /// use eap_gpu::ndarray::array;
    /// use eap_gpu::{Input, InputWarning};
    ///
    /// let distances = array![[0.0, 1.0, 4.0], [1.0, 0.0, 2.0], [4.0, 2.0, 0.0]];
    /// assert_eq!(Input::similarities(&distances)?.warnings(), [InputWarning::MayBeDistances]);
    /// assert!(Input::distances(&distances)?.warnings().is_empty());
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    pub fn warnings(&self) -> &[InputWarning] {
        self.warning.as_slice()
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

fn check_weights(weights: &[f64], points: usize) -> Result<()> {
    let problem = match weights.iter().position(|weight| !(0.0..=HEAVIEST).contains(weight)) {
        _ if weights.len() != points => {
            format!("there are {} sample weights for {points} points", weights.len())
        }
        Some(row) => {
            format!("the sample weight of row {row} is {:?}; it must be from 0 to {HEAVIEST:e}", weights[row])
        }
        None if weights.iter().all(|&weight| weight == 0.0) => {
            "every sample weight is zero, so nothing is left to cluster".into()
        }
        None => return Ok(()),
    };
    Err(Error::Input(problem))
}

/// Like [`Input::standardized_points`], with each row counting by its weight towards the means and deviations.
pub fn standardized_with(points: Array2<f64>, metric: Metric, weights: Option<&[f64]>) -> Result<Input> {
    standardized(Table::Double(points), metric, weights)
}

/// The same for [sparse points](Input::sparse_points), if there is the memory to fill them in.
pub fn standardized_sparse(
    shape: (usize, usize),
    entries: impl Iterator<Item = (usize, usize, f64)>,
    metric: Metric,
    weights: Option<&[f64]>,
) -> Result<Input> {
    standardized(Table::Sparse(Sparse::new(shape, entries)?), metric, weights)
}

fn standardized(table: Table, metric: Metric, weights: Option<&[f64]>) -> Result<Input> {
    weights.map_or(Ok(()), |weights| check_weights(weights, table.shape().0))?;
    Input::of_table(table, |table| table.into_standardized(metric, weights))
}

/// Mixed rows with the ranges and the categories of some that were `fitted`.
pub fn mixed_like(table: MixedTable, fitted: &Input) -> Result<Input> {
    match fitted.source.points().filter(|points| points.features() == table.shape().1) {
        Some(Points { metric, encodings: Some(encodings), .. }) => {
            Ok(Input::new(Source::Points(Table::Mixed(table).into_mixed(*metric, Some(encodings))?)))
        }
        _ => Err(Error::Input("the rows do not have the columns that were fitted".into())),
    }
}

/// Like [`Input::edges`] or [`Input::distance_edges`], but of an edge that is given with several weights it keeps the
/// most similar. Also returns how many weights it dropped.
pub fn best_edges(
    nodes: usize,
    edges: impl Iterator<Item = (usize, usize, f64)>,
    are_distances: bool,
) -> Result<(Input, usize)> {
    let mut dropped = 0;
    let graph = Graph::from_edges(nodes, edges, are_distances, Repeats::KeepBest(&mut dropped))?;
    Ok((Input::of_graph(graph), dropped))
}

/// A graph from the entries of a sparse matrix. Distances are held as similarities, on which Python's stored models rely.
pub fn sparse_matrix(
    nodes: usize,
    entries: impl Iterator<Item = (usize, usize, f64)>,
    are_distances: bool,
) -> Result<Input> {
    let sign = if are_distances { -1.0 } else { 1.0 };
    let graph = Graph::from_edges(nodes, entries.map(|(a, b, x)| (a, b, sign * x)), false, Repeats::Refuse)?;
    // SciPy's `setdiag(0)` stores zeros, so among similarities such a diagonal is no sign of distances.
    let warning = are_distances.then(|| checks::of_graph(&graph, true)).flatten();
    Ok(Input { warning, ..Input::new(Source::Graph(graph)) })
}

/// A graph of each node's neighbours and their distances, whose edges count one way only. A row of −1 is none.
pub fn neighbor_lists(rows: ArrayView2<i32>, distances: ArrayView2<f32>) -> Result<Input> {
    let are_sound = rows.dim() == distances.dim()
        && rows.nrows() > 0
        && rows
            .iter()
            .zip(distances)
            .all(|(&row, &it)| row == -1 || ((row as usize) < rows.nrows() && it >= 0.0));
    if !are_sound {
        return Err(Error::Input("the lists of neighbours are damaged".into()));
    }
    let edges = |(rows, distances): (ArrayView1<i32>, ArrayView1<f32>)| {
        let listed = rows.iter().zip(distances).filter(|it| *it.0 >= 0);
        let mut edges: Vec<_> = listed.map(|(&row, &it)| (row as u32, 0.0 - f64::from(it))).collect();
        edges.sort_by_key(|edge| edge.0);
        edges.dedup_by_key(|edge| edge.0);
        edges
    };
    let mut graph = Graph::from_rows(rows.rows().into_iter().zip(distances.rows()).map(edges));
    (graph.ceiling, graph.from_distances) = (0.0, true);
    Ok(Input::new(Source::Graph(graph)))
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
