//! Stage 5: where to cut the tree.
//!
//! `densities` measures the valleys around and within each node, and `features` gives each node a quality. `selection`
//! finds the best cut, and `support` turns down the divisions that chance could have made.

mod densities;
mod features;
mod selection;
mod support;

pub(super) use features::{Features, QUALITY};
pub(super) use selection::Cut;
pub(super) use support::SUPPORT;

/// The weight of each feature of a node's quality, and of each feature of a division's support.
#[derive(Clone, Copy)]
pub(crate) struct Weights {
    pub quality: [f32; QUALITY.len()],
    pub support: [f32; SUPPORT.len()],
}

fn weighted_sum<const N: usize>(features: &[f32; N], weights: &[f32; N]) -> f32 {
    features.iter().zip(weights).map(|(feature, weight)| feature * weight).sum()
}

pub(super) fn logistic(log_odds: f32) -> f32 {
    (1.0 + (-log_odds).exp()).recip()
}
