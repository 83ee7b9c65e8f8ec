//! Placing new points, and telling when they no longer fit the clusters.

use std::collections::BTreeMap;
use std::fmt;

use ndarray::{ArrayView2, CowArray, Ix2};

use super::{Model, ModelKind};
use crate::error::{Error, Result};
use crate::gpu::ExecutionContext;
use crate::params::within_threads;
use crate::similarity::{MixedTable, Sparse, Table, checked};
use crate::warning::Warning;
use crate::warning::counted;

/// Advice needs this many points,
const SEVERAL: usize = 5;
/// and outliers must exceed their share among the clustered points by this much,
const MORE_OUTLIERS: f64 = 0.05;
/// or this share must lie between one pair of clusters. Clusters that merely touch leave fewer there.
const BRIDGING: f64 = 0.1;

/// How well a new point fits the cluster that a [`Model`] gives it.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, Status, ndarray::array};
/// // Two clusters that nearly touch, around 3 and around 10.
/// let input = Input::points(array![[0.0], [3.0], [6.0], [7.0], [10.0], [13.0]], Metric::Euclidean)?;
/// let model = Params::ap().preference(-7.0).check()?.fit(&input)?.model()?;
///
/// let placed = model.predict(array![[2.0], [6.5], [99.0]])?.points;
/// assert_eq!(placed[0].status, Status::Assigned);
/// assert_eq!(placed[1].status, Status::Ambiguous);
/// assert_eq!(placed[2].status, Status::Outlier);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The point clearly belongs to the cluster.
    Assigned,
    /// Another cluster, the [`rival`](Prediction::rival), has about as good a claim to the point.
    Ambiguous,
    /// The point lies beyond the [reach](Model) of every exemplar.
    Outlier,
}

/// The cluster that a [`Model`] gives to one new point.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let model = Params::ap().preference(-10.0).check()?.fit(&input)?.model()?;
///
/// let prediction = model.predict(array![[11.5]])?.points[0];
/// assert_eq!(prediction.cluster, Some(1));
/// assert_eq!(prediction.exemplar.map(|at| model.exemplar_rows()[at]), Some(4));
/// assert_eq!(prediction.similarity, -0.25); // Its squared distance from row 4, negated.
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The cluster of the most similar exemplar, which even an outlier has. It is `None` only if the point's
    /// pair with every exemplar is forbidden. [`Model::predict_edges`] can choose the cluster by a vote
    /// instead.
    pub cluster: Option<usize>,
    /// The position of that exemplar in [`Model::exemplar_rows`].
    pub exemplar: Option<usize>,
    /// How well the point fits the cluster.
    pub status: Status,
    /// The point's similarity to that exemplar, or −∞ if it has none. After a vote, it is the similarity of
    /// the point's best edge into the cluster.
    pub similarity: f64,
    /// The competing cluster, if the point is [ambiguous](Status::Ambiguous).
    pub rival: Option<usize>,
}

/// What [`Model::predict`] returns for a batch of new points.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let model = Params::ap().preference(-10.0).check()?.fit(&input)?.model()?;
///
/// let predictions = model.predict(array![[0.5], [11.5], [1.5]])?;
/// let clusters: Vec<_> = predictions.points.iter().map(|point| point.cluster).collect();
/// assert_eq!(clusters, [Some(0), Some(1), Some(0)]);
/// assert!(predictions.advice.is_empty());
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predictions {
    /// The prediction for each new point, in the order of the rows.
    pub points: Vec<Prediction>,
    /// Any reasons to cluster again with the new points included. Usually there are none.
    pub advice: Vec<Advice>,
    /// The share of the true nearest neighbours that an [approximate search](Model::using) found, measured on
    /// a sample of the exemplars. It is `None` if the search was exact.
    pub recall: Option<f64>,
    /// Any warnings about the GPU, such as that it failed and the CPU took over. Usually there are none.
    pub warnings: Vec<Warning>,
}

/// A sign that a [`Model`] no longer describes the new points, so that it is time to cluster again. It prints
/// as a sentence.
///
/// ```
/// # use eap_gpu::{Advice, Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let model = Params::ap().preference(-10.0).check()?.fit(&input)?.model()?;
///
/// let predictions = model.predict(array![[50.0], [51.0], [52.0], [53.0], [54.0]])?;
/// assert!(matches!(predictions.advice[..], [Advice::ManyOutliers { points: 5, .. }]));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// Many new points are outliers, and may form a new cluster. There are at least five, and their share is
    /// at least 5 percentage points above that in the data that was clustered.
    #[non_exhaustive]
    ManyOutliers {
        /// The number of new points that are outliers.
        points: usize,
    },
    /// Many new points lie between the same two clusters, and may join them into one. There are at least
    /// five, and they make up at least a tenth of the new points.
    #[non_exhaustive]
    Bridge {
        /// The labels of the two clusters, the lower first.
        clusters: [usize; 2],
        /// The number of new points that are ambiguous between them.
        points: usize,
    },
}

