//! What stands for each group of points that the page may show as a cluster.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::error::Result;
use crate::insight::{Cluster, Corpus, DistinctiveFeature, Insights};
use crate::result::Clustering;
use crate::support::Ragged;

#[derive(Serialize)]
pub(super) struct Portrait {
    representatives: Vec<usize>,
    features: Vec<DistinctiveFeature>,
    keywords: Vec<String>,
    density: f32,
}

/// Tells a group from the others of a page by its rows, which ascend. `keyOf` in the page's script does the same.
pub(super) fn key_of(rows: &[u32]) -> String {
    format!("{} {} {}", rows.len(), rows[0], rows.iter().map(|&row| u64::from(row)).sum::<u64>())
}

pub(super) struct Portraits<'a> {
    clustering: &'a Clustering,
    outliers: &'a [bool],
    corpus: Option<Corpus<'a>>,
    pub by_key: BTreeMap<String, Portrait>,
}

impl<'a> Portraits<'a> {
    /// Starts with the result's own clusters.
    pub fn new(
        clustering: &'a Clustering,
        insights: &'a Insights,
        texts: Option<&'a [String]>,
    ) -> Result<Self> {
        let corpus = clustering.with_view(|_| Ok(texts.map(Corpus::new)))?;
        let mut portraits =
            Self { clustering, outliers: &insights.outliers, corpus, by_key: BTreeMap::new() };
        portraits.insert(clustering.labels(), insights.clusters.clone());
        Ok(portraits)
    }

    /// Adds the clusters of another partition.
    pub fn add(&mut self, labels: Vec<usize>) -> Result<()> {
        let clusters = self.clustering.portraits(labels.clone(), self.outliers)?;
        self.insert(&labels, clusters);
        Ok(())
    }

    fn insert(&mut self, labels: &[usize], clusters: Vec<Cluster>) {
        let members = Ragged::group(clusters.len(), labels.iter().copied().zip(0u32..));
        for (rows, cluster) in members.rows().zip(clusters).filter(|it| !it.0.is_empty()) {
            self.by_key.entry(key_of(rows)).or_insert_with(|| Portrait {
                representatives: cluster.representatives,
                features: cluster.distinctive_features,
                keywords: self.corpus.as_ref().map_or_else(Vec::new, |corpus| corpus.keywords_of(rows)),
                density: cluster.relative_density.min(1e38) as f32,
            });
        }
    }
}
