//! The named features that set a cluster apart from all other points.

use serde::Serialize;

use crate::similarity::Points;
use crate::support::{Ragged, parallel_map};

/// A smaller difference is hard to see in a plot of the feature.
const NOTABLE: f64 = 0.5;

/// A feature in which a [`Cluster`](crate::Cluster) differs from the rest.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DistinctiveFeature {
    /// Its name.
    pub name: String,
    /// Its mean in the cluster less its mean elsewhere, in standard deviations of all points.
    pub difference: f64,
}

/// For each cluster, given by its rows, the largest differences first.
pub(crate) fn distinctive(
    (points, names): (&Points, &[String]),
    members: &Ragged<u32>,
    most: usize,
) -> Vec<Vec<DistinctiveFeature>> {
    let (n, (center, scale)) = (points.len() as f64, points.frame());
    // Measuring from the centre keeps a large offset from swamping the variance.
    let add_up = |rows: &[u32], power: i32| {
        let mut sums = vec![0.0; names.len()];
        for &row in rows {
            let mut add = |feature: usize, x: f64| sums[feature] += (x * scale).powi(power);
            match points.sparse() {
                Some(sparse) => {
                    sparse.rows[row as usize].iter().for_each(|&(feature, x)| add(feature as usize, x))
                }
                None => points
                    .point(row as usize)
                    .iter()
                    .zip(center)
                    .enumerate()
                    .for_each(|(at, (x, center))| add(at, x - center)),
            }
        }
        sums
    };
    let (totals, squares) = rayon::join(|| add_up(members.items(), 1), || add_up(members.items(), 2));
    let describe = |cluster: usize| {
        let (size, sums) = (members[cluster].len() as f64, add_up(&members[cluster], 1));
        let difference = |at: usize| {
            let deviation = (squares[at] / n - (totals[at] / n).powi(2)).sqrt();
            (sums[at] / size - (totals[at] - sums[at]) / (n - size)) / deviation
        };
        let all = (0..names.len()).map(|at| (at, difference(at)));
        let mut notable: Vec<_> = all.filter(|it| it.1.is_finite() && it.1.abs() >= NOTABLE).collect();
        notable.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let feature =
            |(at, difference): (usize, f64)| DistinctiveFeature { name: names[at].clone(), difference };
        notable.into_iter().take(most).map(feature).collect()
    };
    parallel_map(members.len(), describe)
}

/// The mean of each feature over some rows, with any standardisation undone.
pub(crate) fn feature_means(points: &Points, rows: &[u32]) -> Vec<f64> {
    let mut means = vec![0.0; points.features()];
    for point in rows.iter().map(|&row| points.point(row as usize)) {
        means.iter_mut().zip(&*point).for_each(|(mean, x)| *mean += x / rows.len() as f64);
    }
    points.standardization.iter().for_each(|standardization| standardization.undo(&mut means));
    means
}
