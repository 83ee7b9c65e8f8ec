//! The hierarchy that a result keeps, which can be cut again without any of the stages that made it.

mod bottlenecks;
mod branches;
mod components;
mod count;
mod known;
mod layers;
mod previous;
mod record;

pub(crate) use bottlenecks::impose_with_bottlenecks;
pub(super) use components::join_components;
pub(crate) use count::tiny_groups;
pub(super) use layers::with_layers;
pub(crate) use previous::is_mostly_new;
pub(crate) use record::Hierarchy;
pub use record::Layer;
