//! Adapters, an open device and its submits: what the GPU search and the GPU engine share.

mod adapter;
mod bandwidth;
mod device;
pub(crate) mod layout;
mod plan;
mod points;
#[cfg(test)]
mod rig;
pub(crate) mod shader;
mod stream;
#[cfg(test)]
pub(crate) mod tests;
mod venue;

pub use adapter::{Adapter, adapters};
pub(crate) use bandwidth::stream_bandwidth;
pub(crate) use device::{Device, UPLOAD_PIECE};
pub(crate) use plan::{Blocks, MOST_GROUPS, USE_THE_CPU};
pub(crate) use points::DevicePoints;
#[cfg(test)]
pub(crate) use rig::{Fault, Rig};
pub use shader::bytes_moved_per_pair;
pub(crate) use stream::{Grid, Stream, Task};
pub(crate) use venue::{Venue, dispatch};
