//! Stage 4: a tree over the micro-clusters. `leaves` sums the edges between them, and `linkage` merges them.

mod binary;
mod labelled;
mod leaves;
mod linkage;
mod tally;

pub(super) use binary::{CommonAncestors, Tree};
pub(super) use leaves::Leaves;
pub(super) use linkage::Dendrogram;
pub(super) use tally::Tally;
