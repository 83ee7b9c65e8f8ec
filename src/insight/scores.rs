//! Agreement between clusters and known classes.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use serde::Serialize;

use crate::error::{Error, Result};

/// How well clusters agree with true classes. Each score is 1 for a perfect match.
///
/// ```
/// # use eap_gpu::Scores;
/// let truth = ["cat", "cat", "dog", "dog"];
/// assert_eq!(Scores::new(&truth, &[1, 1, 0, 0])?.ari, 1.0);
///
/// // One cluster keeps each class together, but is no better than chance.
/// let lumped = Scores::new(&truth, &[0, 0, 0, 0])?;
/// assert_eq!((lumped.sn, lumped.ppv, lumped.ari), (1.0, 0.5, 0.0));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Scores {
    /// The sensitivity, which is the share of points that are in the cluster that holds most of their class.
    pub sn: f64,
    /// The positive predictive value, which is the share of points that are of their cluster's commonest
    /// class.
    pub ppv: f64,
    /// The paper's accuracy, which is the geometric mean of `sn` and `ppv`. It is generous: one cluster that
    /// holds ten classes of equal size still scores 0.32.
    pub acc: f64,
    /// The normalised mutual information, which is the mutual information of the classes and the clusters
    /// divided by the arithmetic mean of their entropies.
    pub nmi: f64,
    /// The adjusted Rand index, which is about 0 for random clusters.
    pub ari: f64,
}

/// Scores the points whose class is not empty, if there are any.
pub fn scores_where_known(truth: &[String], labels: &[usize]) -> Option<Scores> {
    let (truth, labels): (Vec<_>, Vec<usize>) =
        truth.iter().zip(labels).filter(|it| !it.0.is_empty()).unzip();
    Scores::new(&truth, &labels).ok()
}

impl Scores {
    /// Compares each point's true class with its cluster.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if the two lists are empty or differ in length.
    pub fn new<T: Eq + Hash>(truth: &[T], labels: &[usize]) -> Result<Self> {
        if truth.len() != labels.len() || truth.is_empty() {
            return Err(Error::Input(format!(
                "there are {} true classes for {} labels",
                truth.len(),
                labels.len()
            )));
        }
        let (classes, clusters) = (numbered(truth), numbered(labels));
        let mut table = BTreeMap::new();
        classes
            .iter()
            .zip(&clusters)
            .for_each(|(&class, &cluster)| *table.entry([class, cluster]).or_insert(0.0) += 1.0);

        let n = labels.len() as f64;
        let [by_class, by_cluster] = [0, 1].map(|axis| Margin::of(&table, axis, labels.len()));
        let (sn, ppv) = (by_class.maxima / n, by_cluster.maxima / n);

        let entropy = |counts: &[f64]| -counts.iter().map(|count| count / n * (count / n).ln()).sum::<f64>();
        let cells: Vec<f64> = table.into_values().collect();
        let separate = entropy(&by_class.sums) + entropy(&by_cluster.sums);
        let nmi = if separate > 0.0 {
            (2.0 * (separate - entropy(&cells)) / separate).clamp(0.0, 1.0)
        } else {
            1.0
        };

        let pairs = |counts: &[f64]| counts.iter().map(|count| count * (count - 1.0) / 2.0).sum::<f64>();
        let (both, in_class, in_cluster) = (pairs(&cells), pairs(&by_class.sums), pairs(&by_cluster.sums));
        let (best, expected) = ((in_class + in_cluster) / 2.0, in_class * in_cluster / pairs(&[n]));
        let ari = if both == best { 1.0 } else { (both - expected) / (best - expected) };
        Ok(Self { sn, ppv, acc: (sn * ppv).sqrt(), nmi, ari })
    }
}

/// The rows or the columns of the table of class against cluster.
struct Margin {
    sums: Vec<f64>,
    /// The sum of each one's largest cell.
    maxima: f64,
}

impl Margin {
    fn of(table: &BTreeMap<[usize; 2], f64>, axis: usize, points: usize) -> Self {
        let (mut sums, mut maxima) = (vec![0.0; points], vec![0.0; points]);
        for (cell, &count) in table {
            sums[cell[axis]] += count;
            maxima[cell[axis]] = count.max(maxima[cell[axis]]);
        }
        sums.retain(|&sum| sum > 0.0);
        Self { sums, maxima: maxima.iter().sum() }
    }
}

/// Numbers values by their first appearance.
fn numbered<T: Eq + Hash>(values: &[T]) -> Vec<usize> {
    let mut numbers = HashMap::new();
    let number = |value| {
        let next = numbers.len();
        *numbers.entry(value).or_insert(next)
    };
    values.iter().map(number).collect()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_small_table_scores_as_worked_by_hand() {
        let scores = Scores::new(&["a", "a", "a", "b", "b", "b"], &[0, 0, 1, 1, 2, 2]).unwrap();
        assert_relative_eq!(scores.sn, 4.0 / 6.0);
        assert_relative_eq!(scores.ppv, 5.0 / 6.0);
        assert_relative_eq!(scores.acc, 20f64.sqrt() / 6.0);
        assert_relative_eq!(scores.nmi, 4.0 / 3.0 * 2f64.ln() / 6f64.ln(), max_relative = 1e-12);
        assert_relative_eq!(scores.ari, 0.8 / 3.3, max_relative = 1e-12);
    }

    #[test]
    fn degenerate_partitions_have_no_nan() {
        for labels in [&[0][..], &[0, 0, 0], &[0, 1, 2]] {
            assert_eq!(
                Scores::new(labels, labels),
                Ok(Scores { sn: 1.0, ppv: 1.0, acc: 1.0, nmi: 1.0, ari: 1.0 })
            );
        }
        assert_eq!(
            Scores::new(&[0, 1, 2], &[0, 0, 0]).map(|scores| (scores.nmi, scores.ari)),
            Ok((0.0, 0.0))
        );
        assert!(Scores::new(&[0], &[0, 1]).is_err());
    }
}
