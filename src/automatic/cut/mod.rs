//! Stage 5: where to cut the tree.
//!
//! `features` gives each node a quality, from `measures` and the weights in `fitted`. `selection` finds the best cut,
//! `significance` turns down the divisions that chance could have made, and `merge_order` adds finer and coarser layers.

mod by_size;
mod features;
mod fitted;
mod measures;
mod merge_order;
mod selection;
mod significance;

pub(super) use features::Features;
pub(super) use merge_order::MergeOrder;
pub(super) use selection::Limits;
