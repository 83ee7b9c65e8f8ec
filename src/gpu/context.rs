//! Where each stage of a run takes place: on the run's one device, or on the host if that is better or the GPU fails.

use std::sync::{Arc, Mutex, PoisonError};

use super::Device;
use super::adapter::{choose, choose_hardware};
use crate::error::{Error, Result};
use crate::params::{Backend, Resources, Storage};
use crate::progress::{Monitor, Stage};
use crate::support::Bytes;
use crate::warning::Warning;

/// What a run may use. The device is opened when a stage first wants it, and keeps its compiled shaders for the others.
pub(crate) struct ExecutionContext {
    pub resources: Resources,
    /// Once it has been looked for: the device if there is one, or why it is of no more use.
    device: Mutex<Option<Result<Option<Arc<Device>>>>>,
}

/// Where and how a stage was done, which the result reports.
#[derive(Debug, Clone)]
pub(crate) struct Provenance {
    pub backend: Backend,
    /// Where its similar pairs were found, unless it had all pairs and needed no search.
    pub neighbors: Option<Backend>,
    /// That of a search that was approximate.
    pub recall: Option<f64>,
    pub adapter: Option<String>,
    pub storage: Option<Storage>,
    pub warning: Option<Warning>,
}

impl ExecutionContext {
    pub fn new(resources: &Resources) -> Self {
        Self { resources: resources.clone(), device: Mutex::default() }
    }

    /// Does a stage where the backend says. `auto` takes a GPU if the stage `repays` one, or if a device is named.
    pub fn run<T>(
        &self,
        repays: bool,
        monitor: &Monitor,
        on_gpu: impl FnOnce(&Device, Provenance) -> Result<T>,
        on_host: impl FnOnce(Provenance) -> Result<T>,
    ) -> Result<T> {
        monitor.enter(Stage::Setup)?;
        let backend = self.resources.backend;
        let wants_gpu = match backend {
            Backend::Auto => repays || self.resources.device.is_some(),
            _ => backend == Backend::Gpu,
        };
        let device = if wants_gpu { self.device() } else { Ok(None) };
        let provenance = match device.and_then(|it| it.map(|it| on_gpu(&it, Provenance::on(&it))).transpose())
        {
            Ok(Some(result)) => return Ok(result),
            Ok(None) if backend == Backend::Reference => Provenance { backend, ..Provenance::HOST },
            Ok(None) => Provenance::HOST,
            Err(error) if backend == Backend::Gpu => return Err(error),
            Err(error) => {
                if let Error::Gpu(_) = error {
                    *self.device.lock().unwrap_or_else(PoisonError::into_inner) = Some(Err(error.clone()));
                }
                Provenance::in_place_of_gpu(error)?
            }
        };
        monitor.enter(Stage::Setup)?;
        on_host(provenance)
    }

    /// The device that the backend takes, if any.
    pub fn device(&self) -> Result<Option<Arc<Device>>> {
        let resources = &self.resources;
        let open = || {
            let adapter = match resources.backend {
                Backend::Auto => choose_hardware(resources)?,
                Backend::Gpu => Some(choose(resources)?),
                _ => None,
            };
            adapter.map(|adapter| Device::open(adapter, resources).map(Arc::new)).transpose()
        };
        self.device.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert_with(open).clone()
    }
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

    fn on(device: &Device) -> Self {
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
