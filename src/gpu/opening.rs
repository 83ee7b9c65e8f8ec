//! Opening a device on a thread of its own, so that the host can work meanwhile, and keeping it for later work.

use std::ffi::OsString;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::Device;
use crate::error::{Error, Result};
use crate::params::{Backend, Resources};
use crate::progress::Monitor;

/// How long a wait for the device may take to notice that it is no longer wanted.
const PATIENCE: Duration = Duration::from_millis(5);

/// The device if there is one, or why it cannot be used.
pub(super) type Opened = Result<Option<Arc<Device>>>;

/// The device that was opened last. Insights, predictions and a Dask worker's tasks would otherwise each open their own.
static KEPT: Mutex<Option<(Wanted, Arc<Device>)>> = Mutex::new(None);

/// All that decides which device is opened, and how.
#[derive(PartialEq)]
pub(super) struct Wanted {
    /// A process that was forked cannot use its parent's device.
    process: u32,
    api: Option<OsString>,
    backend: Backend,
    name: Option<String>,
    memory_limit: Option<u64>,
}

impl Wanted {
    pub fn new(resources: &Resources) -> Self {
        let Resources { backend, memory_limit, ref device, .. } = *resources;
        let (process, api) = (std::process::id(), std::env::var_os("WGPU_BACKEND"));
        Self { process, api, backend, name: device.clone(), memory_limit }
    }

    /// The kept device, if it is this one and still works.
    pub fn kept(&self) -> Option<Arc<Device>> {
        // The lock may have been held when this process was forked.
        let kept = KEPT.try_lock().ok()?;
        kept.as_ref().filter(|(it, device)| it == self && device.check().is_ok()).map(|it| Arc::clone(&it.1))
    }

    pub fn keep(self, device: &Arc<Device>) {
        let earlier = KEPT.try_lock().ok().and_then(|mut kept| kept.replace((self, Arc::clone(device))));
        std::mem::forget(earlier.filter(|(it, _)| it.process != std::process::id()));
    }
}

pub(super) struct Opening {
    outcome: Arc<(Mutex<Option<Opened>>, Condvar)>,
    thread: Option<JoinHandle<()>>,
}

impl Opening {
    pub fn start(open: impl FnOnce() -> Opened + Send + 'static) -> Self {
        let outcome = Arc::new((Mutex::new(None), Condvar::new()));
        let shared = Arc::clone(&outcome);
        let work = move || {
            let opened = open();
            *shared.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(opened);
            shared.1.notify_all();
        };
        Self { outcome, thread: thread::Builder::new().spawn(work).ok() }
    }

    pub fn done(device: Arc<Device>) -> Self {
        Self { outcome: Arc::new((Mutex::new(Some(Ok(Some(device)))), Condvar::new())), thread: None }
    }

    pub fn has_found_none(&self) -> bool {
        matches!(*self.outcome.0.lock().unwrap_or_else(PoisonError::into_inner), Some(Ok(None)))
    }

    pub fn wait(&self, monitor: &Monitor) -> Opened {
        loop {
            let has_ended = self.thread.as_ref().is_none_or(JoinHandle::is_finished);
            let outcome = self.outcome.0.lock().unwrap_or_else(PoisonError::into_inner);
            let waited = self.outcome.1.wait_timeout_while(outcome, PATIENCE, |outcome| outcome.is_none());
            let outcome = waited.unwrap_or_else(PoisonError::into_inner).0.clone();
            match outcome {
                Some(opened) => return opened,
                None if has_ended => {
                    return Err(Error::Gpu("the thread that opens it has failed".to_owned()));
                }
                None => monitor.advance(0)?,
            }
        }
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        // A driver can crash if the process exits while it is being loaded.
        self.thread.take().map(JoinHandle::join);
    }
}
