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

/// Which method runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// Extended Affinity Propagation: clusters of any shape, each with many local exemplars.
    Eap,
    /// Classic Affinity Propagation: one exemplar for each cluster.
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

/// Parameters for a run. [`check`](Self::check) turns them into [`CheckedParams`], which can be fitted.
///
/// EAP is automatic until the preference, the link threshold or the separation is set. Then it is the paper's
/// method, and those not set take the quantiles 0.6, 0.97 and 0.99. [`shared_neighbors`](Self::shared_neighbors) and
/// [`within`](Self::within) also select the paper's method, with levels of their own. Of two setters for one parameter, the later wins.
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
    /// Extended Affinity Propagation.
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

    /// Classic Affinity Propagation. Its preference defaults to the off-diagonal median.
    pub fn ap() -> Self {
        Self { algorithm: Algorithm::Ap, ..Self::eap() }
    }

    /// How much each point wants to be an exemplar, as a similarity. Higher gives more exemplars.
    pub fn preference(self, similarity: f64) -> Self {
        Self { preference: Some(Preference::Uniform(Level::Value(similarity))), ..self }
    }

    /// The preference as a quantile of the similarities: the paper's p.
    pub fn preference_quantile(self, level: f64) -> Self {
        Self { preference: Some(Preference::Uniform(Level::Quantile(level))), ..self }
    }

    /// A preference for each point.
    pub fn preferences(self, preferences: impl IntoIterator<Item = f64>) -> Self {
        Self { preference: Some(Preference::PerPoint(preferences.into_iter().collect())), ..self }
    }

    /// Takes each point's preference from the matrix's diagonal, or from its self-loop in a graph.
    pub fn preference_from_diagonal(self) -> Self {
        Self { preference: Some(Preference::Diagonal), ..self }
    }

    /// Takes scikit-learn's default preference: the exact median of all similarities, the diagonal included.
    pub fn preference_median_with_diagonal(self) -> Self {
        Self { preference: Some(Preference::MedianWithDiagonal), ..self }
    }

    /// The similarity above which a point connects to further exemplars. Higher gives more clusters.
    pub fn link_threshold(self, similarity: f64) -> Self {
        Self { link: Some(Level::Value(similarity)), ..self }
    }

    /// The link threshold as a quantile: the paper's q. The paper's −0.97 and 0.97 are the same.
    pub fn link_quantile(self, level: f64) -> Self {
        Self { link: Some(Level::Quantile(level.abs())), ..self }
    }

    /// The similarity to a point above which at most one exemplar may lie. Lower spreads exemplars out.
    pub fn separation(self, similarity: f64) -> Self {
        Self { separation: Some(Level::Value(similarity)), ..self }
    }

    /// The separation as a quantile: the paper's Δ. A level above 1 turns it off.
    pub fn separation_quantile(self, level: f64) -> Self {
        if level > 1.0 {
            self.separation_off()
        } else {
            Self { separation: Some(Level::Quantile(level)), ..self }
        }
    }

    /// Lets exemplars lie as close as they like, so that connection counts show density.
    pub fn separation_off(self) -> Self {
        self.separation(f64::INFINITY)
    }

    /// Whether the similarity of two points is the overlap of their neighbourhoods, from 0 to 1, for given levels or AP.
    ///
    /// One link threshold then suits dense and sparse regions alike, and time and memory grow as n after the search for
    /// [`neighbors`](Self::neighbors). Unless they are set, the link threshold is 0.3, the separation is off,
    /// and the preference makes about one point in twelve an exemplar.
    pub fn shared_neighbors(self, shared_neighbors: bool) -> Self {
        Self { shared_neighbors, ..self }
    }

    /// Joins the items that a chain of steps within this distance connects, and leaves the others alone. For an input
    /// of similarities, each step is at least this similar. Each group has one exemplar, which represents it.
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

    /// The fewest shared points that link two exemplars: the paper's n_t. The default is 3.
    pub fn min_shared(self, points: usize) -> Self {
        Self { min_shared: Some(MinShared::Count(points)), ..self }
    }

    /// Picks the highest [`min_shared`](Self::min_shared) that keeps 99% of the links between neighbouring exemplars.
    pub fn min_shared_auto(self) -> Self {
        Self { min_shared: Some(MinShared::FromHistogram), ..self }
    }

    /// Asks for this many clusters, from automatic EAP or from AP. The result warns if that cannot be reached.
    /// For [`tune`](CheckedParams::tune) it is a hint.
    pub fn clusters(self, count: usize) -> Self {
        Self { clusters: Some(count), ..self }
    }

    /// Takes this layer of automatic mode's hierarchy, 0 being the finest. The fit fails if the data has fewer layers,
    /// so where they are not known, fit first and call [`Clustering::set_layer`](crate::Clustering::set_layer).
    pub fn layer(self, layer: usize) -> Self {
        Self { layer: Some(layer), ..self }
    }

    /// At given levels, each smaller cluster joins the one to which it is most strongly connected.
    /// Automatic mode merges a smaller cluster only with one that it touches.
    pub fn min_cluster_size(self, points: usize) -> Self {
        Self { min_cluster_size: Some(points), ..self }
    }

    /// How many nearest neighbours of each point are looked at. The default is 15 in automatic mode, which
    /// takes at least 6, and 30 for shared neighbours and for a minimum cluster size at given levels.
    pub fn neighbors(self, count: usize) -> Self {
        Self { neighbors: Some(count), ..self }
    }

    /// How they are found. The default is [`SearchMode::Auto`].
    pub fn search(mut self, search: SearchMode) -> Self {
        self.resources.search = search;
        self
    }

    /// The share of its old value that a message keeps, from 0 to below 1. The default is 0.6 in automatic mode,
    /// 0.8 at given levels, and 0.9 for AP and for shared neighbours.
    pub fn damping(self, damping: f64) -> Self {
        Self { damping: Some(damping), ..self }
    }

    /// The most iterations to run. The default is 1,000.
    pub fn max_iter(self, iterations: usize) -> Self {
        Self { max_iter: iterations, ..self }
    }

    /// For how many iterations the exemplars must stay the same. The default is 30, and 100 for AP.
    pub fn convergence_iter(self, iterations: usize) -> Self {
        Self { convergence_iter: Some(iterations), ..self }
    }

    /// Whether to stop early when only a few exemplars keep flipping. The default is `true`.
    pub fn settle(self, settle: bool) -> Self {
        Self { settle, ..self }
    }

    /// How far preferences are lowered at random to break ties, relative to the spread of the similarities.
    /// The default is 1e-4, and 0 turns it off.
    pub fn jitter(self, jitter: f64) -> Self {
        Self { jitter, ..self }
    }

    /// The seed for jitter and for sampled quantiles. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The engine. The default is [`Backend::Auto`].
    pub fn backend(mut self, backend: Backend) -> Self {
        self.resources.backend = backend;
        self
    }

    /// How the GPU engine holds its messages, which the other engines ignore. The default is [`Storage::Auto`].
    pub fn storage(mut self, storage: Storage) -> Self {
        self.resources.storage = storage;
        self
    }

    /// The number of CPU threads, which never changes a result. The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.resources.threads = Some(threads);
        self
    }

    /// The most bytes that an engine may take, on the host or on the GPU. The default follows the available memory.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.resources.memory_limit = Some(bytes);
        self
    }

    /// Uses the GPU whose name contains this text, in any case.
    pub fn device(mut self, name: impl Into<String>) -> Self {
        self.resources.device = Some(name.into());
        self
    }
}
