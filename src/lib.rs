//! Extended Affinity Propagation (EAP) and classic Affinity Propagation (AP), on the GPU and on a fast CPU engine.
//!
//! EAP clusters by pairwise similarity, finds clusters of any shape, and explains them with local exemplars,
//! confidences and link strengths. Wrap the data in an [`Input`], choose [`Params`], check them and fit:
//!
//! ```
//! use eap_gpu::{Input, Metric, Params};
//! use ndarray::array;
//!
//! let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
//! let input = Input::points(&points, Metric::SqEuclidean)?;
//! let clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
//!
//! assert_eq!(clustering.labels(), [0, 0, 0, 1, 1, 1]);
//! assert_eq!(clustering.exemplars(), [1, 4]);
//! # Ok::<(), eap_gpu::Error>(())
//! ```
//!
//! The default feature `cli` builds the command line. Set `default-features = false` to leave out its dependencies.

mod automatic;
mod bench;
mod decision;
mod engine;
mod error;
mod fit;
mod generate;
mod gpu;
mod insight;
#[doc(hidden)]
pub mod internal;
mod model;
mod neighbors;
mod params;
mod progress;
mod report;
mod result;
mod select;
mod similarity;
mod support;
mod tune;
mod warning;

pub use automatic::Layer;
pub use decision::{Link, LinkState};
pub use engine::{Iteration, Stop};
pub use error::{Error, Result};
pub use fit::{Changes, Settings};
pub use insight::{Cluster, DistinctiveFeature, Insights, Scores, WeakLink, confidence};
pub use model::{Advice, Model, ModelKind, Prediction, Predictions, Status};
/// The version of `ndarray` that this crate's arrays come from.
pub use ndarray;
pub use params::{Algorithm, Backend, CheckedParams, Params, SearchMode, Storage};
pub use progress::{Progress, Stage};
pub use result::{Annotations, Clustering, Column, SavedClustering};
pub use select::{Pick, Selection, Selector};
pub use similarity::{Input, InputWarning, Metric, MixedTable};
pub use tune::Tuning;
pub use warning::Warning;

/// Runs the example in the manual with the other tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
