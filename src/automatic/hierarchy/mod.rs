//! The hierarchy that a result keeps, which can be cut again without any of the stages that made it.

mod bottlenecks;
mod components;
mod record;

pub(super) use bottlenecks::LIKE_A_CLUSTER;
pub(crate) use bottlenecks::impose_with_bottlenecks;
pub(super) use components::join_components;
pub(super) use record::CutLevel;
pub(crate) use record::Hierarchy;
pub use record::Layer;
