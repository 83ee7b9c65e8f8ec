//! Each cluster's size, density and representatives, and whether it is an outlier.

use serde::Serialize;

use super::features::{DistinctiveFeature, distinctive};
use super::margins::Rivals;
use super::representatives::representatives;
use super::{Surroundings, View};
use crate::support::Ragged;
use crate::support::median;

/// A tiny cluster has at most this many points, or more in large data: one in `TINY_SHARE`, up to `TINY_AT_MOST`.
const TINY: usize = 3;
const TINY_SHARE: usize = 100;
const TINY_AT_MOST: usize = 10;
/// It is also this many times smaller than the cluster of a typical point.
const SMALLER: usize = 3;
/// It is far when other clusters' exemplars are this many times farther than a typical point's own.
const FARTHER: f64 = 2.0;
const MOST_FEATURES: usize = 5;

/// A description of one cluster, as found in [`Insights::clusters`](crate::Insights::clusters).
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let insights = Params::ap().preference(-10.0).check()?.fit(&input)?.insights()?;
///
/// let cluster = &insights.clusters[1];
/// assert_eq!((cluster.size, cluster.outlier), (3, false));
/// assert_eq!(points[[cluster.representatives[0], 0]], 11.0); // Its most typical point.
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cluster {
    /// The number of its points.
    pub size: usize,
    /// The rows of its exemplars, in ascending order. The list is empty if the cluster is an isolated point.
    pub exemplars: Vec<usize>,
    /// The paper's histogram of local exemplars connected (LEC). Entry k is the number of the cluster's
    /// points that connect to k exemplars.
    pub lec_histogram: Vec<usize>,
    /// How dense the cluster is, where 1 is typical of the data.
    ///
    /// In automatic mode this is its density divided by the density around a typical point. In other modes it
    /// is its points' mean number of connections divided by that of all points, which reflects density only
    /// if the [separation is off](crate::Params::separation_off).
    pub relative_density: f64,
    /// Whether more than half of its points are [outliers](crate::Insights::outliers). That includes a lone
    /// point, and a tiny cluster far from the rest.
    pub outlier: bool,
    /// The rows of up to five points that stand for the cluster. The first is the most typical, and the
    /// others cover the parts that it represents badly.
    pub representatives: Vec<usize>,
    /// Up to five features that set it apart, with the largest difference first. The list is empty unless the
    /// features have names.
    pub distinctive_features: Vec<DistinctiveFeature>,
}

/// Also returns for each point whether it is an outlier.
pub(super) fn describe(
    view: View,
    surroundings: Option<&Surroundings>,
    rivals: &[Rivals],
    to_homes: &[f64],
) -> (Vec<Cluster>, Vec<bool>) {
    let (labels, are_far) = (&view.partition.labels, outliers(view, surroundings, rivals, to_homes));
    let mut outliers = surroundings.map_or_else(|| vec![false; labels.len()], Surroundings::noise_points);
    outliers.iter_mut().zip(labels).for_each(|(outlier, &label)| *outlier |= are_far[label]);
    (portraits(view, surroundings, &outliers), outliers)
}

/// The clusters of any partition, given which points are outliers.
pub(crate) fn portraits(view: View, surroundings: Option<&Surroundings>, outliers: &[bool]) -> Vec<Cluster> {
    let View { decision, partition, .. } = view;
    let members = Ragged::group(partition.sizes.len(), partition.labels.iter().copied().zip(0u32..));
    let overall = decision.connections.items().len() as f64 / partition.labels.len() as f64;
    let cluster = |(rows, representatives): (&[u32], _)| {
        let (each, mut lec_histogram) = (|| rows.iter().map(|&row| row as usize), Vec::new());
        each().for_each(|row| count_into(&mut lec_histogram, decision.connections[row].len()));
        let connections: usize = lec_histogram.iter().enumerate().map(|(count, points)| count * points).sum();
        Cluster {
            size: rows.len(),
            exemplars: each().filter(|&row| decision.is_exemplar(row)).collect(),
            lec_histogram,
            relative_density: connections as f64 / rows.len().max(1) as f64 / overall,
            outlier: 2 * each().filter(|&row| outliers[row]).count() > rows.len(),
            representatives,
            distinctive_features: Vec::new(),
        }
    };
    let mut clusters: Vec<Cluster> =
        members.rows().zip(representatives(view, &members, outliers)).map(cluster).collect();
    for (cluster, density) in
        clusters.iter_mut().zip(surroundings.into_iter().flat_map(Surroundings::densities))
    {
        cluster.relative_density = density;
    }
    if let Some(points) = view.named_points {
        let found = distinctive(points, &members, MOST_FEATURES);
        clusters.iter_mut().zip(found).for_each(|(it, found)| it.distinctive_features = found);
    }
    clusters
}

pub(super) fn count_into(histogram: &mut Vec<usize>, value: usize) {
    histogram.resize(histogram.len().max(value + 1), 0);
    histogram[value] += 1;
}

/// For each cluster, whether it is an outlier.
fn outliers(
    View { source, decision, partition, is_within, .. }: View,
    surroundings: Option<&Surroundings>,
    rivals: &[Rivals],
    to_homes: &[f64],
) -> Vec<bool> {
    // In a network a pair or a triple, such as a small protein complex, is an ordinary cluster.
    if is_within || surroundings.is_some_and(|it| !it.neighbors.has_distances) {
        return partition.sizes.iter().map(|&size| size == 1).collect();
    }
    let n = source.len();
    let typical_size =
        median(partition.labels.iter().map(|&label| partition.sizes[label]).collect()).unwrap_or(0);
    let largest = (n / TINY_SHARE).clamp(TINY, TINY_AT_MOST).min(typical_size / SMALLER);
    let mut outliers: Vec<bool> = partition.sizes.iter().map(|&size| size <= largest).collect();

    let members = (0..n).filter(|&i| decision.homes[i].is_some() && !decision.is_exemplar(i));
    let to_home = members.map(|i| source.ceiling() - to_homes[i]);
    let near = FARTHER * median(to_home.collect()).unwrap_or(0.0);
    for (i, &label) in partition.labels.iter().enumerate() {
        if decision.homes[i].is_none() {
            outliers[label] = true;
        } else if partition.sizes[label] > 1 && source.ceiling() - rivals[i].other <= near {
            outliers[label] = false;
        }
    }
    outliers
}