impl Model {
    /// Assigns new points to the clusters, by comparing each with the exemplars.
    ///
    /// Each row is one point, and has [`width`](Self::width) columns whose meaning depends on the model's
    /// [`kind`](Self::kind). A large batch is shared among all cores, and with a GPU if there is enough work.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if the number of columns is wrong, or if a value is one that an
    /// [`Input`](crate::Input) of the same kind would refuse.
    pub fn predict<'a>(&self, rows: impl Into<CowArray<'a, f64, Ix2>>) -> Result<Predictions> {
        let rows = rows.into();
        if self.0.space.is_some() {
            return self.predict_table(Table::Double(rows.into_owned()));
        }
        self.check_width(rows.ncols())?;
        let sign = if self.kind() == ModelKind::Distances { -1.0 } else { 1.0 };
        check_precomputed(rows.view(), sign)?;
        let similarity = |i: usize, k: usize| checked(sign * rows[[i, k]]).unwrap_or(f64::NEG_INFINITY);
        Ok(self.with_advice(within_threads(self.1.threads, || {
            self.0.exemplars.place_all(rows.nrows(), 1, similarity)
        })?))
    }

    /// Like [`predict`](Self::predict), but takes `f32` values, as
    /// [`Input::points_f32`](crate::Input::points_f32) does.
    ///
    /// # Errors
    ///
    /// Fails as [`predict`](Self::predict) does.
    pub fn predict_f32<'a>(&self, rows: impl Into<CowArray<'a, f32, Ix2>>) -> Result<Predictions> {
        self.predict_table(Table::Single(rows.into().into_owned()))
    }

    /// Like [`predict`](Self::predict), but takes `(row, column, value)` entries, as
    /// [`Input::sparse_points`](crate::Input::sparse_points) does.
    ///
    /// # Errors
    ///
    /// Fails as [`predict`](Self::predict) does, and also if this is not a model of points or an entry lies
    /// outside `shape`.
    pub fn predict_sparse(
        &self,
        shape: (usize, usize),
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Predictions> {
        if self.0.space.is_none() {
            return Err(Error::Input("the model takes a full table, with a column for each exemplar".into()));
        }
        self.predict_table(Table::Sparse(Sparse::new(shape, entries.into_iter())?))
    }

    /// Like [`predict`](Self::predict), but for a model of a [`MixedTable`]. Columns are matched by name, and
    /// a category that the fit never saw counts as different from all the known ones.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if the model's metric is neither Gower nor Hamming, if a column is missing,
    /// or if the table has values that [`Input::mixed`](crate::Input::mixed) would refuse or text where the
    /// model needs numbers.
    pub fn predict_mixed(&self, table: MixedTable) -> Result<Predictions> {
        let names = self.feature_names().filter(|_| table.names().is_some());
        self.predict_table(Table::Mixed(if let Some(names) = names { table.picked(names)? } else { table }))
    }

    fn predict_table(&self, table: Table) -> Result<Predictions> {
        within_threads(self.1.threads, || self.place_table(table))
    }

    fn place_table(&self, table: Table) -> Result<Predictions> {
        let Some(space) = &self.0.space else { return self.predict(table.into_doubles()?) };
        self.check_width(table.shape().1)?;
        if table.shape().0 == 0 {
            return Ok(self.with_advice(Vec::new()));
        }
        let new = match &space.encodings {
            Some(encodings) => table.into_mixed(space.metric, Some(encodings))?,
            None => table.like(space.metric, space.standardization.clone())?,
        };
        let context = ExecutionContext::lenient(&self.1);
        let (points, recall) = self.0.exemplars.place_points(space, &new, &context)?;
        let warnings = context.provenance_of_searches()?.warning.into_iter().collect();
        Ok(Predictions { recall, warnings, ..self.with_advice(points) })
    }

    pub(super) fn with_advice(&self, points: Vec<Prediction>) -> Predictions {
        Predictions {
            advice: advice(&points, self.0.outlier_share),
            points,
            recall: None,
            warnings: Vec::new(),
        }
    }

    fn check_width(&self, columns: usize) -> Result<()> {
        if columns == self.width() {
            return Ok(());
        }
        let each = match self.kind() {
            ModelKind::Points => "one for each feature that was clustered",
            ModelKind::Similarities => "the similarity to each exemplar",
            ModelKind::Distances => "the distance to each exemplar",
        };
        Err(Error::Input(format!(
            "the new points have {}, but the model takes {}: {each}",
            counted(columns, "column"),
            self.width()
        )))
    }
}

fn check_precomputed(rows: ArrayView2<f64>, sign: f64) -> Result<()> {
    let forbidden = sign * f64::NEG_INFINITY;
    match rows.indexed_iter().find(|&(_, x)| checked(sign * x).is_none()) {
        Some(((row, column), x)) => Err(Error::Input(format!(
            "row {row}, column {column} is {x:e}; it must be a finite number, or {forbidden} for a forbidden pair"
        ))),
        None => Ok(()),
    }
}

fn advice(placed: &[Prediction], usual_outliers: f64) -> Vec<Advice> {
    let are_many =
        |points: usize, share: f64| points >= SEVERAL && points as f64 >= share * placed.len() as f64;
    let points = placed.iter().filter(|point| point.status == Status::Outlier).count();
    let outliers =
        are_many(points, usual_outliers + MORE_OUTLIERS).then_some(Advice::ManyOutliers { points });

    let mut between = BTreeMap::new();
    for (a, b) in placed.iter().filter_map(|point| point.cluster.zip(point.rival)) {
        *between.entry([a.min(b), a.max(b)]).or_insert(0) += 1;
    }
    let bridges = between.into_iter().filter(|&(_, points)| are_many(points, BRIDGING));
    outliers
        .into_iter()
        .chain(bridges.map(|(clusters, points)| Advice::Bridge { clusters, points }))
        .collect()
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Assigned => "assigned",
            Self::Ambiguous => "ambiguous",
            Self::Outlier => "outlier",
        })
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ManyOutliers { points } => {
                write!(f, "{points} new points are outliers, and may form a new cluster")?;
            }
            Self::Bridge { clusters: [a, b], points } => {
                write!(f, "{points} new points lie between clusters {a} and {b}, and may bridge them")?;
            }
        }
        f.write_str("; it is time to cluster again with the new points included")
    }
}
