//! `eap_gpu._native`: the library's types as Python sees them. The estimators are in `eap_gpu/`.

mod call;
mod clustering;
mod input;
mod model;
mod params;

/// The library behind the estimators. It is private, and can change in any release.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{call::NoExemplarError, clustering::Clustering, input::Input, model::Model};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyo3::pyfunction]
    fn quiet_driver_settings() -> Vec<(&'static str, &'static str)> {
        eap_gpu::internal::quiet_driver_settings()
    }
}
