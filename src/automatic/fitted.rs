//! Every fitted number of automatic mode. `eval/calibration/run` writes this file, and `cut/` defines the features.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

use super::cut::Weights;

#[rustfmt::skip]
pub const FITTED: Weights = Weights {
    quality: [
          6.64, // constant, in high dimensions
          2.30, // persistence, in low dimensions
          1.36, // persistence, in high dimensions
          0.89, // cohesion, in low dimensions
          1.66, // cohesion, in high dimensions
          2.02, // pooled valley
        -28.23, // smallness, in high dimensions
         -8.53, // share, in high dimensions
          0.79, // log share, in low dimensions
         -9.67, // dominance, in low dimensions
         -1.96, // coarseness
    ],
    support: [
          2.27, // the clusters' persistence
          0.59, // the clusters' log odds
         -0.41, // the node's own log odds
          7.02, // the deepest saddle
          1.96, // the clusters' pooled valley
         10.67, // the strongest contrast
         -6.80, // fragility, in low dimensions
        -21.47, // fragility, in high dimensions
          2.15, // log share, in high dimensions
         12.65, // smallness
         -7.01, // constant, in low dimensions
    ],
};
