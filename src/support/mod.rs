//! Small tools that know nothing of clustering.

mod bytes;
mod forest;
mod ragged;
mod random;
mod ranked;
pub(crate) mod simd;

pub use bytes::Bytes;
pub(crate) use forest::Forest;
pub(crate) use ragged::Ragged;
pub(crate) use random::Random;
pub(crate) use ranked::Ranked;
