//! The named features that set a cluster apart from all other points.

use std::fmt;

use serde::Serialize;

use crate::similarity::{Encoding, Points};
use crate::support::{Ragged, parallel_map};

/// A smaller difference is hard to see in a plot of the feature.
const NOTABLE: f64 = 0.5;

/// A [named feature](crate::Input::with_feature_names) in which a [`Cluster`](crate::Cluster) differs from
/// all other points by at least half a standard deviation.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[20.0, 1.0], [21.0, 2.0], [22.0, 3.0], [60.0, 1.0], [61.0, 2.0], [62.0, 3.0]];
/// let input = Input::points(points, Metric::SqEuclidean)?.with_feature_names(["age", "visits"])?;
/// let insights = Params::ap().preference(-50.0).check()?.fit(&input)?.insights()?;
///
/// // The clusters differ in age, but not in visits.
/// let features = &insights.clusters[0].distinctive_features;
/// assert_eq!(features.len(), 1);
/// assert_eq!(features[0].to_string(), "low age");
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DistinctiveFeature {
    /// The name of the feature.
    pub name: String,
    /// The feature's mean in the cluster minus its mean elsewhere, divided by its standard deviation over all
    /// points.
    pub difference: f64,
    /// For a column of categories, the category that is unusually common in the cluster. The difference is
    /// then that of a feature which is 1 for this category and 0 for the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub category: Option<String>,
}

/// Prints a short phrase, such as `high age` or `plan = family`.
impl fmt::Display for DistinctiveFeature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.category {
            Some(category) => write!(f, "{} = {category}", self.name),
            None => write!(f, "{} {}", if self.difference > 0.0 { "high" } else { "low" }, self.name),
        }
    }
}

/// For each cluster, given by its rows, the largest differences first.
pub(crate) fn distinctive(
    (points, names): (&Points, &[String]),
    members: &Ragged<u32>,
    most: usize,
) -> Vec<Vec<DistinctiveFeature>> {
    if let Some(encodings) = &points.encodings {
        return of_mixed_rows((points, names, encodings), members, most);
    }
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
        notable((0..names.len()).map(|at| (at, difference(at), None)), names, most)
    };
    parallel_map(members.len(), describe)
}

/// Takes each feature with its difference and its category.
fn notable<'a>(
    all: impl Iterator<Item = (usize, f64, Option<&'a String>)>,
    names: &[String],
    most: usize,
) -> Vec<DistinctiveFeature> {
    let mut notable: Vec<_> = all.filter(|it| it.1.is_finite() && it.1.abs() >= NOTABLE).collect();
    notable.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let feature = |(at, difference, category): (usize, f64, Option<&String>)| DistinctiveFeature {
        name: names[at].clone(),
        difference,
        category: category.cloned(),
    };
    notable.into_iter().take(most).map(feature).collect()
}

/// Missing values are left out. A column of categories is judged by the cluster's commonest.
fn of_mixed_rows(
    (points, names, encodings): (&Points, &[String], &[Encoding]),
    members: &Ragged<u32>,
    most: usize,
) -> Vec<Vec<DistinctiveFeature>> {
    let of_feature = |at: usize| {
        let mut all = present(points, members.items(), at);
        all.sort_unstable_by(f64::total_cmp);
        let (n, total, squares) =
            (all.len() as f64, all.iter().sum::<f64>(), all.iter().map(|x| x * x).sum::<f64>());
        let of_cluster = |rows: &[u32]| {
            let own = present(points, rows, at);
            let (size, (sum, total, squares, category)) = match (&encodings[at], commonest_code(own.clone()))
            {
                (Encoding::Categories(categories), Some((code, count))) => {
                    let everywhere =
                        (all.partition_point(|&x| x <= code) - all.partition_point(|&x| x < code)) as f64;
                    (own.len() as f64, (count as f64, everywhere, everywhere, categories.get(code as usize)))
                }
                _ => (own.len() as f64, (own.iter().sum(), total, squares, None)),
            };
            let difference =
                (sum / size - (total - sum) / (n - size)) / (squares / n - (total / n).powi(2)).sqrt();
            (at, if category.is_some() { difference.max(0.0) } else { difference }, category)
        };
        members.rows().map(of_cluster).collect::<Vec<_>>()
    };
    let found = parallel_map(names.len(), of_feature);
    parallel_map(members.len(), |cluster| notable(found.iter().map(|it| it[cluster]), names, most))
}

/// The values of a feature in some rows, without those that are missing.
fn present(points: &Points, rows: &[u32], feature: usize) -> Vec<f64> {
    rows.iter().map(|&row| points.coordinate(row as usize, feature)).filter(|x| !x.is_nan()).collect()
}

/// With its count. Of equals it is the lowest.
fn commonest_code(mut codes: Vec<f64>) -> Option<(f64, usize)> {
    codes.sort_unstable_by(f64::total_cmp);
    codes.chunk_by(|a, b| a == b).rev().max_by_key(|same| same.len()).map(|same| (same[0], same.len()))
}

/// The commonest category of a feature in some rows, and the share of them that have it.
pub(crate) fn commonest_category<'a>(
    points: &'a Points,
    rows: &[u32],
    feature: usize,
) -> Option<(&'a str, f64)> {
    let Encoding::Categories(categories) = &points.encodings.as_ref()?[feature] else { return None };
    let (code, count) = commonest_code(present(points, rows, feature))?;
    Some((categories.get(code as usize)?, count as f64 / rows.len() as f64))
}

/// The mean of a feature over some rows, in the units that it was given in.
pub(crate) fn feature_mean(points: &Points, rows: &[u32], feature: usize) -> Option<f64> {
    let values = Some(present(points, rows, feature)).filter(|values| !values.is_empty())?;
    let (origin, unit) = match (&points.standardization, points.encodings.as_ref().map(|it| &it[feature])) {
        (Some(it), _) => (it.means[feature], it.deviations[feature]),
        (_, Some(&Encoding::Range([low, high]))) => (low, high - low),
        _ => (0.0, 1.0),
    };
    let mean = origin + unit * values.iter().map(|x| x / values.len() as f64).sum::<f64>();
    // What is left of 0 after rounding becomes 0 again.
    Some(if mean.abs() < 1e-9 * origin.abs() { 0.0 } else { mean })
}
