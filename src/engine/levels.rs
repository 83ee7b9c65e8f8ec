//! The parameters of one run of messages.

use super::stop::{Patience, StopRule};
use crate::params::{Algorithm, Params};

/// The three parameters of the method, as similarities.
#[derive(Debug, Clone)]
pub(crate) struct Levels {
    /// s_jj for each point.
    pub preferences: Vec<f64>,
    /// τ = −q, which is +∞ for AP.
    pub link_threshold: f64,
    /// Δ, which is +∞ when off.
    pub separation: f64,
}

impl Levels {
    /// The preference, if every point has the same.
    pub fn uniform_preference(&self) -> Option<f64> {
        self.preferences.first().copied().filter(|first| self.preferences.iter().all(|other| other == first))
    }
}

/// How the messages are to be passed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Schedule {
    pub damping: f64,
    pub jitter: f64,
    pub seed: u64,
    pub rule: StopRule,
}

impl Params {
    /// How messages are passed, with the algorithm's defaults for what was not set.
    pub(crate) fn schedule(&self) -> Schedule {
        let (damping, window) = match self.algorithm {
            // With less damping, half of such runs on 20,000 points never converge.
            Algorithm::Eap if self.shared_neighbors => (0.9, 30),
            // Its rows are short and its levels mild, so its messages hardly oscillate.
            Algorithm::Eap if self.is_automatic() => (0.6, 30),
            Algorithm::Eap => (0.8, 30),
            Algorithm::Ap => (0.9, 100),
        };
        let (damping, window) = (self.damping.unwrap_or(damping), self.convergence_iter.unwrap_or(window));
        let patience = if self.shared_neighbors { Patience::brief } else { Patience::usual };
        let patience = self.settle.then(|| patience(damping, window));
        Schedule {
            damping,
            jitter: self.jitter,
            seed: self.seed,
            rule: StopRule { max_iter: self.max_iter, window, patience },
        }
    }
}
