//! Where and how a stage was done, which the result reports.

use super::Device;
use crate::error::{Error, Result};
use crate::params::{Backend, Storage};
use crate::support::Bytes;
use crate::warning::Warning;

#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    pub backend: Backend,
    /// Where its similar pairs were found, unless it had all pairs and needed no search. `Auto` stands for a search
    /// that was open to both the host and a GPU.
    pub neighbors: Option<Backend>,
    /// That of a search that was approximate.
    pub recall: Option<f64>,
    pub adapter: Option<String>,
    pub storage: Option<Storage>,
    pub warning: Option<Warning>,
}

impl Provenance {
    pub const HOST: Self = Self {
        backend: Backend::Cpu,
        neighbors: Some(Backend::Cpu),
        recall: None,
        adapter: None,
        storage: None,
        warning: None,
    };

    pub fn on(device: &Device) -> Self {
        let name = device.adapter.name().to_owned();
        let warning =
            device.adapter.is_software().then(|| Warning::SoftwareAdapter { adapter: name.clone() });
        Self { backend: Backend::Gpu, adapter: Some(name), warning, ..Self::HOST }
    }

    /// The host, if it can make up for this failure.
    pub fn in_place_of_gpu(error: Error) -> Result<Self> {
        let cause = match error {
            Error::Gpu(cause) => cause,
            Error::Memory { needed, allowed, .. } => {
                format!("it needs {} and is allowed {}", Bytes(needed), Bytes(allowed))
            }
            error => return Err(error),
        };
        Ok(Self { warning: Some(Warning::GpuFailed { cause }), ..Self::HOST })
    }
}
