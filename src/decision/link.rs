//! A link between two exemplars.

use serde::Serialize;

/// Two exemplars' rows, the lower first.
pub(crate) type Pair = [usize; 2];

pub(crate) fn pair(a: usize, b: usize) -> Pair {
    [a.min(b), a.max(b)]
}

/// A link between two exemplars that share points or have been joined.
///
/// Two exemplars *share* a point if it connects to both. EAP's clusters are the connected components of the
/// links that [hold](LinkState::holds). [`Clustering::links`](crate::Clustering::links) lists all the links.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// // Two groups on a line, and row 3 halfway between them.
/// let points = array![[0.0], [1.0], [2.0], [4.0], [6.0], [7.0], [8.0]];
/// let input = Input::points(&points, Metric::Euclidean)?;
/// let params = Params::eap().preference(-5.0).link_threshold(-3.5).separation(-2.5).min_shared(1);
/// let clustering = params.check()?.fit(&input)?;
///
/// let link = clustering.links()[0];
/// assert_eq!((link.exemplars, link.shared), ([1, 5], 1));
/// assert!(link.state.holds());
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Link {
    /// The rows of the two exemplars, the lower first.
    pub exemplars: [usize; 2],
    /// The number of points that connect to both exemplars. Exemplars count as points too.
    pub shared: usize,
    /// Whether the link holds the exemplars in one cluster, and why.
    pub state: LinkState,
}

/// Whether a [`Link`] holds its exemplars in one cluster, and why.
///
/// ```
/// # use eap_gpu::{Input, LinkState, Metric, Params, ndarray::array};
/// // Two groups on a line, and row 3 halfway between them.
/// let points = array![[0.0], [1.0], [2.0], [4.0], [6.0], [7.0], [8.0]];
/// let input = Input::points(&points, Metric::Euclidean)?;
/// let params = Params::eap().preference(-5.0).link_threshold(-3.5).separation(-2.5).min_shared(1);
/// let mut clustering = params.check()?.fit(&input)?;
/// assert_eq!((clustering.links()[0].state, clustering.cluster_count()), (LinkState::Kept, 1));
///
/// // The exemplars share only row 3, which is now too little.
/// clustering.set_min_shared(2)?;
/// assert_eq!((clustering.links()[0].state, clustering.cluster_count()), (LinkState::Pruned, 2));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LinkState {
    /// The link holds, because its exemplars share at least [`min_shared`](crate::Params::min_shared) points.
    Kept,
    /// The link does not hold, because its exemplars share too few points.
    Pruned,
    /// The link holds however few points are shared. Either the exemplars are duplicates, or one was in a
    /// cluster below the minimum size, or automatic mode or an edit put them in one cluster.
    Joined,
    /// The link does not hold however many points are shared, because automatic mode or an edit such as
    /// [`Clustering::cut_link`](crate::Clustering::cut_link) cut it.
    Cut,
}

impl LinkState {
    /// Whether the link puts its exemplars in one cluster.
    pub fn holds(self) -> bool {
        matches!(self, Self::Kept | Self::Joined)
    }
}
