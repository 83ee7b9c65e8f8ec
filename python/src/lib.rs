//! `eap_gpu._native`: the library's types as Python sees them. The estimators are in `eap_gpu/`.

mod call;
mod clustering;
mod input;
mod model;
mod params;
mod select;
mod shards;
mod tune;

/// The library behind the estimators. It is private, and can change in any release.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        call::NoExemplarError, clustering::Clustering, input::Input, input::MixedTable, model::Model,
    };

    #[pymodule_export]
    use crate::shards::{centroids, nearest, probes};

    #[pymodule_export]
    use crate::select::{nearest_picks, select};

    #[pymodule_export]
    use crate::tune::tune;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Raises what a fit would, before any costly work is done.
    #[pyo3::pyfunction]
    fn check_params(algorithm: &str, params: &pyo3::Bound<pyo3::types::PyDict>) -> pyo3::PyResult<()> {
        crate::params::checked(algorithm, params).map(drop)
    }

    #[pyo3::pyfunction]
    fn quiet_driver_settings() -> Vec<(&'static str, &'static str)> {
        eap_gpu::internal::quiet_driver_settings()
    }
}
