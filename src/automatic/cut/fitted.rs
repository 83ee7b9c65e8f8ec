//! Every fitted number of automatic mode. `eval/calibration/fit.py` writes this file.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

/// For low-dimensional data and for high-dimensional data.
#[rustfmt::skip]
pub(super) const TERM_WEIGHTS: [[f64; 2]; 14] = [
    [-1.83, 0.83], // constant
    [-0.73, 0.0], // boundary
    [-0.6, -1.07], // conductance
    [2.13, 4.52], // gap
    [0.58, 0.0], // valley
    [-1.35, -5.31], // smallness
    [0.0, 1.08], // normalized_cut
    [-1.42, 0.0], // inner_gap
    [-0.28, 0.0], // inner_valley
    [-2.77, 0.0], // weighted_bottleneck
    [-0.65, 0.0], // contrast
    [0.0, 0.81], // pooled_valley
    [-0.79, 0.0], // pooled_saddle
    [-1.38, 0.0], // pooled_bottleneck
];

/// For low-dimensional data and for high-dimensional data.
#[rustfmt::skip]
pub(super) const SIZE_WEIGHTS: [[f64; 2]; 2] = [
    [0.0, -4.8], // share
    [-4.55, -1.92], // dominance
];

/// A column for each weighted sum.
#[rustfmt::skip]
pub(super) const LOW_DIMENSIONAL_DIVISION: [[f64; 3]; 17] = [
    [1.74, 2.26, 2.88], // clusters' log_odds
    [-3.93, 19.69, -6.09], // clusters' share
    [-1.03, 0.0, -4.83], // clusters' connections
    [-2.05, 0.64, 1.63], // clusters' conductance
    [0.0, 6.23, 8.08], // clusters' valley
    [-0.8, 3.52, -12.9], // clusters' cut_weight
    [0.0, 5.01, 2.83], // merges' saddle
    [0.18, 1.92, 1.21], // merges' normalized_cut
    [-0.45, -3.43, -1.68], // merges' conductance
    [7.36, 2.54, 2.75], // merges' pooled_bottleneck
    [0.0, 9.06, 5.7], // strongest inner_valley
    [0.0, 3.49, 2.22], // strongest inner_gap
    [1.14, 11.72, 0.0], // strongest weighted_bottleneck
    [2.9, 13.89, 0.56], // strongest contrast
    [-9.34, -2.81, -20.72], // inverse_dimension
    [25.68, -19.71, -10.5], // smallness
    [-9.09, -31.19, 9.39], // constant
];

/// High-dimensional data needs only one sum.
#[rustfmt::skip]
pub(super) const HIGH_DIMENSIONAL_DIVISION: [[f64; 1]; 17] = [
    [3.69], // clusters' log_odds
    [-8.97], // clusters' share
    [-2.55], // clusters' connections
    [-0.64], // clusters' conductance
    [0.0], // clusters' valley
    [-0.5], // clusters' cut_weight
    [0.0], // merges' saddle
    [1.54], // merges' normalized_cut
    [-0.48], // merges' conductance
    [0.0], // merges' pooled_bottleneck
    [4.87], // strongest inner_valley
    [40.2], // strongest inner_gap
    [3.25], // strongest weighted_bottleneck
    [7.97], // strongest contrast
    [-63.71], // inverse_dimension
    [-6.08], // smallness
    [1.3], // constant
];
