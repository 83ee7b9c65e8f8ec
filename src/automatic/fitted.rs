//! Every fitted number of automatic mode. `eval/calibration/run` writes this file, and `cut/` defines the features.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

use super::cut::Weights;

#[rustfmt::skip]
pub const FITTED: Weights = Weights {
    quality: [
          6.13, // constant, in high dimensions
          2.17, // persistence, in low dimensions
          1.39, // persistence, in high dimensions
          1.00, // cohesion, in low dimensions
          1.87, // cohesion, in high dimensions
          2.53, // pooled valley
        -19.11, // smallness, in high dimensions
         -9.10, // share, in high dimensions
          0.72, // log share, in low dimensions
         -6.67, // dominance, in low dimensions
         -2.57, // coarseness
    ],
    support: [
          1.68, // the clusters' persistence
          0.95, // the clusters' log odds
         -0.54, // the node's own log odds
          9.03, // the deepest saddle
          3.02, // the clusters' pooled valley
          9.47, // the strongest contrast
         -7.50, // fragility, in low dimensions
        -20.20, // fragility, in high dimensions
          2.30, // log share, in high dimensions
          8.73, // smallness
         -6.67, // constant, in low dimensions
    ],
};
