//! How much more similar a point is to its own cluster than to any other.

use std::convert::identity;

use super::View;
use crate::error::Result;
use crate::neighbors::{ABSENT, Search, Seeker, nearest_of};
use crate::progress::Monitor;

/// Seeks a point's highest similarity within its cluster and outside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Rivals {
    point: usize,
    cluster: u32,
    own: f64,
    pub other: f64,
}

impl Rivals {
    /// A side starts at +∞ if nothing is to be sought there, so that the search can skip it.
    fn new(view: View, point: usize, seeks_own: bool) -> Self {
        let start = |seeks: bool| if seeks { f64::NEG_INFINITY } else { f64::INFINITY };
        let has_others = view.partition.sizes.len() > 1;
        Self {
            point,
            cluster: view.partition.labels[point] as u32,
            own: start(seeks_own && has_others),
            other: start(has_others),
        }
    }

    pub fn margin(&self) -> Option<f64> {
        Some(self.own - self.other).filter(|margin| margin.is_finite())
    }
}

impl Seeker for Rivals {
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
}

/// The rivals among the exemplars. An exemplar's similarity to itself counts as the highest in its row.
pub(super) fn exemplar_rivals(view: View) -> Result<Vec<Rivals>> {
    let (View { source, decision, partition, .. }, monitor) = (view, &Monitor::default());
    let mut groups = vec![ABSENT; source.len()];
    decision.exemplars.iter().for_each(|&k| groups[k] = partition.labels[k] as u32);
    let start = |i: usize| Rivals::new(view, i, decision.homes[i].is_some() && !decision.is_exemplar(i));
    let mut rivals = Search::among(source, groups).map(source.len(), monitor, start, identity)?;

    let nearest = nearest_of(source, &decision.exemplars, view.is_approximate, monitor)?;
    for (&k, nearest) in decision.exemplars.iter().zip(nearest) {
        rivals[k].own = nearest.map_or(f64::NEG_INFINITY, |nearest| nearest.similarity);
    }
    Ok(rivals)
}

/// The margins over all other points.
pub(crate) fn neighbor_margins(view: View) -> Result<Vec<Option<f64>>> {
    let View { source, partition, .. } = view;
    let start = |i: usize| Rivals::new(view, i, partition.sizes[partition.labels[i]] > 1);
    let groups = partition.labels.iter().map(|&label| label as u32).collect();
    Search::among(source, groups).map(source.len(), &Monitor::default(), start, |rivals| rivals.margin())
}
