//! Extended Affinity Propagation.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod io;
