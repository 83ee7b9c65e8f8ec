//! From an error to a message and an exit code.

use std::io;
use std::process::ExitCode;

use eap_gpu::Error;
use eap_gpu_formats::ReadError;

use crate::console;

/// A mistake in the command's arguments.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

pub fn usage(message: impl Into<String>) -> anyhow::Error {
    Usage(message.into()).into()
}

/// Prints the whole chain of causes. The code is 2 for bad usage or input, and 1 for any other failure.
pub fn report(error: &anyhow::Error) -> ExitCode {
    let is_closed_pipe = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    if error.downcast_ref().is_some_and(is_closed_pipe) {
        return ExitCode::SUCCESS;
    }
    let library = error.downcast_ref::<Error>();
    match library {
        Some(Error::Parameter { name: "k", problem, .. }) => console::say(format!("error: -k {problem}")),
        // The flags are named like the library's setters.
        Some(Error::Parameter { name, problem, .. }) => {
            console::say(format!("error: --{} {problem}", name.replace('_', "-")))
        }
        _ => console::say(format!("error: {error:#}")),
    }
    let is_the_users = error.is::<Usage>()
        || error.is::<ReadError>()
        || matches!(library, Some(Error::Parameter { .. } | Error::Input(_) | Error::Format(_)));
    ExitCode::from(if is_the_users { 2 } else { 1 })
}
