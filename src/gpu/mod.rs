//! Adapters, an open device and its submits: what the GPU search and the GPU engine share.

mod adapter;
mod bandwidth;
mod context;
mod device;
#[cfg(test)]
mod fault_injection;
#[cfg(all(test, target_os = "linux"))]
mod hardware_compiler;
pub(crate) mod layout;
mod memory;
mod opening;
mod plan;
mod provenance;
mod queue;
pub(crate) mod shader;
mod stream;
mod tally;
mod teams;
#[cfg(test)]
pub(crate) mod tests;
mod timer;

pub use adapter::{Adapter, adapters, quiet_driver_settings, unreached_card};
pub(crate) use bandwidth::stream_bandwidth;
pub(crate) use context::{ExecutionContext, OPENING_SECONDS, Role};
pub(crate) use device::{Device, Kernel};
#[cfg(test)]
pub(crate) use fault_injection::{Fault, FaultInjection};
pub(crate) use plan::{Blocks, LARGEST_BLOCK, MOST_GROUPS, USE_THE_CPU};
pub(crate) use provenance::Provenance;
pub(crate) use queue::{SUBMITS_IN_FLIGHT, UPLOAD_PIECE};
pub(crate) use stream::{BYTES_PER_SUBMIT, Grid, Reading, Stream, Task};
pub use tally::Tally;
pub(crate) use teams::{Teams, runs};
