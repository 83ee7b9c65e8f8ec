//! The range of values that the engines can compute with.

/// The largest magnitude that a coordinate or a similarity may have, so that squares and sums stay finite.
pub(crate) const LARGEST: f64 = 1e150;

/// Once scaled for `f32`, real similarities are kept within this, far from what stands for a forbidden pair.
pub(crate) const WIDEST: f64 = 1e22;
