//! The model file. Every later release must read each version, so a change to these types needs a new one.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::similarity::{AXES, Encoding, LARGEST, Metric, Standardization, Table};

pub(super) const FORMAT: &str = "eap-gpu model";
/// The newest. A model is written in the oldest version that holds it, so that as many releases as possible read it.
const VERSION: u64 = 4;
/// JSON has no NaN.
const MISSING: f64 = -1.0;

/// What a [`Model`](crate::Model) needs to know about each new point. It follows from the kind of input that
/// was clustered.
///
/// ```
/// # use eap_gpu::{Input, ModelKind, Params, ndarray::{Array2, array}};
/// let places = [0.0, 1.0, 2.0, 10.0, 11.0, 12.0];
/// let distances = Array2::from_shape_fn((6, 6), |(i, j)| f64::abs(places[i] - places[j]));
/// let model = Params::ap().preference(-5.0).check()?.fit(&Input::distances(distances)?)?.model()?;
/// assert_eq!(model.kind(), ModelKind::Distances);
///
/// // A new point is given by its distances to the exemplars, which are rows 1 and 4.
/// assert_eq!(model.exemplar_rows(), [1, 4]);
/// assert_eq!(model.predict(array![[9.5, 0.5]])?.points[0].cluster, Some(1));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ModelKind {
    /// The model takes the point's features in their original units, and applies any scaling itself.
    Points,
    /// The model takes the point's similarity to each exemplar, with −∞ for a forbidden pair. It was made
    /// from a matrix or a graph of similarities.
    Similarities,
    /// The model takes the point's distance to each exemplar, with +∞ for a forbidden pair. It was made from
    /// a matrix or a graph of distances.
    Distances,
}

/// What every version starts with.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Contents {
    pub format: String,
    pub version: u64,
    pub kind: ModelKind,
    /// Among the points that were clustered.
    pub outlier_share: f64,
    pub exemplars: Exemplars,
    /// Only a model of points has one.
    #[serde(deserialize_with = "Option::deserialize")]
    pub space: Option<Space>,
    /// From version 2, for a graph that was clustered in automatic mode or by shared neighbours.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nodes: Option<Nodes>,
    /// From version 4: each named cluster with its name, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cluster_names: Vec<(usize, String)>,
}

/// Lists with an entry for each node, since a new node's edges can lead to any.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Nodes {
    #[serde(deserialize_with = "Option::deserialize")]
    pub names: Option<Vec<String>>,
    /// The position of its exemplar, if it has one.
    pub exemplars: Vec<Option<u32>>,
}

/// Lists with an entry for each exemplar.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Exemplars {
    pub rows: Vec<usize>,
    #[serde(deserialize_with = "Option::deserialize")]
    pub names: Option<Vec<String>>,
    pub clusters: Vec<usize>,
    /// An exemplar reaches the points that are at least this similar. One that is itself an outlier reaches none.
    pub least_similarities: Vec<Option<f64>>,
    /// A point is ambiguous unless its nearest exemplar beats every rival by more than this.
    pub least_margins: Vec<f64>,
}

/// Naming the deserialiser of an `Option` makes its key required, so that a lost one is not taken for null.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Space {
    pub metric: Metric,
    #[serde(deserialize_with = "Option::deserialize")]
    pub feature_names: Option<Vec<String>>,
    #[serde(deserialize_with = "Option::deserialize")]
    pub standardization: Option<Standardization>,
    /// Of the exemplars, standardised and prepared for the metric. A place is a point on the unit sphere.
    pub coordinates: Vec<Vec<f64>>,
    /// From version 2. With it, `coordinates` lists only the values that are not zero.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sparse: Option<Sparsity>,
    /// From version 2: the exemplars as they were given, as little-endian `f32` in Base64.
    /// The file then has no `coordinates`, which follow from these.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub singles: Option<String>,
    /// From version 4, for a mixed metric. The file then has −1 for a missing coordinate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub encodings: Option<Vec<Encoding>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sparsity {
    pub features: u32,
    /// For each exemplar, the feature of each of its values, ascending.
    pub columns: Vec<Vec<u32>>,
}

