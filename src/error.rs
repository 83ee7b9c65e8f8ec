//! Everything that can go wrong, as one type.

use crate::support::Bytes;
use crate::warning::counted;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a run could not start or finish.
///
/// Print it to tell a person the cause and what to try, or match on it to react in code.
///
/// ```
/// use eap_gpu::{Error, Params};
///
/// let error = Params::eap().damping(1.5).check().unwrap_err();
///
/// assert!(matches!(error, Error::Parameter { name: "damping", .. }));
/// assert_eq!(error.to_string(), "damping must be at least 0 and below 1, but is 1.5");
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range, or cannot be combined with another that was given.
    #[error("{name} {problem}")]
    #[non_exhaustive]
    Parameter {
        /// The name of the parameter, which is that of its setter on [`Params`](crate::Params).
        name: &'static str,
        /// What is allowed, and what was given.
        problem: String,
    },
    /// The data cannot be used as it is. Rows and columns in the message count from 0.
    #[error("{0}")]
    Input(String),
    /// An edge is given twice in one direction, with different weights.
    #[error("the edge from node {from} to node {to} is given twice with different weights; keep one")]
    #[non_exhaustive]
    RepeatedEdge {
        /// The node at which the edge starts.
        from: usize,
        /// The node at which the edge ends.
        to: usize,
    },
    /// A saved model or result is damaged, or comes from a newer release.
    #[error("{0}")]
    Format(String),
    /// The run does not fit in the memory that it may use.
    #[error("the run needs at least {} of memory and is allowed {}; {advice}", Bytes(*needed), Bytes(*allowed))]
    #[non_exhaustive]
    Memory {
        /// The bytes that the run needs. This is an estimate if its storage grows as it goes.
        needed: u64,
        /// The bytes that the run may use.
        allowed: u64,
        /// What to change so that the run fits.
        advice: &'static str,
    },
    /// There is no GPU, or it is too small, ran out of memory or stopped responding.
    #[error("the GPU engine cannot run: {0}")]
    Gpu(String),
    /// The operating system refused to start the worker threads.
    #[error("cannot start the worker threads: {0}; ask for fewer threads")]
    Threads(String),
    /// Message passing ended with no point chosen as an exemplar.
    #[error(
        "no point was an exemplar after {}; \
         raise the preference, allow more iterations or raise the damping{}",
        counted(*iterations, "iteration"),
        if *jitter == 0.0 { ". Ties between points can also cause this, so set the jitter above 0" } else { "" }
    )]
    #[non_exhaustive]
    NoExemplar {
        /// The iterations that ran.
        iterations: usize,
        /// The jitter that the run had.
        jitter: f64,
    },
    /// The progress callback asked to stop.
    #[error("the run was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn parameter(name: &'static str, problem: impl Into<String>) -> Self {
        Self::Parameter { name, problem: problem.into() }
    }
}

/// Returns the bytes needed if they are within those allowed, and otherwise an [`Error::Memory`].
pub(crate) fn within(needed: u64, allowed: u64, advice: &'static str) -> Result<u64> {
    if needed <= allowed { Ok(needed) } else { Err(Error::Memory { needed, allowed, advice }) }
}
