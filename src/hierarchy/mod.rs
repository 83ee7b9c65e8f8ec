//! A tree over EAP's patches, the evidence on its nodes, and the layers that are cut from it.

mod chance;
mod cuts;
mod evidence;
mod far;
mod fitted;
mod graph;
mod growth;
mod ladder;
mod levels;
mod measures;
mod necks;
mod record;
mod seams;
mod survey;
mod tree;

pub(crate) use cuts::Limits;
pub(crate) use evidence::Evidence;
pub(crate) use graph::{LINE, NeighborGraph, Tie, flatness, position};
pub(crate) use growth::grow;
pub(crate) use ladder::Ladder;
pub(crate) use necks::{LIKE_A_CLUSTER, impose_with_necks};
pub use record::Layer;
pub(crate) use record::{Hierarchy, Rung};
pub(crate) use tree::Tree;
