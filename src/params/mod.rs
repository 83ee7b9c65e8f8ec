//! What to run: a builder whose setters never fail, and the checked form that can be fitted.

mod check;
mod resources;
mod threads;

use serde::{Deserialize, Serialize};

pub use check::CheckedParams;
pub use resources::{Backend, SearchMode, Storage};
pub(crate) use resources::{Resources, by_name};
pub use threads::with_threads;
pub(crate) use threads::{in_pieces, within_threads};

/// The method of a run, which you choose by starting from [`Params::eap`] or [`Params::ap`].
///
/// ```
/// # use eap_gpu::{Algorithm, Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
///
/// assert_eq!(clustering.settings().algorithm, Algorithm::Ap);
/// assert_eq!(clustering.cluster_count(), clustering.exemplars().len());
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// Extended Affinity Propagation, in which a cluster can have many exemplars and therefore any shape.
    Eap,
    /// Classic Affinity Propagation, in which each cluster has one exemplar.
    Ap,
}

/// A similarity, given outright or as a quantile of the off-diagonal similarities.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Level {
    Quantile(f64),
    Value(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Preference {
    Uniform(Level),
    PerPoint(Vec<f64>),
    Diagonal,
    MedianWithDiagonal,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum MinShared {
    Count(usize),
    FromHistogram,
}

/// A builder for the parameters of a run.
///
/// Start from [`eap`](Self::eap) or [`ap`](Self::ap), call any setters, and finish with
/// [`check`](Self::check), which gives the [`CheckedParams`] that can be fitted. The setters never fail,
/// because `check` reports any mistake. If two setters set the same parameter, the later one wins.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
///
/// let automatic = Params::eap().check()?.fit(&input)?;
/// assert_eq!(automatic.labels(), [0, 0, 0, 1, 1, 1]);
///
/// let classic = Params::ap().clusters(2).threads(1).check()?.fit(&input)?;
/// assert_eq!(classic.exemplars(), [1, 4]);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
///
/// # Levels and modes
///
/// The paper's method has three parameters, which are called *levels*: the [`preference`](Self::preference),
/// the [`link_threshold`](Self::link_threshold) and the [`separation`](Self::separation). You can give each
/// as a similarity, which for points is a negated distance, or as a quantile of the similarities between
/// different points. The quantile 0.97 is the similarity that 97% of all pairs fall below.
///
/// - If you set no level, EAP runs in *automatic mode*. It passes messages on the graph of nearest
///   neighbours, builds a hierarchy from the exemplars, and chooses the clusters from that hierarchy.
/// - If you set any level, EAP runs *at given levels*, which is the paper's method. Where you leave a level
///   out, the preference takes the quantile 0.6, the link threshold 0.97 and the separation 0.99.
/// - [`shared_neighbors`](Self::shared_neighbors) and [`within`](Self::within) also select the paper's
///   method, with levels of their own.
#[derive(Debug, Clone)]
#[must_use]
pub struct Params {
    pub(crate) algorithm: Algorithm,
    pub(crate) preference: Option<Preference>,
    pub(crate) link: Option<Level>,
    pub(crate) separation: Option<Level>,
    pub(crate) shared_neighbors: bool,
    pub(crate) within: Option<f64>,
    pub(crate) min_shared: Option<MinShared>,
    pub(crate) clusters: Option<usize>,
    pub(crate) layer: Option<usize>,
    pub(crate) min_cluster_size: Option<usize>,
    pub(crate) neighbors: Option<usize>,
    pub(crate) damping: Option<f64>,
    pub(crate) max_iter: usize,
    pub(crate) convergence_iter: Option<usize>,
    pub(crate) settle: bool,
    pub(crate) jitter: f64,
    pub(crate) seed: u64,
    pub(crate) resources: Resources,
}

impl Params {
    /// Starts the parameters for Extended Affinity Propagation, which runs in automatic mode until you set a
    /// [level](Self#levels-and-modes).
    pub fn eap() -> Self {
        Self {
            algorithm: Algorithm::Eap,
            preference: None,
            link: None,
            separation: None,
            shared_neighbors: false,
            within: None,
            min_shared: None,
            clusters: None,
            layer: None,
            min_cluster_size: None,
            neighbors: None,
            damping: None,
            max_iter: 1000,
            convergence_iter: None,
            settle: true,
            jitter: 1e-4,
            seed: 0,
            resources: Resources::default(),
        }
    }

    /// Starts the parameters for classic Affinity Propagation. The default preference is the median
    /// similarity between different points.
    pub fn ap() -> Self {
        Self { algorithm: Algorithm::Ap, ..Self::eap() }
    }

    /// Sets the preference, which says how much each point wants to be an exemplar. It is on the scale of the
    /// similarities, and a higher value gives more exemplars.
    pub fn preference(self, similarity: f64) -> Self {
        Self { preference: Some(Preference::Uniform(Level::Value(similarity))), ..self }
    }

    /// Sets the [`preference`](Self::preference) as a quantile of the similarities, from 0 to 1. This is the
    /// paper's p.
    pub fn preference_quantile(self, level: f64) -> Self {
        Self { preference: Some(Preference::Uniform(Level::Quantile(level))), ..self }
    }

    /// Gives each point its own [`preference`](Self::preference), in the order of the rows. The fit fails
    /// unless there is one for each point.
    pub fn preferences(self, preferences: impl IntoIterator<Item = f64>) -> Self {
        Self { preference: Some(Preference::PerPoint(preferences.into_iter().collect())), ..self }
    }

    /// Takes each point's [`preference`](Self::preference) from the diagonal of a matrix, or from its
    /// self-loop in a graph. The fit fails if the input is points, or if any such value is missing or not
    /// finite.
    pub fn preference_from_diagonal(self) -> Self {
        Self { preference: Some(Preference::Diagonal), ..self }
    }

    /// Uses scikit-learn's default [`preference`](Self::preference), which is the exact median of all
    /// similarities, including those on the diagonal.
    pub fn preference_median_with_diagonal(self) -> Self {
        Self { preference: Some(Preference::MedianWithDiagonal), ..self }
    }

    /// Sets how similar a further exemplar must be before a point connects to it too. A higher threshold
    /// gives fewer links between exemplars, and so more clusters. It applies only to EAP.
    pub fn link_threshold(self, similarity: f64) -> Self {
        Self { link: Some(Level::Value(similarity)), ..self }
    }

    /// Sets the [`link_threshold`](Self::link_threshold) as a quantile of the similarities, from 0 to 1. This
    /// is the paper's q. The sign is ignored, so the paper's −0.97 means the same as 0.97.
    pub fn link_quantile(self, level: f64) -> Self {
        Self { link: Some(Level::Quantile(level.abs())), ..self }
    }

    /// Sets the separation, which keeps exemplars apart. Among a point and all those that are more similar to
    /// it than this, at most one may be an exemplar, so a lower value spreads the exemplars out. It applies
    /// only to EAP.
    pub fn separation(self, similarity: f64) -> Self {
        Self { separation: Some(Level::Value(similarity)), ..self }
    }

    /// Sets the [`separation`](Self::separation) as a quantile of the similarities. This is the paper's Δ. A
    /// value above 1 turns the separation off.
    pub fn separation_quantile(self, level: f64) -> Self {
        if level > 1.0 {
            self.separation_off()
        } else {
            Self { separation: Some(Level::Quantile(level)), ..self }
        }
    }

    /// Turns the [`separation`](Self::separation) off, so that exemplars may lie close together. Points in
    /// dense regions then connect to more exemplars, which
    /// [`Cluster::relative_density`](crate::Cluster::relative_density) reports.
    pub fn separation_off(self) -> Self {
        self.separation(f64::INFINITY)
    }

    /// Sets whether to replace the similarity of two points by the overlap of their neighbourhoods, from 0 to
    /// 1. This works with the paper's method and with AP, and the default is `false`.
    ///
    /// One link threshold then suits dense and sparse regions alike. Once the nearest
    /// [`neighbors`](Self::neighbors) are found, time and memory grow linearly with the number of points.
    /// Unless you set them, the link threshold is 0.3, the separation is off, and the preference makes about
    /// one point in twelve an exemplar.
    pub fn shared_neighbors(self, shared_neighbors: bool) -> Self {
        Self { shared_neighbors, ..self }
    }

    /// Groups the items that lie within this distance of each other, as when finding near-duplicates.
    ///
    /// Two items are in the same group if a chain of such steps connects them, and an item with no match is a
    /// group by itself. Each group has one exemplar, which represents it. If the input holds similarities,
    /// the argument is the lowest similarity that counts as a match.
    ///
    /// This rule decides the clusters alone, so it cannot be combined with levels, or with a number or size
    /// of clusters. The fit fails if a distance is negative or a sample weight is 0.
    ///
    /// ```
    /// use eap_gpu::{Input, Metric, Params};
    /// use ndarray::array;
    ///
    /// let input = Input::points(array![[0.0], [1.0], [2.0], [9.0]], Metric::Euclidean)?;
    /// let groups = Params::eap().within(1.0).check()?.fit(&input)?;
    /// assert_eq!(groups.labels(), [0, 0, 0, 1]);
    /// assert_eq!(groups.exemplars(), [1, 3]);
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    pub fn within(self, distance: f64) -> Self {
        Self { within: Some(distance), ..self }
    }

    /// Sets how many points must connect to both of two exemplars for the [`Link`](crate::Link) between them
    /// to hold. This is the paper's n_t, and the default is 3.
    pub fn min_shared(self, points: usize) -> Self {
        Self { min_shared: Some(MinShared::Count(points)), ..self }
    }

    /// Chooses [`min_shared`](Self::min_shared) from the result, as the highest value that keeps 99% of the
    /// links between neighbouring exemplars.
    pub fn min_shared_auto(self) -> Self {
        Self { min_shared: Some(MinShared::FromHistogram), ..self }
    }

    /// Asks automatic mode or AP for this many clusters. If that number cannot be reached, the result has a
    /// [warning](crate::Clustering::warnings).
    ///
    /// It cannot be combined with a level or a [`layer`](Self::layer). [`tune`](CheckedParams::tune) takes it
    /// as a hint.
    pub fn clusters(self, count: usize) -> Self {
        Self { clusters: Some(count), ..self }
    }

    /// Takes this [`Layer`](crate::Layer) of automatic mode's hierarchy as the clusters, where 0 is the
    /// finest.
    ///
    /// The fit fails if the data has no such layer. If you do not know how many there are, fit first and then
    /// call [`Clustering::set_layer`](crate::Clustering::set_layer).
    pub fn layer(self, layer: usize) -> Self {
        Self { layer: Some(layer), ..self }
    }

    /// Sets the fewest points that a cluster should have. It applies only to EAP.
    ///
    /// At given levels there is no minimum by default. With one, each smaller cluster joins the cluster to
    /// which it is most strongly connected. In automatic mode the default is 3, and a smaller cluster stays
    /// as it is unless it touches another.
    pub fn min_cluster_size(self, points: usize) -> Self {
        Self { min_cluster_size: Some(points), ..self }
    }

    /// Sets how many nearest neighbours of each point are used, from 2 to 1,024.
    ///
    /// The default is 15 in automatic mode, which always uses at least 6. It is 30 for
    /// [`shared_neighbors`](Self::shared_neighbors), and for a [`min_cluster_size`](Self::min_cluster_size)
    /// at given levels. No other run accepts this parameter.
    pub fn neighbors(self, count: usize) -> Self {
        Self { neighbors: Some(count), ..self }
    }

    /// Sets whether nearest neighbours are found exactly or approximately. The default is
    /// [`SearchMode::Auto`].
    pub fn search(mut self, search: SearchMode) -> Self {
        self.resources.search = search;
        self
    }

    /// Sets the share of its old value that a message keeps in each iteration, from 0 to below 1. More
    /// damping calms oscillations, but needs more iterations.
    ///
    /// The default is 0.6 in automatic mode, 0.8 at given levels, and 0.9 for AP and for shared neighbours.
    pub fn damping(self, damping: f64) -> Self {
        Self { damping: Some(damping), ..self }
    }

    /// Sets the most iterations to run. The default is 1,000.
    pub fn max_iter(self, iterations: usize) -> Self {
        Self { max_iter: iterations, ..self }
    }

    /// Sets for how many iterations the exemplars must stay the same before the run has converged. The
    /// default is 30 for EAP and 100 for AP.
    pub fn convergence_iter(self, iterations: usize) -> Self {
        Self { convergence_iter: Some(iterations), ..self }
    }

    /// Sets whether a run may stop once it has [settled](crate::Stop::Settled), which means that only a few
    /// exemplars still change. The default is `true`.
    pub fn settle(self, settle: bool) -> Self {
        Self { settle, ..self }
    }

    /// Sets how far each preference is lowered at random, as a share from 0 to 1 of the spread of the
    /// similarities. This breaks ties between equally good exemplars. The default is 1e-4, and 0 turns it
    /// off.
    pub fn jitter(self, jitter: f64) -> Self {
        Self { jitter, ..self }
    }

    /// Sets the random seed for the [`jitter`](Self::jitter), and for the sample from which the quantiles of
    /// a large input are estimated. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Chooses between the GPU and the CPU. The default is [`Backend::Auto`].
    pub fn backend(mut self, backend: Backend) -> Self {
        self.resources.backend = backend;
        self
    }

    /// Sets how the GPU engine stores its messages. The other engines ignore it. The default is
    /// [`Storage::Auto`].
    pub fn storage(mut self, storage: Storage) -> Self {
        self.resources.storage = storage;
        self
    }

    /// Sets the number of CPU threads, which never changes a result. The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.resources.threads = Some(threads);
        self
    }

    /// Sets the most bytes that an engine may use, in main memory or on the GPU. A run that needs more fails
    /// with [`Error::Memory`](crate::Error::Memory). The default depends on how much memory is available.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.resources.memory_limit = Some(bytes);
        self
    }

    /// Uses the GPU whose name contains this text, ignoring case. With [`Backend::Auto`], that GPU is then
    /// used however small the input is.
    pub fn device(mut self, name: impl Into<String>) -> Self {
        self.resources.device = Some(name.into());
        self
    }
}
