//! How surely each point belongs to its cluster, from 0 to 1.
//!
//! In a plane and in a network a cluster can have any shape, and only the neighbours tell. In high-dimensional data a cluster is
//! nearly a ball and single neighbours are noisy, so there the distances to whole clusters tell most.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::surroundings::Surroundings;
use crate::automatic::low_dimensionality;
use crate::similarity::{Metric, Points, Source};
use crate::support::lanes::square;
use crate::support::parallel_map;
use crate::support::simd::vectorized;

/// What each sign adds to the log odds in low- and in high-dimensional data: the agreement of the neighbours beyond a half,
const AGREEMENT: [f64; 2] = [8.0, 2.0];
/// each usual deviation, up to three, by which the point lies more thinly than its cluster,
const SPARSENESS: [f64; 2] = [-0.3, -0.3];
/// and the silhouettes by the clusters' centres and by their root-mean-square distances.
const SILHOUETTES: [[f64; 2]; 2] = [[0.0, 4.0], [0.0, 8.0]];
/// A point is compared with this many other clusters where they have centres, and otherwise with the second.
const MOST_RIVALS: [usize; 2] = [128, 12];
/// A cluster without a centre is known by this many members.
const SAMPLE: usize = 32;

pub(crate) fn memberships(source: &Source, surroundings: &Surroundings) -> Vec<f64> {
    let Surroundings { neighbors, partition, labels, .. } = surroundings;
    let has_distances = neighbors.has_distances && !matches!(source, Source::Graph(_));
    let high_dimensionality = if has_distances { 1.0 - low_dimensionality(neighbors.dimension) } else { 0.0 };
    let weigh = |[low, high]: [f64; 2], sign: f64| (low + high_dimensionality * (high - low)) * sign;
    let (agreements, shapes) =
        (agreements(surroundings), (high_dimensionality > 0.0).then(|| Shapes::new(source, surroundings)));
    let membership = |point: usize| {
        let (cluster, row) = (labels[point]? as usize, neighbors.distinct.rows[point]? as usize);
        let silhouettes = shapes.as_ref().map_or([0.0; 2], |shapes| shapes.silhouettes(row, cluster));
        let log_odds = weigh(AGREEMENT, agreements[point] - 0.5)
            + weigh(SPARSENESS, surroundings.sparseness(point).clamp(-3.0, 3.0))
            + weigh(SILHOUETTES[0], silhouettes[0])
            + weigh(SILHOUETTES[1], silhouettes[1]);
        (partition.sizes[cluster] > 1).then(|| (1.0 + (-log_odds).exp()).recip())
    };
    let of_points: Vec<f64> = parallel_map(labels.len(), |point| membership(point).unwrap_or(0.0));
    neighbors.distinct.points.iter().map(|&point| of_points[point as usize]).collect()
}

/// The share of each point's neighbours that are in its cluster, lowered where those are on its boundary themselves.
fn agreements(surroundings: &Surroundings) -> Vec<f64> {
    let Surroundings { neighbors, labels, members, .. } = surroundings;
    let own = |point: usize| surroundings.around(point).filter(move |it| Some(it.0) == labels[point]);
    let share = |point: usize| {
        if !neighbors.has_distances {
            // One light edge is less sure than many heavy ones.
            let all: f32 = surroundings.around(point).map(|it| it.1).sum();
            return f64::from((own(point).map(|it| it.1).sum::<f32>() + 0.25) / (all + 0.5));
        }
        // A small cluster cannot fill a neighbourhood.
        let others = labels[point].map_or(0, |cluster| members[cluster as usize].len() - 1);
        match surroundings.around(point).count().min(others) {
            0 => 1.0,
            most => own(point).count() as f64 / most as f64,
        }
    };
    let shares: Vec<f64> = parallel_map(labels.len(), share);
    let smoothed = |point: usize| {
        let (sum, count) = own(point).fold((0.0, 0.0), |(sum, count), it| (sum + shares[it.2], count + 1.0));
        shares[point] * if count > 0.0 { (1.0 + sum / count) / 2.0 } else { 1.0 }
    };
    parallel_map(labels.len(), smoothed)
}

/// Each cluster as a ball.
struct Shapes<'a> {
    centers: Centers<'a>,
    /// The mean squared distance of its points from its centre.
    spreads: Vec<f64>,
    rivals: Vec<Vec<u32>>,
}

