//! Every fitted number of automatic mode. `benches/calibration/fit.py` writes this file.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const TERM_WEIGHTS: [[f64; 2]; 16] = [
    [-3.7, 0.96], // constant
    [-0.68, 0.07], // border
    [-0.69, -0.95], // leak
    [1.55, 7.29], // gap
    [0.94, 0.0], // valley
    [0.0, 0.04], // connections
    [1.36, -5.28], // smallness
    [0.18, -0.23], // seam
    [0.0, 1.09], // inner_leak
    [-0.61, 0.0], // inner_gap
    [-0.72, 0.0], // seam_gap
    [-0.79, 0.0], // inner_valley
    [-0.21, 0.0], // inner_neck
    [0.0, 0.87], // level_valley
    [-0.19, 0.0], // level_inner_valley
    [-1.66, 0.0], // level_inner_neck
];

/// For flat data and for wide data.
#[rustfmt::skip]
pub(super) const SIZE_WEIGHTS: [[f64; 2]; 2] = [
    [0.0, -3.42], // share
    [-6.32, -2.81], // dominance
];

/// For valleys, one deep valley, a contrast, standing out, gaps and necks, saddles.
#[rustfmt::skip]
pub(super) const FLAT_TESTS: [[f64; 6]; 13] = [
    [0.0, 0.0, 0.0, 0.42, 0.52, 0.0], // log_odds
    [0.0, 0.0, 0.0, 0.0, -0.7, 0.0], // share
    [0.0, 0.0, 0.0, 0.41, 0.25, 0.0], // gap
    [0.0, 0.0, 0.0, -0.34, 0.0, 0.0], // connections
    [0.0, 0.0, 0.0, 0.87, 0.0, 0.0], // neck
    [0.0, 0.0, 0.0, 0.0, 0.0, 1.73], // saddle
    [1.11, 0.0, 0.0, 0.0, 0.0, 0.0], // valley
    [0.0, 0.0, 1.23, 0.0, 0.0, 0.0], // contrast
    [0.0, 0.0, 0.0, 0.0, 0.9, 0.0], // narrowest_neck
    [0.0, 0.96, 0.0, 0.28, 0.0, 0.0], // deepest_valley
    [0.0, 0.0, 0.0, -1.79, -1.6, 0.0], // inverse_dimension
    [0.0, 0.0, 0.0, 0.0, 2.9, 4.41], // smallness
    [-1.12, -1.19, -1.17, -0.17, 0.13, -1.37], // constant
];

/// For standing out, gaps.
#[rustfmt::skip]
pub(super) const WIDE_TESTS: [[f64; 2]; 13] = [
    [0.64, 0.0], // log_odds
    [-1.85, -0.73], // share
    [0.0, 2.61], // gap
    [-0.3, 0.06], // connections
    [0.72, 0.0], // neck
    [0.0, 0.0], // saddle
    [0.0, 0.0], // valley
    [0.0, 0.0], // contrast
    [0.0, 0.0], // narrowest_neck
    [0.26, 0.0], // deepest_valley
    [-1.13, -4.18], // inverse_dimension
    [0.0, 0.0], // smallness
    [0.4, 0.07], // constant
];
