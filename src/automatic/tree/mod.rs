//! Stage 4: a tree over the micro-clusters, and the statistics of its nodes. It starts in `linkage`.

mod binary;
mod cut_weights;
mod far_groups;
mod linkage;
mod statistics;

pub(super) use binary::{CommonAncestors, Tree};
pub(super) use linkage::grow;
pub(super) use statistics::{EdgeSums, NodeStatistics};
