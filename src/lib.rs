//! Clustering by Extended Affinity Propagation (EAP) and classic Affinity Propagation (AP), on the GPU and on
//! a fast CPU engine.
//!
//! Both methods pass messages between points until the points agree on *exemplars*, which are points of the
//! data that stand for those around them. In AP each point chooses one exemplar, so clusters are round. In
//! EAP a point may connect to several exemplars, and exemplars that share points are linked into one cluster,
//! so a cluster can have any shape. No GPU is required: by default one is used only where it should be
//! faster.
//!
//! Every job starts with an [`Input`], which holds points, a matrix of similarities or distances, or a graph.
//!
//! # Find clusters
//!
//! If you set no parameters, EAP runs in *automatic mode*, which chooses the number of clusters itself. This
//! is the place to start.
//!
//! ```
//! use eap_gpu::ndarray::Array2;
//! use eap_gpu::{Input, Metric, Params};
//!
//! // Two rings, with the even rows on the inner one and the odd rows on the outer one.
//! let points = Array2::from_shape_fn((400, 2), |(row, axis)| {
//!     let (radius, angle) = (1.0 + (row % 2) as f64, std::f64::consts::TAU * row as f64 / 400.0);
//!     radius * if axis == 0 { angle.cos() } else { angle.sin() }
//! });
//! let input = Input::points(points, Metric::Euclidean)?;
//! let clustering = Params::eap().check()?.fit(&input)?;
//!
//! let labels = clustering.labels();
//! assert_eq!(clustering.cluster_count(), 2);
//! assert!((0..400).all(|row| labels[row] == labels[row % 2]));
//! # Ok::<(), eap_gpu::Error>(())
//! ```
//!
//! # Run the paper's method, or classic AP
//!
//! EAP comes from Amjad, Khan and Kleinsteuber, *Extended Affinity Propagation: Global Discovery and Local
//! Insights*. Its three parameters, which this crate calls *levels*, are the
//! [preference](Params::preference), the [link threshold](Params::link_threshold) and the
//! [separation](Params::separation). Setting any of them runs the method as the paper describes it. Each
//! level is a similarity, and the similarity of two points is the negative of their distance.
//!
//! ```
//! use eap_gpu::ndarray::array;
//! use eap_gpu::{Input, Metric, Params};
//!
//! // Two groups on a line, and row 3 halfway between them.
//! let points = array![[0.0], [1.0], [2.0], [4.0], [6.0], [7.0], [8.0]];
//! let input = Input::points(&points, Metric::Euclidean)?;
//! let params = Params::eap().preference(-5.0).link_threshold(-3.5).separation(-2.5).min_shared(1);
//!
//! // EAP connects row 3 to both exemplars, which links them into one cluster.
//! let extended = params.check()?.fit(&input)?;
//! assert_eq!(extended.exemplars(), [1, 5]);
//! assert_eq!(extended.cluster_count(), 1);
//!
//! // AP makes a cluster for each exemplar.
//! let classic = Params::ap().preference(-5.0).check()?.fit(&input)?;
//! assert_eq!(classic.exemplars(), [1, 5]);
//! assert_eq!(classic.cluster_count(), 2);
//! # Ok::<(), eap_gpu::Error>(())
//! ```
//!
//! # Pick representatives
//!
//! A [`Selector`] picks an exact number of rows that stand for all the others, which is the k-medoids
//! problem.
//!
//! ```
//! use eap_gpu::ndarray::array;
//! use eap_gpu::{Input, Metric, Selector};
//!
//! let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
//! let input = Input::points(&points, Metric::SqEuclidean)?;
//! assert_eq!(Selector::new(2).select(&input)?.rows(), [1, 4]);
//! # Ok::<(), eap_gpu::Error>(())
//! ```
//!
//! # Where to go next
//!
//! | To do this | Start at |
//! |---|---|
//! | Cluster sparse data, categories, a matrix or a graph | [`Input`], [`Metric`], [`MixedTable`] |
//! | Set the number of clusters, the threads or the GPU | [`Params`] |
//! | Have the paper's levels chosen for your data | [`CheckedParams::tune`] |
//! | Get finer or coarser clusters, or edit them | [`Clustering`], [`Layer`] |
//! | Find outliers and typical points | [`Insights`], [`Clustering::report`] |
//! | Assign new points to the clusters | [`Model`] |
//! | Save a result and load it later | [`SavedClustering`] |
//! | Show progress, or cancel a run | [`Progress`] |
//!
//! The library prints nothing. A failure is an [`Error`], and a doubt about a result is a [`Warning`]. The
//! manual in the repository's `docs` directory explains the methods, and `docs/glossary.md` defines the
//! terms.
//!
//! # Cargo features
//!
//! The default feature `cli` builds the command line. Set `default-features = false` to leave out its
//! dependencies.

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
