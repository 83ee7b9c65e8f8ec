//! Calling the library: without the GIL, open to Ctrl-C, and with its errors as exceptions.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use eap_gpu::{Error, Progress};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);
/// Cancelled work gets this long to free its memory and its GPU. Work that takes longer ends in the background.
const GRACE: Duration = Duration::from_secs(1);

pyo3::create_exception!(
    eap_gpu._native,
    NoExemplarError,
    PyRuntimeError,
    "Message passing ended with no exemplar."
);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Parameter { name, problem, .. } => {
            PyValueError::new_err(format!("{} {problem}", crate::params::python_name(name)))
        }
        Error::Input(_) | Error::RepeatedEdge { .. } | Error::Format(_) => {
            PyValueError::new_err(error.to_string())
        }
        Error::Memory { .. } => {
            PyMemoryError::new_err(error.to_string().replace("the memory limit", "memory_limit"))
        }
        Error::NoExemplar { .. } => NoExemplarError::new_err(error.to_string()),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}

/// A progress callback that cancels the work once the flag is set.
pub fn until(cancelled: &AtomicBool) -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    |_| if cancelled.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

pub fn panicked() -> PyErr {
    PyRuntimeError::new_err("eap_gpu panicked, which is a bug; please report it")
}

/// Runs `work` on a thread of its own, since Python handles signals only on the thread that called us.
/// If a handler raises, the flag that `work` was given is set and the exception is passed on.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&AtomicBool) -> eap_gpu::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = channel();
    let cancelled = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&cancelled);
    thread::Builder::new().spawn(move || sender.send(work(&flag)))?;
    py.detach(move || {
        loop {
            match receiver.recv_timeout(BETWEEN_SIGNAL_CHECKS) {
                Ok(result) => return result.map_err(exception),
                Err(RecvTimeoutError::Disconnected) => return Err(panicked()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            // An interpreter that is shutting down has no signals to handle.
            if let Some(Err(interrupt)) = Python::try_attach(|py| py.check_signals()) {
                cancelled.store(true, Ordering::Relaxed);
                drop(receiver.recv_timeout(GRACE));
                return Err(interrupt);
            }
        }
    })
}
