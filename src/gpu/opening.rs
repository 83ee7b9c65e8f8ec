//! Opening a device on a thread of its own, so that the host can work meanwhile.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::Device;
use crate::error::{Error, Result};
use crate::progress::Monitor;

/// How long a wait for the device may take to notice that it is no longer wanted.
const PATIENCE: Duration = Duration::from_millis(5);

/// The device if there is one, or why it cannot be used.
pub(super) type Opened = Result<Option<Arc<Device>>>;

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
