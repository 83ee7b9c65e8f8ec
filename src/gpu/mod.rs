//! Adapters, an open device and its submits: what the GPU search and the GPU engine share.

mod adapter;
mod bandwidth;
mod context;
mod device;
#[cfg(test)]
mod fault_injection;
pub(crate) mod layout;
mod memory;
mod plan;
pub(crate) mod shader;
mod stream;
mod teams;
#[cfg(test)]
pub(crate) mod tests;
mod timer;

pub use adapter::{Adapter, adapters, quiet_driver_settings};
pub(crate) use bandwidth::stream_bandwidth;
pub(crate) use context::{ExecutionContext, Provenance};
pub(crate) use device::Tally;
pub(crate) use device::{Device, Kernel, UPLOAD_PIECE};
#[cfg(test)]
pub(crate) use fault_injection::{Fault, FaultInjection};
pub(crate) use plan::{Blocks, LARGEST_BLOCK, MOST_GROUPS, USE_THE_CPU};
pub(crate) use shader::bytes_moved_per_pair;
pub(crate) use stream::{BYTES_PER_SUBMIT, Grid, Stream, Task};
pub(crate) use teams::{Teams, runs};