impl Contents {
    pub fn to_json(&self) -> String {
        let mut contents = self.clone();
        contents
            .space
            .iter_mut()
            .filter(|space| space.singles.is_some())
            .for_each(|space| space.coordinates.clear());
        contents.replace_missing(f64::is_nan, MISSING);
        serde_json::to_string(&contents).expect("plain structs with text keys always serialise")
    }

    pub fn from_json(json: &str) -> Result<Self> {
        let json = json.trim_start_matches('\u{feff}');
        let header: Header = serde_json::from_str(json).map_err(damaged)?;
        if header.format.as_deref() != Some(FORMAT) {
            return Err(Error::Format(
                "this is not a model; save one with `cluster --model`, or with `to_json`".to_owned(),
            ));
        }
        if let Some(version) = header.version.filter(|&version| version > VERSION) {
            return Err(Error::Format(format!(
                "the model has format version {version}, which is newer than this release reads \
                 (version {VERSION}); upgrade eap-gpu"
            )));
        }
        let mut contents: Contents = serde_json::from_str(json).map_err(damaged)?;
        contents.space.as_mut().map_or(Ok(()), |space| space.unpack(contents.exemplars.rows.len()))?;
        contents.check()?;
        contents.replace_missing(|x| x == MISSING, f64::NAN);
        Ok(contents)
    }

    fn replace_missing(&mut self, is_missing: impl Fn(f64) -> bool, mark: f64) {
        let mixed = self.space.iter_mut().filter(|space| space.metric.is_mixed());
        mixed
            .flat_map(|space| space.coordinates.iter_mut().flatten())
            .filter(|x| is_missing(**x))
            .for_each(|x| *x = mark);
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Format(format!("the model is damaged, or is no model: {cause}; save it again"))
}

fn require(holds: bool, rule: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(damaged(rule)) }
}

// JSON has no NaN or infinity, so every number that was read is finite.
impl Contents {
    /// The oldest version that can hold it.
    pub fn least_version(&self) -> u64 {
        if !self.exemplars.are_clusters_in_order()
            || !self.cluster_names.is_empty()
            || self.space.as_ref().is_some_and(|it| it.metric.is_mixed())
        {
            return 4;
        }
        let is_compact = |space: &Space| space.sparse.is_some() || space.singles.is_some();
        let has_new_metric = |space: &Space| matches!(space.metric, Metric::Haversine | Metric::Jaccard);
        if self.space.as_ref().is_some_and(has_new_metric)
            || (self.nodes.is_some() && self.kind == ModelKind::Distances)
        {
            return 3;
        }
        1 + u64::from(self.nodes.is_some() || self.space.as_ref().is_some_and(is_compact))
    }

    fn check(&self) -> Result<()> {
        require(
            self.version >= 4 || self.exemplars.are_clusters_in_order(),
            "`clusters` must count from 0 in the order of their first exemplars",
        )?;
        require(self.version >= self.least_version(), "its `version` is too low for what it holds")?;
        require((0.0..=1.0).contains(&self.outlier_share), "`outlier_share` must be from 0 to 1")?;
        require(
            self.space.is_some() == (self.kind == ModelKind::Points),
            "a model of points must have a `space`, and no other may",
        )?;
        require(self.cluster_names.is_sorted_by(|a, b| a.0 < b.0), "`cluster_names` must ascend")?;
        self.exemplars.check()?;
        let are_nodes = |Nodes { names, exemplars }: &Nodes| {
            self.kind != ModelKind::Points
                && names.as_ref().is_none_or(|names| names.len() == exemplars.len())
                && exemplars.iter().flatten().all(|&it| (it as usize) < self.exemplars.rows.len())
        };
        require(
            self.nodes.as_ref().is_none_or(are_nodes),
            "`nodes` must give each node of a graph one of the exemplars",
        )?;
        self.space.as_ref().map_or(Ok(()), |space| space.check(self.exemplars.rows.len()))
    }
}

impl Exemplars {
    /// Whether clusters count from 0 in the order of their first exemplars, as they must before version 4.
    fn are_clusters_in_order(&self) -> bool {
        let count_on = |next: usize, &cluster: &usize| (cluster <= next).then(|| next.max(cluster + 1));
        self.clusters.iter().try_fold(0, count_on).is_some()
    }