enum Centers<'a> {
    Means(&'a Points, Vec<Vec<f64>>),
    /// Some rows of each cluster, and the similarity of a perfect match.
    Samples(&'a Source, Vec<Vec<usize>>, f64),
}

impl<'a> Shapes<'a> {
    fn new(source: &'a Source, surroundings: &Surroundings) -> Self {
        let Surroundings { neighbors, members, .. } = surroundings;
        let rows = |cluster: usize, most: usize| {
            let some = members[cluster].iter().step_by(members[cluster].len().div_ceil(most).max(1));
            some.filter_map(|&point| neighbors.distinct.rows[point as usize]).map(|row| row as usize)
        };
        let taken = if source.dense_points().is_some() { usize::MAX } else { SAMPLE };
        let centers = match source.dense_points() {
            Some(points) => {
                let mean = |cluster: usize| {
                    let (mut mean, share) =
                        (vec![0.0; points.features()], (members[cluster].len() as f64).recip());
                    for row in rows(cluster, taken) {
                        mean.iter_mut().zip(&*points.point(row)).for_each(|(mean, x)| *mean += share * x);
                    }
                    mean
                };
                Centers::Means(points, parallel_map(members.len(), mean))
            }
            None => Centers::Samples(
                source,
                parallel_map(members.len(), |it| rows(it, taken).collect()),
                source.perfect_match(),
            ),
        };
        let has_means = matches!(centers, Centers::Means(..));
        let spread = |cluster: usize| {
            let squares: Vec<f64> =
                rows(cluster, taken).filter_map(|row| centers.squares(row)(cluster)).collect();
            // Two members are twice as far apart, in the square, as each is from the centre.
            squares.iter().sum::<f64>() / squares.len().max(1) as f64 / if has_means { 1.0 } else { 2.0 }
        };
        let spreads = parallel_map(members.len(), spread);
        let rivals = parallel_map(members.len(), |cluster| {
            rivals(surroundings, cluster, MOST_RIVALS[usize::from(!has_means)])
        });
        Self { centers, spreads, rivals }
    }

    /// From −1 to 1, by the distances to the centres and by those to the points.
    fn silhouettes(&self, row: usize, cluster: usize) -> [f64; 2] {
        let squares = self.centers.squares(row);
        let distances = |cluster: usize| {
            let (square, spread) = (squares(cluster)?, self.spreads[cluster]);
            let to_center =
                if matches!(self.centers, Centers::Means(..)) { square } else { (square - spread).max(0.0) };
            Some([to_center.sqrt(), (to_center + spread).sqrt()])
        };
        let others = self.rivals[cluster].iter().filter_map(|&rival| distances(rival as usize));
        let nearest = others.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])]);
        let silhouette = |own: f64, other: f64| {
            Some((other - own) / own.max(other)).filter(|it| it.is_finite()).unwrap_or(0.0)
        };
        distances(cluster)
            .zip(nearest)
            .map_or([0.5; 2], |(own, other)| [0, 1].map(|by| silhouette(own[by], other[by])))
    }
}

impl Centers<'_> {
    /// A row's squared distance to any cluster's mean, or its mean one to that cluster's sample.
    fn squares(&self, row: usize) -> impl Fn(usize) -> Option<f64> {
        let point = if let Self::Means(points, _) = self { points.point(row) } else { Default::default() };
        move |cluster| match self {
            Self::Means(_, means) => Some(vectorized(
                #[inline(always)]
                || -Metric::SqEuclidean.similarity(&point, &means[cluster]),
            )),
            Self::Samples(source, samples, perfect) => {
                let squared = |similarity: f64| match source.points().map(|points| points.metric) {
                    Some(metric) if metric != Metric::Manhattan && !metric.is_mixed() => {
                        metric.sum_for(similarity)
                    }
                    _ => square(perfect - similarity),
                };
                let others = samples[cluster].iter().filter(|&&other| other != row);
                let squares =
                    others.map(|&other| squared(source.similarity(row, other))).filter(|it| it.is_finite());
                let (sum, count) =
                    squares.fold((0.0, 0.0), |(sum, count), square| (sum + square, count + 1.0));
                (count > 0.0).then(|| sum / count)
            }
        }
    }
}

/// All other clusters if they are few, and otherwise those that hold most of a cluster's neighbours.
fn rivals(surroundings: &Surroundings, cluster: usize, most: usize) -> Vec<u32> {
    let members = &surroundings.members;
    if members.len() <= most + 1 {
        return (0..members.len())
            .filter(|&it| it != cluster && !members[it].is_empty())
            .map(|it| it as u32)
            .collect();
    }
    let mut counts = BTreeMap::new();
    let around = members[cluster].iter().flat_map(|&point| surroundings.around(point as usize));
    around.filter(|it| it.0 as usize != cluster).for_each(|it| *counts.entry(it.0).or_insert(0) += 1);
    let mut rivals: Vec<u32> = counts.keys().copied().collect();
    rivals.sort_by_key(|rival| Reverse(counts[rival]));
    rivals.truncate(most);
    rivals
}
