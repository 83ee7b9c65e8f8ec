//! Every fitted number of automatic mode. `eval/calibration/run` writes this file, and `cut/` defines the features.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

use super::cut::Weights;

#[rustfmt::skip]
pub const FITTED: Weights = Weights {
    quality: [
          7.44, // constant, in high dimensions
          2.28, // persistence, in low dimensions
          1.85, // persistence, in high dimensions
          0.96, // cohesion, in low dimensions
          1.94, // cohesion, in high dimensions
          2.39, // pooled valley
        -31.68, // smallness, in high dimensions
        -10.67, // share, in high dimensions
          0.53, // log share, in low dimensions
         -7.96, // dominance, in low dimensions
         -2.94, // coarseness
    ],
    support: [
          2.08, // the clusters' persistence
          0.60, // the clusters' log odds
         -0.43, // the node's own log odds
          6.16, // the deepest saddle
          3.31, // the clusters' pooled valley
         11.02, // the strongest contrast
         -8.09, // fragility, in low dimensions
        -23.85, // fragility, in high dimensions
          2.37, // log share, in high dimensions
         13.64, // smallness
         -7.07, // constant, in low dimensions
    ],
};
