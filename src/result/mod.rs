//! The result of a fit, what can be changed in it afterwards, and its JSON.

mod clustering;
mod engines;
mod insights;
mod json;
mod layers;
mod pruning;
mod saved;

pub use clustering::{Clustering, with_recall};
pub use engines::{describe_engines, gpu_share};
pub(crate) use insights::view_of;
pub use json::{Details, write_json};
pub use layers::layer_outlines;
pub use saved::SavedClustering;
