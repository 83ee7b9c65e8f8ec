//! Where each stage of a run takes place: on the run's one device, on the host, or on both.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::Device;
use super::adapter::{choose, choose_hardware, may_have_hardware};
use super::opening::{Opening, Wanted};
use super::provenance::Provenance;
use super::shader::Shader;
use crate::error::{Error, Result};
use crate::params::{Backend, Resources};
use crate::progress::Monitor;
use crate::warning::Warning;

/// About how long it takes to load a driver, open a device and compile the shaders.
pub(crate) const OPENING_SECONDS: f64 = 0.5;
/// A shorter search ends before a device that is open has even taken its points.
const SHORTEST_SHARED_SECONDS: f64 = 0.02;

/// What a run may use. The device is opened when a stage first wants it, and keeps its compiled shaders for the others.
pub(crate) struct ExecutionContext {
    pub resources: Resources,
    /// Whether a failure of the GPU is an error. Otherwise the host takes over.
    is_strict: bool,
    /// Whether it takes a device that earlier work has opened, and leaves its own for later work.
    shares_device: bool,
    opening: OnceLock<Opening>,
    record: Mutex<Record>,
}

/// The part that a GPU has in a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// It takes batches from the same queue as the host, once it is open.
    Helper,
    /// It takes them all.
    Sole,
}

/// What has happened so far.
#[derive(Clone, Default)]
struct Record {
    /// Why the device is of no more use.
    loss: Option<Error>,
    /// The first failure that the host has made up for.
    warning: Option<Warning>,
    role: Option<Role>,
    /// The searches that had a role for the device: how long the host would take for them, and for the device's part.
    searched: f64,
    searched_on_device: f64,
}

impl ExecutionContext {
    pub fn new(resources: &Resources) -> Self {
        // A test's device has faults and a tally of its own.
        Self { shares_device: !cfg!(test), ..Self::apart(resources) }
    }

    /// For a measurement, which opens a device of its own.
    pub fn apart(resources: &Resources) -> Self {
        Self {
            resources: resources.clone(),
            is_strict: resources.backend == Backend::Gpu,
            shares_device: false,
            opening: OnceLock::new(),
            record: Mutex::default(),
        }
    }

    /// For work on a finished result, which must not fail for want of a GPU. It only searches, so its results do not
    /// depend on whether it finds a device open.
    pub fn lenient(resources: &Resources) -> Self {
        let context = Self { is_strict: false, ..Self::new(resources) };
        if let Some(device) = Wanted::new(resources).kept().filter(|_| context.shares_device) {
            _ = context.opening.set(Opening::done(device));
        }
        context
    }

    /// Whether the user has asked for a GPU, whatever the size of the work.
    pub fn insists_on_gpu(&self) -> bool {
        let Resources { backend, device, .. } = &self.resources;
        *backend == Backend::Gpu || *backend == Backend::Auto && device.is_some()
    }

    /// Whether the device is open, or on its way there.
    pub fn is_opening(&self) -> bool {
        self.opening.get().is_some()
    }

    /// The device's part in a search that one thread of the host would take so many seconds for.
    pub fn role(&self, seconds: f64) -> Option<Role> {
        let has_none = self.opening.get().is_some_and(Opening::has_found_none);
        if has_none || self.record().loss.is_some() && !self.is_strict {
            return None;
        }
        #[cfg(test)]
        if self.resources.injection.software_counts_as_hardware && !self.insists_on_gpu() {
            return Some(Role::Helper);
        }
        let shortest = if self.is_opening() { SHORTEST_SHARED_SECONDS } else { OPENING_SECONDS };
        let is_long = seconds / rayon::current_num_threads() as f64 >= shortest;
        let helps = self.resources.backend == Backend::Auto && is_long && may_have_hardware();
        if self.insists_on_gpu() { Some(Role::Sole) } else { helps.then_some(Role::Helper) }
    }

    /// The device that the backend takes, if any. The first call opens it on another thread and compiles some shaders
    /// `ahead`. If the monitor cancels the wait, that goes on.
    pub fn device(&self, ahead: &[Shader], monitor: &Monitor) -> Result<Option<Arc<Device>>> {
        if let Some(loss) = self.record().loss.clone() {
            return Err(loss);
        }
        self.opening(ahead).wait(monitor)
    }

    /// The same without waiting for it.
    pub fn start_opening(&self, ahead: &[Shader]) {
        self.opening(ahead);
    }

    fn opening(&self, ahead: &[Shader]) -> &Opening {
        self.opening.get_or_init(|| {
            let (resources, ahead) = (self.resources.clone(), ahead.to_vec());
            let wanted = self.shares_device.then(|| Wanted::new(&resources));
            if let Some(device) = wanted.as_ref().and_then(Wanted::kept) {
                return Opening::done(device);
            }
            Opening::start(move || {
                let device = open(&resources, &ahead)?;
                wanted.zip(device.as_ref()).into_iter().for_each(|(wanted, device)| wanted.keep(device));
                Ok(device)
            })
        })
    }

    /// Notes that the host takes over from a device that has failed. Any other error, or any in a run that may not do
    /// without its GPU, is passed on.
    pub fn make_up_for(&self, error: Error) -> Result<()> {
        if self.is_strict {
            return Err(error);
        }
        let (warning, mut record) = (Provenance::in_place_of_gpu(error.clone())?.warning, self.record());
        record.warning = record.warning.take().or(warning);
        if let Error::Gpu(_) = error {
            record.loss = Some(error);
        }
        Ok(())
    }

    /// The warning for the first failure that the host has made up for.
    pub fn warning(&self) -> Option<Warning> {
        self.record().warning.clone()
    }

    /// Notes a search of so many seconds, as `role` counts them, of which the device did this share.
    pub fn note_search(&self, role: Role, seconds: f64, share: f64) {
        let mut record = self.record();
        record.role = Some(role);
        record.searched += seconds;
        record.searched_on_device += share * seconds;
    }

    /// Where the searches so far took place. A shared one counts as the host's until [`help`](Self::help) says otherwise.
    pub fn provenance_of_searches(&self) -> Result<Provenance> {
        let Record { role, warning, .. } = self.record().clone();
        Ok(match role {
            _ if warning.is_some() => Provenance { warning, ..Provenance::HOST },
            Some(Role::Sole) => match self.device(&[], &Monitor::default())? {
                Some(device) => Provenance { neighbors: Some(Backend::Gpu), ..Provenance::on(&device) },
                None => Provenance::HOST,
            },
            _ => Provenance::HOST,
        })
    }

    /// The name of a device with which searches were shared, and the part that it did. It waits for that device to open,
    /// so that only the part depends on which side was the quicker.
    pub fn help(&self) -> Option<(String, f64)> {
        let Record { role, searched, searched_on_device, .. } = *self.record();
        let device =
            (role == Some(Role::Helper)).then(|| self.device(&[], &Monitor::default()).ok())???;
        Some((device.adapter.name().to_owned(), searched_on_device / searched))
    }

    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn open(resources: &Resources, ahead: &[Shader]) -> Result<Option<Arc<Device>>> {
    #[cfg(test)]
    resources.injection.wait_until_due();
    let adapter = match resources.backend {
        Backend::Auto => choose_hardware(resources)?,
        Backend::Gpu => Some(choose(resources)?),
        _ => None,
    };
    let Some(adapter) = adapter else { return Ok(None) };
    let device = Device::open(adapter, resources)?;
    ahead.iter().try_for_each(|&shader| device.kernel(shader).map(drop))?;
    Ok(Some(Arc::new(device)))
}