    fn check(&self) -> Result<()> {
        let count = self.rows.len();
        require(count > 0 && self.rows.is_sorted_by(|a, b| a < b), "`rows` must ascend and not be empty")?;
        let names = self.names.as_ref().map_or(count, Vec::len);
        require(
            [names, self.clusters.len(), self.least_similarities.len(), self.least_margins.len()]
                == [count; 4],
            "the lists under `exemplars` must have the same length",
        )?;
        require(
            self.clusters.iter().all(|&cluster| u32::try_from(cluster).is_ok_and(|it| it < u32::MAX)),
            "`clusters` holds a number that is too large",
        )?;
        require(
            self.least_margins.iter().all(|&margin| margin >= 0.0),
            "`least_margins` must not be negative",
        )
    }
}

impl Space {
    pub fn pack<'a>(values: impl Iterator<Item = &'a f32>) -> String {
        STANDARD.encode(values.flat_map(|x| x.to_le_bytes()).collect::<Vec<u8>>())
    }

    fn unpack(&mut self, exemplars: usize) -> Result<()> {
        let Some(singles) = &self.singles else { return Ok(()) };
        let bytes = STANDARD.decode(singles).map_err(damaged)?;
        require(
            self.coordinates.is_empty()
                && self.sparse.is_none()
                && exemplars > 0
                && bytes.len() % (4 * exemplars) == 0,
            "`singles` must hold a point for each exemplar, in place of `coordinates`",
        )?;
        let values: Vec<f32> = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        let table = Array2::from_shape_vec((exemplars, values.len() / exemplars), values).map_err(damaged)?;
        self.coordinates = Table::Single(table)
            .like(self.metric, None)
            .map_err(damaged)?
            .rows()
            .map(Cow::into_owned)
            .collect();
        Ok(())
    }

    pub fn features(&self) -> usize {
        self.sparse.as_ref().map_or(self.coordinates.first().map_or(0, Vec::len), |it| it.features as usize)
    }

    /// The features that a new point is given as.
    pub fn width(&self) -> usize {
        self.metric.given_features(self.features())
    }

    fn check(&self, exemplars: usize) -> Result<()> {
        let (features, is_plain) =
            (self.features(), self.standardization.is_none() && self.singles.is_none());
        let values = || self.coordinates.iter().flatten();
        require(
            match self.metric {
                Metric::Haversine => {
                    is_plain && self.sparse.is_none() && features == AXES && values().all(|x| x.abs() <= 1.0)
                }
                Metric::Jaccard => is_plain && self.sparse.is_some() && values().all(|&x| x == 1.0),
                _ => true,
            },
            "`coordinates` must be on the unit sphere for haversine, and sparse ones for jaccard",
        )?;
        let is_sound = |encoding: &Encoding| !matches!(encoding, Encoding::Range([low, high]) if low > high);
        require(
            self.encodings.as_ref().map_or(!self.metric.is_mixed(), |all| {
                self.metric.is_mixed()
                    && is_plain
                    && self.sparse.is_none()
                    && all.len() == features
                    && all.iter().all(is_sound)
            }),
            "gower and hamming, and no other metric, must have one of the `encodings` for each feature",
        )?;
        let is_point = |point: &Vec<f64>| {
            (self.sparse.is_some() || point.len() == features) && point.iter().all(|x| x.abs() <= LARGEST)
        };
        require(
            features > 0 && self.coordinates.len() == exemplars && self.coordinates.iter().all(is_point),
            "`coordinates` must hold a point for each exemplar, all of one length and within ±1e150",
        )?;
        let are_columns = |(columns, values): (&Vec<u32>, &Vec<f64>)| {
            columns.len() == values.len()
                && columns.is_sorted_by(|a, b| a < b)
                && columns.iter().all(|&it| (it as usize) < features)
        };
        require(
            self.sparse.as_ref().is_none_or(|Sparsity { columns, .. }| {
                columns.len() == exemplars && columns.iter().zip(&self.coordinates).all(are_columns)
            }),
            "`columns` must give a feature for each of the `coordinates`, in ascending order",
        )?;
        require(
            self.feature_names.as_ref().is_none_or(|names| names.len() == self.width()),
            "`feature_names` must name each feature",
        )?;
        require(
            self.standardization.as_ref().is_none_or(|Standardization { means, deviations }| {
                [means.len(), deviations.len()] == [features; 2] && deviations.iter().all(|&x| x > 0.0)
            }),
            "`standardization` must have a mean and a positive deviation for each feature",
        )
    }
}
