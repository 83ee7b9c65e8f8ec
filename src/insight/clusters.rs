//! Each cluster's size, density and whether it is an outlier.

use serde::Serialize;

use super::margins::Rivals;
use super::{View, median};

/// A tiny cluster has at most this many points, or more in large data: one in `TINY_SHARE`, up to `TINY_AT_MOST`.
const TINY: usize = 3;
const TINY_SHARE: usize = 100;
const TINY_AT_MOST: usize = 10;
/// It is also this many times smaller than the cluster of a typical point.
const SMALLER: usize = 3;
/// It is far when other clusters' exemplars are this many times farther than a typical point's own.
const FARTHER: f64 = 2.0;

/// One cluster.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cluster {
    /// The number of its points.
    pub size: usize,
    /// The rows of its exemplars, ascending. An isolated point has none.
    pub exemplars: Vec<usize>,
    /// Its LEC histogram: entry k counts its points that connect to k exemplars.
    pub lec_histogram: Vec<usize>,
    /// Its mean number of connections over that of all points. With the separation off, this shows density.
    pub relative_density: f64,
    /// Whether it is a lone point, or tiny and far from the rest.
    pub outlier: bool,
}

pub(super) fn describe(view: View, rivals: &[Rivals], to_homes: &[f64]) -> Vec<Cluster> {
    let View { decision, partition, .. } = view;
    let cluster = |(&size, outlier)| Cluster {
        size,
        exemplars: Vec::new(),
        lec_histogram: Vec::new(),
        relative_density: 0.0,
        outlier,
    };
    let mut clusters: Vec<Cluster> =
        partition.sizes.iter().zip(outliers(view, rivals, to_homes)).map(cluster).collect();
    decision.exemplars.iter().for_each(|&k| clusters[partition.labels[k]].exemplars.push(k));
    for (connected, &label) in decision.connections.rows().zip(&partition.labels) {
        count_into(&mut clusters[label].lec_histogram, connected.len());
    }
    let overall = decision.connections.items().len() as f64 / partition.labels.len() as f64;
    for cluster in &mut clusters {
        let connections: usize =
            cluster.lec_histogram.iter().enumerate().map(|(count, points)| count * points).sum();
        cluster.relative_density = connections as f64 / cluster.size as f64 / overall;
    }
    clusters
}

pub(super) fn count_into(histogram: &mut Vec<usize>, value: usize) {
    histogram.resize(histogram.len().max(value + 1), 0);
    histogram[value] += 1;
}

/// For each cluster, whether it is an outlier.
fn outliers(
    View { source, decision, partition, .. }: View,
    rivals: &[Rivals],
    to_homes: &[f64],
) -> Vec<bool> {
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
