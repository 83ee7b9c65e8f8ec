//! Every fitted number of automatic mode. `eval/calibration/fit.py` writes this file.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const TERM_WEIGHTS: [[f64; 2]; 14] = [
    [-1.83, 0.83], // constant
    [-0.73, 0.0], // border
    [-0.6, -1.07], // leak
    [2.13, 4.52], // gap
    [0.58, 0.0], // valley
    [-1.35, -5.31], // smallness
    [0.0, 1.08], // inner_leak
    [-1.42, 0.0], // inner_gap
    [-0.28, 0.0], // inner_valley
    [-2.77, 0.0], // bottleneck
    [-0.65, 0.0], // contrast
    [0.0, 0.81], // level_valley
    [-0.79, 0.0], // level_saddle
    [-1.38, 0.0], // level_neck
];

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const SIZE_WEIGHTS: [[f64; 2]; 2] = [
    [0.0, -4.8], // share
    [-4.55, -1.92], // dominance
];

/// For each way to be more than chance.
#[rustfmt::skip]
pub(super) const FLAT_DIVISION: [[f64; 3]; 17] = [
    [1.74, 2.26, 2.88], // clusters' log_odds
    [-3.93, 19.69, -6.09], // clusters' share
    [-1.03, 0.0, -4.83], // clusters' connections
    [-2.05, 0.64, 1.63], // clusters' leak
    [0.0, 6.23, 8.08], // clusters' valley
    [-0.8, 3.52, -12.9], // clusters' seam
    [0.0, 5.01, 2.83], // merges' saddle
    [0.18, 1.92, 1.21], // merges' inner_leak
    [-0.45, -3.43, -1.68], // merges' leak
    [7.36, 2.54, 2.75], // merges' level_neck
    [0.0, 9.06, 5.7], // strongest inner_valley
    [0.0, 3.49, 2.22], // strongest inner_gap
    [1.14, 11.72, 0.0], // strongest bottleneck
    [2.9, 13.89, 0.56], // strongest contrast
    [-9.34, -2.81, -20.72], // inverse_dimension
    [25.68, -19.71, -10.5], // smallness
    [-9.09, -31.19, 9.39], // constant
];

/// Wide data needs only one.
#[rustfmt::skip]
pub(super) const WIDE_DIVISION: [[f64; 1]; 17] = [
    [3.69], // clusters' log_odds
    [-8.97], // clusters' share
    [-2.55], // clusters' connections
    [-0.64], // clusters' leak
    [0.0], // clusters' valley
    [-0.5], // clusters' seam
    [0.0], // merges' saddle
    [1.54], // merges' inner_leak
    [-0.48], // merges' leak
    [0.0], // merges' level_neck
    [4.87], // strongest inner_valley
    [40.2], // strongest inner_gap
    [3.25], // strongest bottleneck
    [7.97], // strongest contrast
    [-63.71], // inverse_dimension
    [-6.08], // smallness
    [1.3], // constant
];
