//! What EAP tells an analyst beyond the labels. Nothing here needs an n×n array.

mod clusters;
mod features;
mod keywords;
mod map;
mod margins;
mod memberships;
mod profile;
mod representatives;
mod scores;
mod strength;
mod surroundings;
mod view;
mod weak_links;

pub use clusters::Cluster;
pub(crate) use clusters::portraits;
pub use features::DistinctiveFeature;
pub(crate) use features::{commonest_category, distinctive, feature_mean};
pub(crate) use keywords::Corpus;
pub(crate) use map::map;
pub(crate) use margins::neighbor_margins;
pub(crate) use memberships::memberships;
pub(crate) use profile::{commonest, means};
pub use scores::{Scores, scores_where_known};
pub(crate) use strength::{ies_histogram, min_shared_for};
pub(crate) use surroundings::Surroundings;
pub(crate) use view::View;
pub use weak_links::WeakLink;

use crate::error::Result;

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
    /// Each cluster, by label. A label that an edit has left unused has an empty one.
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

impl Insights {
    /// Automatic mode has `surroundings`.
    pub(crate) fn new(view: View, surroundings: Option<&Surroundings>, min_shared: usize) -> Result<Self> {
        let to_homes = margins::to_homes(view);
        let (rivals, weak_links) =
            rayon::join(|| margins::exemplar_rivals(view, &to_homes), || weak_links::find(view, min_shared));
        let rivals = rivals?;
        let ((clusters, outliers), ies_histogram) = rayon::join(
            || clusters::describe(view, surroundings, &rivals, &to_homes),
            || ies_histogram(view),
        );
        Ok(Self {
            margins: rivals.iter().map(margins::Rivals::margin).collect(),
            outliers,
            clusters,
            ies_histogram: ies_histogram?,
            weak_links,
        })
    }
}
