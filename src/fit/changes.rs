//! The record of how a result differs from an earlier one.

use serde::{Deserialize, Serialize};

/// How clusters have changed since a [previous result](crate::Clustering::set_previous). Each list ascends, and clusters
/// that are in none have kept their numbers.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Changes {
    /// The clusters that continue no earlier one. Mostly they are made of new rows.
    pub new: Vec<usize>,
    /// The earlier clusters whose rows have left the data, or have scattered.
    pub gone: Vec<usize>,
    /// Each cluster that has split off, with the earlier cluster that it was part of.
    pub split: Vec<[usize; 2]>,
    /// Each earlier cluster that has merged into another, with that other.
    pub merged: Vec<[usize; 2]>,
    /// The rows that both results have.
    pub shared_rows: usize,
    /// Those of them that have kept their cluster's number.
    pub kept_rows: usize,
}
