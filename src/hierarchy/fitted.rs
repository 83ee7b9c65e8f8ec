//! Every fitted number of automatic mode. `benches/calibration/fit.py` writes this file.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const TERM_WEIGHTS: [[f64; 2]; 14] = [
    [-2.34, 0.8], // constant
    [-0.64, 0.0], // border
    [-0.65, -1.23], // leak
    [1.59, 6.43], // gap
    [0.56, 0.0], // valley
    [-1.04, -5.76], // smallness
    [0.0, 1.16], // inner_leak
    [-1.33, 0.0], // inner_gap
    [-0.47, 0.0], // inner_valley
    [-2.26, 0.0], // bottleneck
    [-0.6, 0.0], // contrast
    [0.0, 0.76], // level_valley
    [-0.33, 0.0], // level_saddle
    [-1.69, 0.0], // level_neck
];

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const SIZE_WEIGHTS: [[f64; 2]; 2] = [
    [0.0, -5.34], // share
    [-3.67, -2.59], // dominance
];

/// For each way to be more than chance.
#[rustfmt::skip]
pub(super) const FLAT_DIVISION: [[f64; 3]; 17] = [
    [2.61, 2.08, 2.32], // clusters' log_odds
    [-10.13, 6.0, 11.87], // clusters' share
    [-3.93, -1.7, 0.0], // clusters' connections
    [-2.09, -4.12, -1.39], // clusters' leak
    [0.0, 8.72, 0.79], // clusters' valley
    [-7.6, -1.89, -3.3], // clusters' seam
    [0.0, 0.0, 0.0], // merges' saddle
    [0.36, 1.14, 1.42], // merges' inner_leak
    [1.23, -2.11, 0.16], // merges' leak
    [6.83, 2.9, 5.4], // merges' level_neck
    [0.0, 0.0, 16.0], // strongest inner_valley
    [0.0, 5.5, 0.8], // strongest inner_gap
    [1.33, 7.79, 1.59], // strongest bottleneck
    [0.0, 0.64, 12.19], // strongest contrast
    [-8.95, -14.73, -5.46], // inverse_dimension
    [21.16, -29.27, 13.22], // smallness
    [2.67, -27.84, -8.1], // constant
];

/// Wide data needs only one.
#[rustfmt::skip]
pub(super) const WIDE_DIVISION: [[f64; 1]; 17] = [
    [3.9], // clusters' log_odds
    [-9.55], // clusters' share
    [-2.52], // clusters' connections
    [-0.53], // clusters' leak
    [0.0], // clusters' valley
    [-0.74], // clusters' seam
    [0.0], // merges' saddle
    [1.75], // merges' inner_leak
    [0.24], // merges' leak
    [0.0], // merges' level_neck
    [4.87], // strongest inner_valley
    [43.9], // strongest inner_gap
    [2.82], // strongest bottleneck
    [8.4], // strongest contrast
    [-68.22], // inverse_dimension
    [-2.61], // smallness
    [3.61], // constant
];
