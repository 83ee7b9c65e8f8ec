//! What EAP tells an analyst beyond the labels. Nothing here needs an n×n array.

mod clusters;
mod features;
mod map;
mod margins;
mod memberships;
mod representatives;
mod scores;
mod strength;
mod surroundings;
mod weak_links;

pub use clusters::Cluster;
pub(crate) use clusters::portraits;
pub use features::DistinctiveFeature;
pub(crate) use map::map;
pub(crate) use margins::neighbor_margins;
pub(crate) use memberships::memberships;
pub use scores::{Scores, scores_where_known};
pub(crate) use strength::{ies_histogram, min_shared_for};
pub(crate) use surroundings::Surroundings;
pub use weak_links::WeakLink;

use crate::decision::{Decision, Link, Pair, Partition};
use crate::error::Result;
use crate::similarity::Source;

/// The local insights of a [`Clustering`](crate::Clustering). `docs/insights.md` says how to read them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Insights {
    /// For each point, its highest similarity to an exemplar of its own cluster, minus the highest to one of another.
    /// It is absent where either is. [`confidence`] is its logarithm.
    pub margins: Vec<Option<f64>>,
    /// For each point, whether it is alone or in a tiny cluster far from the rest. Automatic mode also flags noise
    /// points, which keep their clusters.
    pub outliers: Vec<bool>,
    /// Each cluster, by label.
    pub clusters: Vec<Cluster>,
    /// The IES histogram: entry k counts the pairs of neighbouring exemplars that share k points, before pruning.
    pub ies_histogram: Vec<usize>,
    /// The links that hold with few shared points: first those that split most points off, then the weakest.
    /// In automatic mode they are the few places where a cluster nearly splits, the clearest first.
    pub weak_links: Vec<WeakLink>,
}

/// The paper's confidence: the logarithm of a margin, where that is positive.
pub fn confidence(margin: Option<f64>) -> Option<f64> {
    margin.filter(|&margin| margin > 0.0).map(f64::ln)
}

/// A finished result, as the insights see it.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub source: &'a Source,
    pub decision: &'a Decision,
    pub links: &'a [Link],
    pub partition: &'a Partition,
    /// Whether its neighbours were.
    pub is_approximate: bool,
    /// Whether it is AP's.
    pub is_classic: bool,
    /// Whether its clusters are the groups within a distance, of which most are usually single points.
    pub is_within: bool,
    /// Those of automatic mode, which are its weak links.
    pub bottlenecks: Option<&'a [Pair]>,
    pub feature_names: Option<&'a [String]>,
}

impl Insights {
    /// Automatic mode has `surroundings`.
    pub(crate) fn new(view: View, surroundings: Option<&Surroundings>, min_shared: usize) -> Result<Self> {
        let to_homes = margins::to_homes(view);
        let rivals = margins::exemplar_rivals(view, &to_homes)?;
        let (clusters, outliers) = clusters::describe(view, surroundings, &rivals, &to_homes);
        Ok(Self {
            margins: rivals.iter().map(margins::Rivals::margin).collect(),
            outliers,
            clusters,
            ies_histogram: ies_histogram(view)?,
            weak_links: weak_links::find(view, min_shared),
        })
    }
}

/// The middle one of some values, or the upper of the middle two.
pub(crate) fn median<T: Copy + PartialOrd>(mut values: Vec<T>) -> Option<T> {
    let middle = values.len() / 2;
    let order = |a: &T, b: &T| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal);
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, order).1)
}
