//! Other crates' readers can panic on a damaged file. This makes that an error like any other.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{ReadError, Result};

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a step of such a reader, which must not be used again if it fails.
pub(super) fn guarded<T, E: Display>(
    format: &str,
    step: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                usual(panic);
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(step));
    IS_GUARDED.set(was_guarded);
    match outcome {
        Ok(result) => result.map_err(|error| ReadError::damaged(format, error)),
        Err(_) => Err(ReadError::damaged(format, "its parts do not agree")),
    }
}
