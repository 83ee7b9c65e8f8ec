//! The best that each algorithm can do on labelled data, found by a sweep that looks at the labels.

use std::collections::HashSet;

use super::successive::{preferences, rounded};
use super::trial::{Setting, Trials};
use crate::error::Result;
use crate::insight::Scores;
use crate::params::{Algorithm, Params};
use crate::result::Clustering;

/// Pruning needs no new messages, so trying it costs nothing.
const MIN_SHARED: [usize; 6] = [3, 1, 2, 4, 6, 9];

/// A result of a sweep.
#[derive(Debug, Clone)]
pub struct Scored {
    /// The flags that give it.
    pub flags: String,
    /// The number of clusters.
    pub clusters: usize,
    /// Its scores.
    pub scores: Scores,
}

fn scored(flags: String, clustering: &Clustering, truth: &[String]) -> Result<Scored> {
    Ok(Scored {
        flags,
        clusters: clustering.cluster_count(),
        scores: Scores::new(truth, clustering.labels())?,
    })
}

impl Trials {
    /// EAP over a grid of the three levels and the pruning threshold.
    pub fn sweep_eap(&mut self, truth: &[String]) -> Result<Vec<Scored>> {
        let mut results = Vec::new();
        for link_tail in self.link_tails() {
            for preference in preferences(link_tail).filter(|&preference| preference < 1.0 - link_tail) {
                for share in [0.5, 0.2] {
                    let setting =
                        Setting { preference, link_tail, separation_tail: rounded(share * link_tail) };
                    let Some(mut clustering) = self.fit(setting)? else { continue };
                    for points in MIN_SHARED {
                        clustering.set_min_shared(points)?;
                        let flags = format!(
                            "-p {preference} -q {} --delta {} --min-shared {points}",
                            setting.link(),
                            setting.separation()
                        );
                        results.push(scored(flags, &clustering, truth)?);
                    }
                }
            }
        }
        Ok(results)
    }

    /// AP on the same similarities: first at the median, then from many clusters down to fewer than there are classes.
    pub fn sweep_ap(&mut self, truth: &[String]) -> Result<Vec<Scored>> {
        let classes = truth.iter().collect::<HashSet<_>>().len();
        let (ceiling, median) = (self.input.source.ceiling(), self.sample.quantile(0.5));
        let metric = self.metric.map(|metric| format!(" --metric {metric}")).unwrap_or_default();
        let gaps = (-4..24).filter(|&step| step != 0).map(|step| (ceiling - median) * 2f64.powi(step));
        let mut results = Vec::new();
        for (index, preference) in [median].into_iter().chain(gaps.map(|gap| ceiling - gap)).enumerate() {
            let params = Params { algorithm: Algorithm::Ap, ..self.params.clone() }.preference(preference);
            let Some(clustering) = self.fit_with(params)? else { break };
            let before = results.last().map_or(0, |last: &Scored| last.clusters);
            results.push(scored(
                format!("--algorithm ap --preference {preference}{metric}"),
                &clustering,
                truth,
            )?);
            // Far enough down, AP stops converging and the count no longer falls.
            let is_stuck = preference < median && clustering.cluster_count() >= before;
            if index > 0 && (clustering.cluster_count() < classes.max(2) || is_stuck) {
                break;
            }
        }
        Ok(results)
    }
}
