//! Choosing between a GPU and the host, and falling back to the host when the GPU lets us down.

use super::adapter::{Choice, choose, choose_unasked};
use super::{Adapter, Device};
use crate::error::{Error, Result};
use crate::params::{Backend, Resources};
use crate::progress::{Monitor, Stage};
use crate::support::Bytes;
use crate::warning::Warning;

/// With fewer points the CPU is done in about the time that it takes to open a GPU and compile the shaders.
const FEWEST_POINTS_FOR_A_GPU: usize = 2000;

/// Where the work was done, and what there is to say about that.
#[derive(Debug, Clone)]
pub(crate) struct Venue {
    pub backend: Backend,
    pub adapter: Option<String>,
    pub warning: Option<Warning>,
}

/// Does the work in the place that `resources` ask for.
pub(crate) fn dispatch<T>(
    points: usize,
    suits_a_gpu: bool,
    resources: &Resources,
    monitor: &Monitor,
    on_gpu: impl FnOnce(&Device, Venue) -> Result<T>,
    on_host: impl FnOnce(Venue) -> Result<T>,
) -> Result<T> {
    monitor.enter(Stage::Setup)?;
    let on_adapter = |adapter: Adapter| {
        let name = adapter.name().to_owned();
        let warning = adapter.is_software().then(|| Warning::SoftwareAdapter { adapter: name.clone() });
        on_gpu(
            &Device::open(&adapter, resources)?,
            Venue { backend: Backend::Gpu, adapter: Some(name), warning },
        )
    };
    let worth_a_gpu = suits_a_gpu && (points >= FEWEST_POINTS_FOR_A_GPU || resources.device.is_some());
    let (backend, warning) = match resources.backend {
        Backend::Gpu => return on_adapter(choose(resources)?),
        Backend::Auto if worth_a_gpu => match choose_unasked(resources) {
            Ok(Choice::Take(adapter)) => match on_adapter(*adapter) {
                Ok(result) => return Ok(result),
                Err(error) => (Backend::Cpu, Some(as_warning(error)?)),
            },
            Ok(Choice::SharesMemory) => (Backend::Cpu, None),
            Ok(Choice::NoHardware) => (Backend::Cpu, Some(Warning::NoGpu)),
            Err(error) => (Backend::Cpu, Some(as_warning(error)?)),
        },
        Backend::Auto => (Backend::Cpu, None),
        backend => (backend, None),
    };
    monitor.enter(Stage::Setup)?;
    on_host(Venue { backend, adapter: None, warning })
}

/// The failures that the CPU can make up for.
fn as_warning(error: Error) -> Result<Warning> {
    let cause = match error {
        Error::Gpu(cause) => cause,
        Error::Memory { needed, allowed, .. } => {
            format!("it needs {} and is allowed {}", Bytes(needed), Bytes(allowed))
        }
        error => return Err(error),
    };
    Ok(Warning::GpuFailed { cause })
}
