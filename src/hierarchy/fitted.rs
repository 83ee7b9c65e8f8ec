//! Every fitted number of automatic mode. `benches/calibration/fit.py` writes this file.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const TERM_WEIGHTS: [[f64; 2]; 14] = [
    [-4.41, 1.12], // constant
    [-0.92, 0.0], // border
    [-1.17, -1.27], // leak
    [2.32, 9.78], // gap
    [0.62, 0.0], // valley
    [0.15, -6.65], // smallness
    [0.0, 1.45], // inner_leak
    [-1.71, 0.0], // inner_gap
    [-0.72, 0.0], // inner_valley
    [-3.08, 0.0], // bottleneck
    [-0.84, 0.0], // contrast
    [0.0, 1.08], // level_valley
    [-0.38, 0.0], // level_saddle
    [-2.36, 0.0], // level_neck
];

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const SIZE_WEIGHTS: [[f64; 2]; 2] = [
    [0.0, -5.46], // share
    [-5.09, -3.71], // dominance
];

/// For each way to be more than chance.
#[rustfmt::skip]
pub(super) const FLAT_DIVISION: [[f64; 3]; 17] = [
    [1.96, 2.06, 1.59], // clusters' log_odds
    [-4.57, -0.79, 11.3], // clusters' share
    [-1.7, 0.0, -2.63], // clusters' connections
    [-5.36, -2.29, 4.64], // clusters' leak
    [3.34, 0.0, 5.49], // clusters' valley
    [-2.46, -4.52, 2.57], // clusters' seam
    [0.13, 0.0, 12.78], // merges' saddle
    [0.61, 1.01, 0.31], // merges' inner_leak
    [11.06, -0.77, 5.94], // merges' leak
    [7.05, 2.99, 0.0], // merges' level_neck
    [0.0, 10.39, 4.17], // strongest inner_valley
    [4.35, 0.0, 0.24], // strongest inner_gap
    [7.93, 3.05, 0.0], // strongest bottleneck
    [0.0, 7.93, 7.62], // strongest contrast
    [-12.04, -6.06, -3.53], // inverse_dimension
    [13.81, 24.68, -30.62], // smallness
    [22.02, -7.64, 15.93], // constant
];

/// Wide data needs only one.
#[rustfmt::skip]
pub(super) const WIDE_DIVISION: [[f64; 1]; 17] = [
    [3.36], // clusters' log_odds
    [-14.7], // clusters' share
    [-2.2], // clusters' connections
    [-0.33], // clusters' leak
    [0.0], // clusters' valley
    [-2.2], // clusters' seam
    [0.0], // merges' saddle
    [3.0], // merges' inner_leak
    [-1.58], // merges' leak
    [0.0], // merges' level_neck
    [3.1], // strongest inner_valley
    [30.47], // strongest inner_gap
    [3.23], // strongest bottleneck
    [7.18], // strongest contrast
    [-52.79], // inverse_dimension
    [-18.14], // smallness
    [6.38], // constant
];
