//! What a user should know about a result.

use std::fmt;

use serde::{Deserialize, Serialize};

const MORE_CLUSTERS: &str = "raise `-q` or `--min-shared` (for AP, `--preference`), or let `eap-gpu tune` find levels. \
    If no distance suits all of the data, try `--shared-neighbors` in place of your levels";

/// Something to know about a result. Its `Display` form says what happened and what to try.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// The run reached the iteration cap.
    #[non_exhaustive]
    Unconverged {
        /// The iterations that ran.
        iterations: usize,
        /// The points that changed their mind about being an exemplar within the last convergence window.
        flipping: usize,
    },
    /// The run was stopped because only a few exemplars kept flipping.
    #[non_exhaustive]
    Settled {
        /// How many.
        flipping: usize,
    },
    /// The preference is higher than every similarity, so every point is its own exemplar.
    PreferenceTooHigh,
    /// The jitter is 0, and the run shows signs of ties that nothing broke.
    UnbrokenTies,
    /// The given parameters put nearly every point in one cluster.
    GiantCluster,
    /// The given levels put most points in one cluster, though not nearly all, and the next is at most a third its size.
    #[non_exhaustive]
    DominantCluster {
        /// Its share of the points, from 0 to 1.
        share: f64,
    },
    /// The given parameters leave nearly every point alone.
    MostlyAlone,
    /// On shared neighbours, the preference made most points exemplars.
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
        /// How many of those are tiny parts of a graph that nothing connects. Automatic mode does not count them.
        #[serde(default)]
        tiny: usize,
    },
    /// Automatic mode put nearly every point in one cluster, and a finer layer that has some support divides it.
    #[non_exhaustive]
    FinerLayer {
        /// Its index.
        layer: usize,
        /// The number of its clusters.
        clusters: usize,
    },
    /// There was no hardware GPU. That is normal, so no run warns of it, but a stored result can hold it.
    NoGpu,
    /// The GPU could not do the work, so the CPU did.
    #[non_exhaustive]
    GpuFailed {
        /// Why not.
        cause: String,
    },
    /// The GPU engine ran on an adapter that emulates a GPU on the CPU.
    #[non_exhaustive]
    SoftwareAdapter {
        /// Its name.
        adapter: String,
    },
    /// Some rows have no path or permitted pair that leads to a pick.
    #[non_exhaustive]
    Unreached {
        /// How many.
        rows: usize,
    },
    /// Most picks went to giving each component of a graph its first.
    #[non_exhaustive]
    ManyComponents {
        /// How many the graph has.
        components: usize,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unconverged { iterations, flipping } => write!(
                f,
                "not converged after {iterations} iterations, with {flipping} point(s) still flipping; \
                 allow more iterations or raise the damping"
            ),
            Self::Settled { flipping } => write!(
                f,
                "stopped without converging, since only {flipping} point(s) kept flipping between exemplar and member; \
                 a higher damping may calm them"
            ),
            Self::Unreached { rows } => write!(
                f,
                "no path or permitted pair leads to a pick from {rows} of the points, so the sizes and costs leave them out; \
                 more picks would reach them"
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
                 the cure is jitter, which is off",
            ),
            Self::GiantCluster => write!(f, "nearly every point is in one cluster; {MORE_CLUSTERS}"),
            Self::DominantCluster { share } => write!(
                f,
                "{:.0}% of the points are in one cluster; if that is more than you expect, {MORE_CLUSTERS}",
                100.0 * share
            ),
            Self::MostlyAlone => f.write_str(
                "nearly every point is alone in its cluster; lower the preference or the link quantile, \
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
                    "beside the {wanted} cluster(s) that were asked for there are {tiny} tiny group(s) that no edge connects to any other"
                )
            }
            Self::ClustersNotReached { wanted, found, .. } => {
                write!(f, "{wanted} cluster(s) cannot be reached; the nearest result has {found}")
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
