//! How much more similar a point is to its own cluster than to any other.

use std::convert::identity;

use super::View;
use crate::error::Result;
use crate::neighbors::{ABSENT, Collector, Index, Request};
use crate::progress::Monitor;
use crate::similarity::{distinct_rows, first_occurrences};
use crate::support::{Ragged, parallel_map};

/// Collects a point's highest similarity within its cluster and outside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Rivals {
    point: usize,
    cluster: u32,
    own: f64,
    pub other: f64,
}

impl Rivals {
    /// A side starts at +∞ if nothing is to be sought there, so that the search can skip it.
    fn new(view: View, point: usize, wants_own: bool) -> Self {
        let start = |is_wanted: bool| if is_wanted { f64::NEG_INFINITY } else { f64::INFINITY };
        let has_others = view.partition.has_several_clusters();
        Self {
            point,
            cluster: view.partition.labels[point] as u32,
            own: start(wants_own && has_others),
            other: start(has_others),
        }
    }

    /// Starts from the similarity to a member of its cluster, since an approximate search may meet none.
    fn knowing(self, similarity: f64) -> Self {
        Self { own: self.own.max(similarity), ..self }
    }

    pub fn margin(&self) -> Option<f64> {
        Some(self.own - self.other).filter(|margin| margin.is_finite())
    }
}

impl Collector for Rivals {
    fn point(&self) -> usize {
        self.point
    }

    #[inline]
    fn floor(&self, group: Option<u32>) -> f64 {
        match group {
            Some(group) if group == self.cluster => self.own,
            Some(_) => self.other,
            None => self.own.min(self.other),
        }
    }

    #[inline]
    fn offer(&mut self, _: u32, group: u32, similarity: f64) {
        *(if group == self.cluster { &mut self.own } else { &mut self.other }) = similarity;
    }

    fn for_lower_bounds(&self) -> Option<Self> {
        Some(*self)
    }

    fn looks_beyond(&self) -> Option<u32> {
        Some(self.cluster)
    }

    fn request(&self) -> Request {
        Request { count: Some(1), margin: 0.0, group: Some(self.cluster) }
    }
}

/// For each point, its similarity to its exemplar. It is −∞ for an exemplar, and for a point that has none.
pub(super) fn to_homes(View { source, decision, .. }: View) -> Vec<f64> {
    let similarity = |i: usize| {
        decision.homes.get(i + 1).copied().flatten().inspect(|&next| source.prefetch(next as usize));
        decision.homes[i]
            .filter(|&k| k as usize != i)
            .map_or(f64::NEG_INFINITY, |k| source.similarity(i, k as usize))
    };
    parallel_map(source.len(), similarity)
}

/// The rivals among the exemplars. An exemplar's similarity to itself counts as the highest in its row.
pub(super) fn exemplar_rivals(view: View, to_homes: &[f64]) -> Result<Vec<Rivals>> {
    let View { source, decision, partition, .. } = view;
    let mut groups = vec![ABSENT; source.len()];
    decision.exemplars.iter().for_each(|&k| groups[k] = partition.labels[k] as u32);
    let wants_own =
        |i: usize| decision.homes[i].is_some() && (view.is_approximate || !decision.is_exemplar(i));
    // An item that matches nothing has no margin to speak of, and seeking one for each would repeat the whole search.
    let has_margin = |&i: &usize| !view.is_within || partition.sizes[partition.labels[i]] > 1;
    let rows: Vec<usize> = (0..source.len()).filter(has_margin).collect();
    let query = |at: usize| Rivals::new(view, rows[at], wants_own(rows[at])).knowing(to_homes[rows[at]]);
    let homes: Vec<Option<u32>> = rows.iter().map(|&i| decision.homes[i]).collect();
    let mut rivals = Index::as_in_run(source, groups, view.is_approximate, view.context)?
        .collect_near(&homes, &query, &identity)?;
    if rows.len() < source.len() {
        let found = std::mem::replace(&mut rivals, vec![Rivals::new(view, 0, false); source.len()]);
        rows.iter().zip(found).for_each(|(&i, found)| rivals[i] = found);
    }
    if view.is_approximate {
        // That is then sought among the other exemplars and its own points.
        decision.exemplars.iter().for_each(|&k| rivals[k] = rivals[k].knowing(rivals[k].other));
        for (home, &similarity) in decision.homes.iter().zip(to_homes) {
            home.map(|k| &mut rivals[k as usize]).into_iter().for_each(|it| *it = it.knowing(similarity));
        }
    } else if partition.has_several_clusters() {
        let exemplars: Vec<usize> = decision.exemplars.iter().copied().filter(has_margin).collect();
        let nearest = Index::exact(source, vec![0; source.len()], view.context)
            .nearest(&exemplars, &Monitor::default())?;
        for (&k, nearest) in exemplars.iter().zip(nearest) {
            rivals[k].own = nearest.map_or(f64::NEG_INFINITY, |nearest| nearest.similarity);
        }
    }
    Ok(rivals)
}

/// The margins over all other points.
pub(crate) fn neighbor_margins(view: View) -> Result<Vec<Option<f64>>> {
    let View { source, partition, .. } = view;
    let members = Ragged::group(partition.sizes.len(), partition.labels.iter().copied().zip(0u32..));
    // Copies of a point in one cluster have the same margin, so only the first is searched for, and only it is a target.
    let (mut leaders, mut has_copy) = (first_occurrences(source), vec![false; source.len()]);
    for (row, leader) in leaders.iter_mut().enumerate() {
        if partition.labels[*leader as usize] != partition.labels[row] {
            *leader = row as u32;
        }
        has_copy[*leader as usize] |= *leader as usize != row;
    }
    let (rows, places) = distinct_rows(leaders);
    let query = |at: usize| {
        let i = rows[at] as usize;
        let other = members[partition.labels[i]].iter().map(|&j| j as usize).find(|&j| j != i);
        let known =
            other.filter(|_| view.is_approximate).map_or(f64::NEG_INFINITY, |j| source.similarity(i, j));
        Rivals::new(view, i, other.is_some()).knowing(if has_copy[i] { 0.0 } else { known })
    };
    let mut groups = vec![ABSENT; source.len()];
    rows.iter().for_each(|&row| groups[row as usize] = partition.labels[row as usize] as u32);
    let index = Index::as_in_run(source, groups, view.is_approximate, view.context)?;
    let margins = index.collect(rows.len(), &query, &|rivals| rivals.margin(), &Monitor::default())?;
    Ok(places.into_iter().map(|place| margins[place as usize]).collect())
}
