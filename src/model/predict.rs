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

/// Advice needs this many points,
const SEVERAL: usize = 5;
/// and outliers must exceed their share among the clustered points by this much,
const MORE_OUTLIERS: f64 = 0.05;
/// or this share must lie between one pair of clusters. Clusters that merely touch leave fewer there.
const BRIDGING: f64 = 0.1;

/// How well a new point fits its cluster.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It clearly belongs there.
    Assigned,
    /// Another cluster has about as good a claim to it.
    Ambiguous,
    /// No exemplar reaches it.
    Outlier,
}

/// Where a new point falls.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The cluster of its most similar exemplar, even for an outlier. There is none only if all are forbidden.
    pub cluster: Option<usize>,
    /// That exemplar's position in [`Model::exemplar_rows`].
    pub exemplar: Option<usize>,
    /// How well it fits there.
    pub status: Status,
    /// Its similarity to that exemplar, or −∞.
    pub similarity: f64,
    /// The other cluster, if it is ambiguous.
    pub rival: Option<usize>,
}

/// What [`Model::predict`] gives.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Predictions {
    /// One for each row.
    pub points: Vec<Prediction>,
    /// Reasons to cluster again. Usually there are none.
    pub advice: Vec<Advice>,
    /// If the search was [approximate](Model::using), the share of their true neighbours that a sample of exemplars got.
    pub recall: Option<f64>,
    /// What happened to a GPU. Usually there are none.
    pub warnings: Vec<Warning>,
}

/// A sign that new points have outgrown a model. It prints as a sentence.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// Many new points are outliers, and may form a new cluster.
    #[non_exhaustive]
    ManyOutliers {
        /// How many.
        points: usize,
    },
    /// Many new points lie between two clusters, and may join them.
    #[non_exhaustive]
    Bridge {
        /// The two clusters, the lower first.
        clusters: [usize; 2],
        /// How many points.
        points: usize,
    },
}

impl Model {
    /// Places new points, one to a row of [`width`](Self::width) columns. [`kind`](Self::kind) says what they hold.
    ///
    /// Each point is compared with the exemplars alone. Many points are shared among all cores, and with a GPU if
    /// there is enough to do.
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

    /// Like [`predict`](Self::predict), without a copy of the rows as `f64`.
    pub fn predict_f32<'a>(&self, rows: impl Into<CowArray<'a, f32, Ix2>>) -> Result<Predictions> {
        self.predict_table(Table::Single(rows.into().into_owned()))
    }

    /// Like [`predict`](Self::predict) for a model of points, from entries as [`Input::sparse_points`] takes them.
    ///
    /// [`Input::sparse_points`]: crate::Input::sparse_points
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

    /// Like [`predict`](Self::predict) for a model of a [mixed table](crate::Input::mixed), whose columns are matched by
    /// name. A category that the fit has not seen differs from all that it has.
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
            "the new points have {columns} column(s), but the model takes {}: {each}",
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
