//! The result of a fit, what can be changed in it afterwards, and its JSON.

mod annotations;
mod cluster_table;
mod clustering;
mod division;
mod edits;
mod engines;
mod insights;
mod json;
mod known;
mod layers;
mod previous;
mod pruning;
mod saved;

pub use annotations::Annotations;
pub use cluster_table::Column;
pub use clustering::{Clustering, input_of, with_recall};
pub(crate) use division::{Divider, Division};
pub use engines::{describe_engines, gpu_share};
pub(crate) use insights::view_of;
pub use json::{Details, write_json};
pub use known::conflicting_classes;
pub use layers::layer_outlines;
pub use saved::SavedClustering;
