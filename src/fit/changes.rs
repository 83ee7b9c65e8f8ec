//! The record of how a result differs from an earlier one.

use serde::{Deserialize, Serialize};

/// How the clusters differ from those of a [previous result](crate::Clustering::set_previous).
///
/// The lists hold cluster numbers, in ascending order. A cluster that is in none of them has kept its number.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, SavedClustering, ndarray::array};
/// let params = Params::ap().preference(-10.0).check()?;
/// let before = Input::points(array![[0.0], [1.0], [2.0], [20.0]], Metric::SqEuclidean)?;
/// let json = params.fit(&before.with_names(["a", "b", "c", "leaver"])?)?.to_json();
///
/// let after = Input::points(array![[0.0], [1.0], [2.0], [-50.0]], Metric::SqEuclidean)?;
/// let mut clustering = params.fit(&after.with_names(["a", "b", "c", "newcomer"])?)?;
/// let changes = clustering.set_previous(&SavedClustering::from_json(&json)?)?;
///
/// assert_eq!((changes.gone, changes.new), (vec![1], vec![2]));
/// assert_eq!((changes.shared_rows, changes.kept_rows), (3, 3));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Changes {
    /// The clusters that do not continue an earlier one. They usually consist of new rows.
    pub new: Vec<usize>,
    /// The earlier clusters whose rows have left the data, or have scattered among other clusters.
    pub gone: Vec<usize>,
    /// A pair `[part, from]` for each cluster that has split off from an earlier one.
    pub split: Vec<[usize; 2]>,
    /// A pair `[old, into]` for each earlier cluster that has merged into another.
    pub merged: Vec<[usize; 2]>,
    /// The number of rows that are in both results.
    pub shared_rows: usize,
    /// The number of shared rows that have the same cluster number in both results.
    pub kept_rows: usize,
}
