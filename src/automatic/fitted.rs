//! Every fitted number of automatic mode. `eval/calibration/run` writes this file, and `cut/` defines the features.
#![allow(clippy::approx_constant, reason = "a weight can be near π by chance")]

use super::cut::Weights;

#[rustfmt::skip]
pub const FITTED: Weights = Weights {
    quality: [
          7.27, // constant, in high dimensions
          2.91, // persistence, in low dimensions
          1.72, // persistence, in high dimensions
          1.28, // cohesion, in low dimensions
          2.04, // cohesion, in high dimensions
          2.80, // pooled valley
        -30.09, // smallness, in high dimensions
        -10.74, // share, in high dimensions
          0.44, // log share, in low dimensions
         -7.05, // dominance, in low dimensions
         -3.66, // coarseness
    ],
    support: [
          2.01, // the clusters' persistence
          0.56, // the clusters' log odds
         -0.36, // the node's own log odds
          6.71, // the deepest saddle
          3.05, // the clusters' pooled valley
         10.98, // the strongest contrast
         -7.81, // fragility, in low dimensions
        -22.43, // fragility, in high dimensions
          2.42, // log share, in high dimensions
         15.89, // smallness
         -7.52, // constant, in low dimensions
    ],
};
