//! The result of a fit, and its JSON.

mod clustering;
mod engines;
mod insights;
mod json;
mod layers;
mod pruning;

pub use clustering::{Clustering, with_recall};
pub use engines::{engines, search};
pub(crate) use insights::view_of;
pub use json::{Details, checkpoint, resume, saved_settings, write_json};
