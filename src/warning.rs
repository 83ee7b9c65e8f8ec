//! What a user should know about a result.

use std::fmt;

use serde::{Deserialize, Serialize};

const MORE_CLUSTERS: &str = "raise `-q` or `--min-shared` (for AP, `--preference`), or let `eap-gpu tune` find the parameters. \
    If the clusters differ in density, try `--shared-neighbors` in place of `-p`, `-q` and `--delta`";

/// A sign that a result may not be what you wanted. The result is still valid, and can be used.
///
/// [`Clustering::warnings`](crate::Clustering::warnings) lists those of a run. Print one to tell a person what
/// happened and what to try, or match on it to react in code.
///
/// ```
/// use eap_gpu::ndarray::array;
/// use eap_gpu::{Input, Metric, Params, Warning};
///
/// // The similarities of points are negative, so a preference of 1 is above them all.
/// let input = Input::points(array![[0.0], [1.0], [5.0]], Metric::Euclidean)?;
/// let clustering = Params::ap().preference(1.0).check()?.fit(&input)?;
///
/// assert_eq!(clustering.cluster_count(), 3);
/// assert!(clustering.warnings().contains(&Warning::PreferenceTooHigh));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// The run used up its iterations while the exemplars were still changing.
    #[non_exhaustive]
    Unconverged {
        /// The iterations that ran.
        iterations: usize,
        /// How many points became or ceased to be an exemplar during the last convergence window.
        flipping: usize,
    },
    /// The run was stopped early, because only a few points kept switching between exemplar and member.
    #[non_exhaustive]
    Settled {
        /// How many points kept switching.
        flipping: usize,
    },
    /// The preference is higher than every similarity, so every point is its own exemplar.
    PreferenceTooHigh,
    /// The run seems to have met ties between equally good exemplars, and a jitter of 0 could not break them.
    UnbrokenTies,
    /// The given parameters put nearly every point in one cluster.
    GiantCluster,
    /// The given parameters put most points, though not nearly all, in one cluster. The second largest is at
    /// most a third of its size.
    #[non_exhaustive]
    DominantCluster {
        /// The largest cluster's share of the points, from 0 to 1.
        share: f64,
    },
    /// The given parameters leave nearly every point alone.
    MostlyAlone,
    /// The preference was too high for shared neighbours, and made most points exemplars.
    MostlyExemplars,
    /// The distance given as [`within`](crate::Params::within) joins nearly every item.
    WithinTooWide,
    /// The number of clusters that was asked for could not be reached.
    #[non_exhaustive]
    ClustersNotReached {
        /// The number asked for.
        wanted: usize,
        /// The nearest number found.
        found: usize,
        /// How many of the clusters found are tiny parts of a graph that no edge connects to the rest.
        /// Automatic mode does not count them towards the number asked for.
        #[serde(default)]
        tiny: usize,
    },
    /// Automatic mode put nearly every point in one cluster, but there is some evidence for a finer layer.
    #[non_exhaustive]
    FinerLayer {
        /// The index of that layer.
        layer: usize,
        /// The number of its clusters.
        clusters: usize,
    },
    /// There was no hardware GPU. That is normal, so no run gives this warning, but a saved result may hold it.
    NoGpu,
    /// The GPU could not do the work, so the CPU did.
    #[non_exhaustive]
    GpuFailed {
        /// Why the GPU could not be used.
        cause: String,
    },
    /// The GPU engine ran on an adapter that emulates a GPU on the CPU.
    #[non_exhaustive]
    SoftwareAdapter {
        /// The adapter's name.
        adapter: String,
    },
    /// Some rows of a selection cannot reach any pick, because the graph has no path to one or the matrix
    /// forbids those pairs.
    #[non_exhaustive]
    Unreached {
        /// How many rows have no pick.
        rows: usize,
    },
    /// Each connected component of a graph needs a pick of its own, and that used up most of the picks.
    #[non_exhaustive]
    ManyComponents {
        /// How many components the graph has.
        components: usize,
    },
}

/// A count with its noun, as in "1 point" or "2 points".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unconverged { iterations, flipping } => write!(
                f,
                "not converged after {}, with {} still switching between exemplar and member; \
                 allow more iterations or raise the damping",
                counted(*iterations, "iteration"),
                counted(*flipping, "point")
            ),
            Self::Settled { flipping } => write!(
                f,
                "stopped without converging: the exemplars were stable apart from {} that kept switching; \
                 that seldom changes the clusters, and a higher damping may end it",
                counted(*flipping, "point")
            ),
            Self::Unreached { rows } => write!(
                f,
                "no pick can be reached from {rows} of the points, so the sizes and costs leave them out; \
                 ask for more picks"
            ),
            Self::ManyComponents { components } => write!(
                f,
                "the graph has {components} connected components and each takes a pick, which leaves few for the large ones; \
                 ask for more picks, or drop the small components"
            ),
            Self::PreferenceTooHigh => f.write_str(
                "the preference exceeds every similarity, so each point is its own exemplar; lower it",
            ),
            Self::UnbrokenTies => f.write_str(
                "ties between equally good exemplars may have spoilt this run; \
                 set the jitter above 0 to break them",
            ),
            Self::GiantCluster => write!(f, "nearly every point is in one cluster; {MORE_CLUSTERS}"),
            Self::DominantCluster { share } => write!(
                f,
                "{:.0}% of the points are in one cluster; if that is more than you expect, {MORE_CLUSTERS}",
                100.0 * share
            ),
            Self::MostlyAlone => f.write_str(
                "nearly every point is alone in its cluster; lower the preference (`-p`) or the link threshold (`-q`), \
                 or give no parameters and let automatic mode choose",
            ),
            Self::MostlyExemplars => f.write_str(
                "most points are exemplars; shared neighbours need a preference below all similarities, \
                 so leave it out, or give a negative `--preference` in place of `-p`",
            ),
            Self::WithinTooWide => f.write_str(
                "nearly every item is in one group; for points `--within` is a distance, \
                 so a cosine similarity of 0.95 is `--within 0.05`",
            ),
            Self::ClustersNotReached { wanted, found, tiny } if *tiny > 0 && found - tiny == *wanted => {
                write!(
                    f,
                    "besides the {} that you asked for, the result has {} that no edge connects to any other",
                    counted(*wanted, "cluster"),
                    counted(*tiny, "tiny group")
                )
            }
            Self::ClustersNotReached { wanted, found, .. } => {
                let wanted = counted(*wanted, "cluster");
                write!(f, "the target of {wanted} cannot be reached; the nearest result has {found}")
            }
            Self::FinerLayer { layer, clusters } => write!(
                f,
                "nearly every point is in one cluster, though there are signs of finer structure; \
                 `--layer {layer}` (in code, `set_layer({layer})`) gives {clusters} clusters"
            ),
            Self::NoGpu => f.write_str(
                "no hardware GPU was found, so the CPU engine ran; the cpu backend skips the search",
            ),
            Self::GpuFailed { cause } => write!(f, "the CPU ran in place of the GPU: {cause}"),
            Self::SoftwareAdapter { adapter } => {
                write!(
                    f,
                    "{adapter} is a software adapter, which is slower than the CPU engine and says nothing of a GPU's speed"
                )
            }
        }
    }
}
