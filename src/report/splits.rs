//! What the page needs to split a cluster exactly as the library would.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use super::portraits::{Portraits, key_of};
use crate::decision::Pair;
use crate::error::Result;
use crate::result::{Clustering, Divider, Division};
use crate::similarity::first_occurrences;
use crate::support::{Ragged, parallel_map_of};

/// This many of the largest clusters are split in advance, so that the page can describe their parts.
const PREPARED: usize = 200;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Splits {
    /// A spanning forest of the exemplars, by their rows, the closest pair first.
    edges: Vec<Pair>,
    /// For the members of each exemplar, by their key: the second exemplar that they would get as a cluster of their own,
    /// and the rows that would go to it.
    second_exemplars: BTreeMap<String, (usize, Vec<usize>)>,
    /// For each exemplar that is a copy of an earlier row, that row.
    copies: BTreeMap<usize, u32>,
}

impl Splits {
    /// Adds the parts to `portraits`.
    pub fn new(clustering: &Clustering, portraits: &mut Portraits) -> Result<Self> {
        let (divider, mut labels) = (Divider::new(clustering), clustering.labels().to_vec());
        let divide = |groups: &[&[u32]]| {
            let one = |rows: &&[u32]| divider.divide(&Vec::from_iter(rows.iter().map(|&row| row as usize)));
            clustering.with_view(|_| Ok(parallel_map_of(groups, one)))
        };
        let members = Ragged::group(clustering.cluster_sizes().len(), labels.iter().copied().zip(0u32..));
        let mut largest: Vec<&[u32]> = members.rows().filter(|rows| rows.len() > 1).collect();
        largest.sort_by_key(|rows| Reverse(rows.len()));
        largest.truncate(PREPARED);
        for (label, division) in (members.len()..).zip(divide(&largest)?.into_iter().flatten()) {
            division.rows.into_iter().for_each(|row| labels[row] = label);
        }
        portraits.add(labels)?;

        let homes = clustering.run.decision.homes.iter().zip(0u32..);
        let followers = Ragged::group(
            clustering.input.len(),
            homes.filter_map(|(&home, row)| Some((home? as usize, row))),
        );
        let followers: Vec<&[u32]> = followers.rows().filter(|rows| rows.len() > 1).collect();
        let second = |(rows, division): (&&[u32], Option<Division>)| {
            division.and_then(|it| Some((key_of(rows), (it.new_exemplar?, it.rows))))
        };
        let second_exemplars = followers.iter().zip(divide(&followers)?).filter_map(second).collect();
        let firsts = clustering.with_view(|view| Ok(first_occurrences(view.source)))?;
        let copies =
            clustering.exemplars().iter().map(|&row| (row, firsts[row])).filter(|it| it.0 != it.1 as usize);
        Ok(Self { edges: divider.edges, second_exemplars, copies: copies.collect() })
    }
}
