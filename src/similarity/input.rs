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

/// The data to cluster, checked and ready for any number of runs.
///
/// | Your data | Constructors |
/// |---|---|
/// | Points, with a row of features each | [`points`](Self::points), [`points_f32`](Self::points_f32) |
/// | Points whose features have different units | [`standardized_points`](Self::standardized_points) |
/// | Points that are mostly zeros | [`sparse_points`](Self::sparse_points) |
/// | A table with categories or missing values | [`mixed`](Self::mixed) |
/// | A square matrix | [`similarities`](Self::similarities), [`distances`](Self::distances) |
/// | A graph | [`edges`](Self::edges), [`distance_edges`](Self::distance_edges) |
///
/// Each kind supplies *similarities*, which say how well one point would stand for another. Higher means more
/// alike, so a distance is negated. A pair can also be *forbidden*, which means that the one point cannot
/// choose the other as its exemplar.
///
/// A constructor copies an array that you pass by reference or as a view, and takes over one that you pass by
/// value. Cloning an `Input` is cheap, because the clones share the data.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::{Array2, array}};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let distances = Array2::from_shape_fn((6, 6), |(i, j)| f64::abs(points[[i, 0]] - points[[j, 0]]));
///
/// // The same data gives the same clusters as points and as a matrix.
/// let params = Params::ap().preference(-5.0).check()?;
/// for input in [Input::points(&points, Metric::Euclidean)?, Input::distances(distances)?] {
///     assert_eq!(params.fit(&input)?.labels(), [0, 0, 0, 1, 1, 1]);
/// }
/// # Ok::<(), eap_gpu::Error>(())
/// ```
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
    /// Takes points, with one row for each point and one column for each feature. The similarity of two
    /// points is the negative of their distance under `metric`.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] in these cases:
    ///
    /// - The array has no rows or no columns.
    /// - A value is NaN, infinite or beyond ±1e150. Gower's metric accepts NaN, and Hamming's accepts any
    ///   value.
    /// - A row does not suit the [`Metric`], such as a row of zeros under the cosine.
    /// - The points differ, but by less than 1e-150.
    pub fn points<'a>(points: impl Into<CowArray<'a, f64, Ix2>>, metric: Metric) -> Result<Self> {
        Self::of_table(Table::Double(points.into().into_owned()), |table| table.into_points(metric))
    }

    /// Like [`points`](Self::points), but takes `f32` values. The result is exactly that of the same values
    /// as `f64`.
    ///
    /// Under most metrics, points with more than six features stay in `f32`, which takes half the memory.
    ///
    /// # Errors
    ///
    /// Fails as [`points`](Self::points) does.
    pub fn points_f32<'a>(points: impl Into<CowArray<'a, f32, Ix2>>, metric: Metric) -> Result<Self> {
        Self::of_table(Table::Single(points.into().into_owned()), |table| table.into_points(metric))
    }

    /// Takes points that are mostly zeros, such as word counts, as the `(row, column, value)` entries of a
    /// table whose `shape` is `(rows, columns)`. Entries for the same cell are added up.
    ///
    /// The similarities are exactly those of the full table. A wide table with few entries stays sparse in
    /// memory, except under [`Metric::Correlation`], [`Metric::Gower`] and [`Metric::Hamming`].
    ///
    /// # Errors
    ///
    /// Fails as [`points`](Self::points) does, and also if an entry lies outside `shape`. Returns
    /// [`Error::Memory`] if the full table is needed and does not fit.
    pub fn sparse_points(
        shape: (usize, usize),
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
        metric: Metric,
    ) -> Result<Self> {
        Self::of_table(Table::Sparse(Sparse::new(shape, entries.into_iter())?), |table| {
            table.into_points(metric)
        })
    }

    /// Like [`points`](Self::points), but first scales each feature to mean 0 and standard deviation 1. A
    /// [`Model`](crate::Model) keeps this scaling and applies it to new points.
    ///
    /// # Errors
    ///
    /// Fails as [`points`](Self::points) does, and also under the haversine, Jaccard, Gower and Hamming
    /// metrics, whose features cannot be standardised.
    pub fn standardized_points<'a>(
        points: impl Into<CowArray<'a, f64, Ix2>>,
        metric: Metric,
    ) -> Result<Self> {
        standardized(Table::Double(points.into().into_owned()), metric, None)
    }

    /// Takes a table of numbers, categories and missing values. See [`MixedTable`] for an example.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] unless the metric is [`Metric::Gower`] or [`Metric::Hamming`]. It also does
    /// so if the table is empty, its columns differ in length, a row has only missing values, or a number
    /// under Gower's metric is beyond ±1e150.
    pub fn mixed(table: MixedTable, metric: Metric) -> Result<Self> {
        let feature_names = table.names().map(Arc::from);
        Ok(Self { feature_names, ..Self::of_table(Table::Mixed(table), |table| table.into_points(metric))? })
    }

    /// Takes a square matrix whose entry (i, j) says how well point j would serve point i as its exemplar.
    ///
    /// The matrix need not be symmetric, and −∞ forbids a pair. The diagonal is used as the preference only
    /// [on request](crate::Params::preference_from_diagonal).
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if the matrix is empty or not square, or if an entry off the diagonal is NaN
    /// or above 1e150.
    pub fn similarities<'a>(matrix: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        Matrix::from_similarities(matrix.into().into_owned()).map(Self::of_matrix)
    }

    /// Takes a square matrix of distances, and negates them to get [`similarities`](Self::similarities). A
    /// distance of +∞ forbids a pair.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if the matrix is empty or not square, or if an entry off the diagonal is NaN
    /// or below −1e150.
    pub fn distances<'a>(matrix: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Self> {
        Matrix::from_distances(matrix.into().into_owned()).map(Self::of_matrix)
    }

    /// Takes a graph on the nodes `0..nodes`, as a list of `(a, b, similarity)` edges.
    ///
    /// An edge that is given in one direction counts in both. If it is given in both directions, each keeps
    /// its own similarity. A pair without an edge is forbidden, and a self-loop plays the part of a matrix's
    /// diagonal entry.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if there are no nodes or about 2³¹ or more, if an edge names a node that does
    /// not exist, or if a similarity is NaN or above 1e150. Returns [`Error::RepeatedEdge`] if an edge is
    /// given twice in the same direction with different values.
    pub fn edges(nodes: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        Graph::from_edges(nodes, edges.into_iter(), false, Repeats::Refuse).map(Self::of_graph)
    }

    /// Like [`edges`](Self::edges), but takes `(a, b, distance)` edges. A distance of +∞ forbids a pair. A
    /// [`Model`](crate::Model) of this input takes distances too.
    ///
    /// # Errors
    ///
    /// Fails as [`edges`](Self::edges) does for the negated distances.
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

    /// Gives each point a name. Reports and models show the names, and
    /// [`Clustering::set_previous`](crate::Clustering::set_previous) matches rows by them.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] unless there is one name for each point.
    pub fn with_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self> {
        Ok(Self { names: Some(counted(names, self.len(), "points")?), ..self })
    }

    /// Gives each feature a name, so that clusters can be
    /// [described by their features](crate::DistinctiveFeature) and a model can match the columns of new
    /// data.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] unless there is one name for each feature, of which a matrix or a graph has
    /// none. Under [`Metric::Haversine`] it also fails if the names show that the longitude comes first.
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

    /// Makes each row count as if it were repeated as many times as its weight. A row of weight 0 has no
    /// influence on the clusters, and joins its most similar exemplar.
    ///
    /// A result still has one entry for each row, and its sizes count rows rather than weights. Features that
    /// are already [standardised](Self::standardized_points) are not scaled again. The paper's method on the
    /// plain similarity really repeats the rows, so its fit fails unless the weights are whole numbers with a
    /// moderate sum.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] unless there is one weight from 0 to 1e15 for each row, and at least one is
    /// positive. A graph accepts no weights other than 1.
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

    /// Returns any signs that the data was given to the wrong constructor, such as a matrix of distances that
    /// was given as similarities.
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

    /// The name that [`with_names`](Self::with_names) gave to a point, or else its row number as text.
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
