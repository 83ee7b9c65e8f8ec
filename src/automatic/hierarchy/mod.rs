//! The hierarchy that a result keeps, which can be cut again without any of the stages that made it.

mod bottlenecks;
mod components;
mod count;
mod layers;
mod record;

pub(crate) use bottlenecks::impose_with_bottlenecks;
pub(super) use components::join_components;
pub(crate) use count::tiny_groups;
pub(super) use layers::with_layers;
pub(crate) use record::Hierarchy;
pub use record::Layer;
