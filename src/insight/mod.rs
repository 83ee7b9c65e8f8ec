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

/// What a [`Clustering`](crate::Clustering) says about its points, clusters and links, beyond the labels.
///
/// [`Clustering::insights`](crate::Clustering::insights) computes it. `docs/insights.md` in the repository
/// defines each figure in full.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0], [50.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let insights = Params::ap().preference(-10.0).check()?.fit(&input)?.insights()?;
///
/// assert_eq!(insights.outliers, [false, false, false, false, false, false, true]);
/// // Row 2 is nearer to the next cluster than row 0 is, so its margin is smaller.
/// assert_eq!((insights.margins[0], insights.margins[2]), (Some(120.0), Some(80.0)));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Insights {
    /// The *margin* of each point, which is its highest similarity to an exemplar of its own cluster minus
    /// its highest similarity to an exemplar of another. A low margin marks a boundary.
    ///
    /// For an exemplar, its nearest neighbour stands in for itself. A margin is `None` if either similarity
    /// is missing, as it is when there is only one cluster. [`confidence`] gives its logarithm.
    pub margins: Vec<Option<f64>>,
    /// Whether each point is an outlier, which means that it is alone or in a tiny cluster far from the rest.
    /// Automatic mode also marks noise points, which lie where the data is much sparser than in the rest of
    /// their cluster. Outliers keep their labels.
    pub outliers: Vec<bool>,
    /// A description of each cluster, indexed by label. A label that an edit has left unused has an entry of
    /// size 0.
    pub clusters: Vec<Cluster>,
    /// The paper's histogram of inter-exemplar strength (IES), which helps to choose
    /// [`min_shared`](crate::Params::min_shared). Entry k is the number of pairs of neighbouring exemplars
    /// that share k points, before any pruning.
    pub ies_histogram: Vec<usize>,
    /// The links at which a cluster nearly falls apart.
    ///
    /// At given levels these are the links that hold with few shared points. Those that would split off the
    /// most points come first, and then those that share the fewest. In automatic mode they are the few
    /// places where the hierarchy nearly splits a cluster, the clearest first.
    pub weak_links: Vec<WeakLink>,
}

/// Turns a point's [margin](Insights::margins) into the paper's *confidence*, which is its natural logarithm.
/// Returns `None` unless the margin is positive.
///
/// ```
/// # use eap_gpu::confidence;
/// let margins = [Some(1.0), Some(-0.5), None];
/// assert_eq!(margins.map(confidence), [Some(0.0), None, None]);
/// ```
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
