//! What the page needs to split a cluster exactly as the library would.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::portraits::{Portraits, key_of};
use crate::decision::Pair;
use crate::error::Result;
use crate::result::{Clustering, Divider};
use crate::support::Ragged;

/// This many of the largest clusters are split in advance, so that the page can describe their parts.
const PREPARED: usize = 200;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Splits {
    /// A spanning forest of the exemplars, by their rows, the closest pair first.
    edges: Vec<Pair>,
    /// For a cluster with one exemplar, by its key: the second exemplar and the rows that would go to it.
    second_exemplars: BTreeMap<String, (usize, Vec<usize>)>,
}

impl Splits {
    /// Adds the parts to `portraits`.
    pub fn new(clustering: &Clustering, portraits: &mut Portraits) -> Result<Self> {
        let (divider, mut labels) = (Divider::new(clustering), clustering.labels().to_vec());
        let members = Ragged::group(clustering.cluster_sizes().len(), labels.iter().copied().zip(0u32..));
        let mut clusters: Vec<&[u32]> = members.rows().filter(|rows| rows.len() > 1).collect();
        clusters.sort_by_key(|rows| Reverse(rows.len()));
        // A second exemplar changes what links share, and so the forest of a result without a hierarchy.
        let can_follow =
            clustering.run.hierarchy.is_some() || clustering.connections().all(|it| it.len() <= 1);
        let mut second_exemplars = BTreeMap::new();
        for (label, rows) in (members.len()..).zip(clusters.into_iter().take(PREPARED)) {
            let all: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
            let Some(division) = clustering.with_view(|_| Ok(divider.divide(&all)))? else { continue };
            division.rows.iter().for_each(|&row| labels[row] = label);
            if let Some(exemplar) = division.new_exemplar.filter(|_| can_follow) {
                second_exemplars.insert(key_of(rows), (exemplar, division.rows));
            }
        }
        portraits.add(labels)?;
        Ok(Self { edges: divider.edges, second_exemplars })
    }
}
