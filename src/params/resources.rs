//! Where a run takes place, and what it may use there.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, within};

/// What each point takes in any run, for indexes and per-point lists. It matters only from so many points.
const BYTES_TO_START: u64 = 128;
const MANY_POINTS: usize = 10_000;

/// The engine that passes the messages, chosen with [`Params::backend`](crate::Params::backend).
///
/// All engines give the same answer, unless the input has ties or the messages keep oscillating.
///
/// ```
/// # use eap_gpu::{Backend, Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let params = Params::ap().preference(-10.0);
///
/// let fast = params.clone().backend(Backend::Cpu).check()?.fit(&input)?;
/// let slow = params.backend(Backend::Reference).check()?.fit(&input)?;
/// assert_eq!(fast.labels(), slow.labels());
/// assert_eq!("gpu".parse::<Backend>()?, Backend::Gpu);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// Passes the messages on the CPU or on a hardware GPU, whichever should be faster, and shares a long
    /// search for neighbours between the two. If the GPU fails, the CPU takes over and the result has a
    /// warning.
    #[default]
    Auto,
    /// Always uses a GPU, or a software adapter that emulates one if there is no other. If there is neither,
    /// the run fails with [`Error::Gpu`].
    Gpu,
    /// Uses only the CPU, with threads and SIMD. It skips the messages that cannot affect the result.
    Cpu,
    /// Computes every message in `f64` on one thread. It is slow, and is meant for checking the other
    /// engines.
    Reference,
}

const NAMES: [(Backend, &str); 4] = [
    (Backend::Auto, "auto"),
    (Backend::Gpu, "gpu"),
    (Backend::Cpu, "cpu"),
    (Backend::Reference, "reference"),
];

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        by_name("backend", &NAMES, name)
    }
}

/// How the GPU engine stores its messages, chosen with [`Params::storage`](crate::Params::storage).
///
/// Both forms give the same answer on input without ties. [`Clustering::storage`](crate::Clustering::storage)
/// tells which was used.
///
/// ```
/// # use eap_gpu::{Backend, Input, Metric, Params, Storage, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let clustering = Params::ap().preference(-10.0).storage(Storage::Sparse).check()?.fit(&input)?;
///
/// // The setting does not ask for a GPU, and so small an input stays on the CPU.
/// assert_eq!(clustering.backend(), Backend::Cpu);
/// assert_eq!(clustering.storage(), None);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Storage {
    /// Chooses the form that should be smaller and faster. If sparse storage outgrows its memory, the run
    /// starts again with dense storage or on the CPU.
    #[default]
    Auto,
    /// Stores every pair of points, at 12 bytes each.
    Dense,
    /// Stores only the pairs that can affect the result, at 16 bytes each.
    Sparse,
}

const STORAGES: [(Storage, &str); 3] =
    [(Storage::Auto, "auto"), (Storage::Dense, "dense"), (Storage::Sparse, "sparse")];

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(STORAGES[*self as usize].1)
    }
}

impl FromStr for Storage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        by_name("storage", &STORAGES, name)
    }
}

/// Whether nearest neighbours are found exactly or approximately, chosen with
/// [`Params::search`](crate::Params::search).
///
/// It matters only for points with more than six features, under a metric other than Gower or Hamming. All
/// other searches are exact. Each mode finds the same neighbours with a GPU as without.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, SearchMode, ndarray::Array2};
/// let points = Array2::from_shape_fn((300, 8), |(row, column)| ((row * (column + 1)) as f64).sin());
/// let input = Input::points(points, Metric::Euclidean)?;
/// let fit = |search| Params::eap().search(search).check()?.fit(&input);
///
/// assert_eq!(fit(SearchMode::Exact)?.recall(), None);
/// assert!(fit(SearchMode::Approximate)?.recall().is_some_and(|recall| recall > 0.9));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SearchMode {
    /// Searches approximately if the input is large, and otherwise exactly. On dense points, automatic mode
    /// also stays exact if an approximate search would not at least halve the work.
    #[default]
    Auto,
    /// Finds every true neighbour.
    Exact,
    /// Finds about 98% of the true neighbours. [`Clustering::recall`](crate::Clustering::recall) gives the
    /// measured share.
    Approximate,
}

const SEARCH_MODES: [(SearchMode, &str); 3] =
    [(SearchMode::Auto, "auto"), (SearchMode::Exact, "exact"), (SearchMode::Approximate, "approximate")];

impl FromStr for SearchMode {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        by_name("search", &SEARCH_MODES, name)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Resources {
    pub search: SearchMode,
    pub backend: Backend,
    pub storage: Storage,
    pub threads: Option<usize>,
    pub memory_limit: Option<u64>,
    pub device: Option<String>,
    /// Whether a device is to time its kernels.
    pub is_timed: bool,
    #[cfg(test)]
    pub injection: crate::gpu::FaultInjection,
}

impl Resources {
    /// The bytes that a run may take on the host: the user's limit, or most of what is available beside
    /// the `held` bytes that the run has already.
    pub fn host_limit(&self, held: u64) -> u64 {
        self.memory_limit.unwrap_or_else(|| available_memory().map_or(u64::MAX, |free| held + free / 10 * 9))
    }

    /// Refuses a run for which the system lacks even what comes before its forecast, where Rust would abort.
    pub fn check_room_to_start(&self, points: usize) -> Result<()> {
        if self.memory_limit.is_none() && points >= MANY_POINTS {
            within(
                BYTES_TO_START * points as u64,
                self.host_limit(0),
                "allow the process more, or use fewer points",
            )?;
        }
        Ok(())
    }
}

/// What the system could give us now, within the limits of the container and of the address space.
fn available_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    // A container's own "free" figure counts the file cache as used, though the kernel gives that back.
    let container =
        system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory.saturating_sub(limits.rss));
    let physical = Some(system.available_memory().min(container)).filter(|&bytes| bytes > 0);
    // Spare capacity and the allocator's arenas take addresses too, though they take no memory.
    physical.into_iter().chain(free_address_space().map(|bytes| bytes / 2)).min()
}

/// What is left under `ulimit -v` on Linux, which batch schedulers often set.
fn free_address_space() -> Option<u64> {
    let number_after = |file: &str, label: &str| -> Option<u64> {
        std::fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let limit = number_after("/proc/self/limits", "Max address space")?;
    Some(limit.saturating_sub(1024 * number_after("/proc/self/status", "VmSize:")?))
}

/// Looks up one of an enum's values by the name that users write.
pub(crate) fn by_name<T: Copy>(parameter: &'static str, names: &[(T, &str)], name: &str) -> Result<T> {
    names.iter().find(|(_, known)| *known == name).map(|&(value, _)| value).ok_or_else(|| {
        let known: Vec<&str> = names.iter().map(|&(_, known)| known).collect();
        Error::parameter(parameter, format!("must be one of {}, but is {name:?}", known.join(", ")))
    })
}
