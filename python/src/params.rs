//! From a dictionary of Python values to checked parameters.

use eap_gpu::internal::Bytes;
use eap_gpu::{CheckedParams, Params};
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::call::exception;

/// What the estimators call one of the library's setters.
pub fn python_name(setter: &str) -> &str {
    match setter {
        "clusters" | "k" => "n_clusters",
        "neighbors" => "n_neighbors",
        "preferences" => "preference",
        same => same,
    }
}

/// A value of `None` leaves the library's default.
pub fn checked(algorithm: &str, values: &Bound<PyDict>) -> PyResult<CheckedParams> {
    let mut params = if algorithm == "ap" { Params::ap() } else { Params::eap() };
    for (name, value) in values.iter().filter(|(_, value)| !value.is_none()) {
        params = set(params, &Given { name: &name.extract::<String>()?, value })?;
    }
    params.check().map_err(exception)
}

fn set(params: Params, given: &Given) -> PyResult<Params> {
    Ok(match given.name {
        "preference" if given.is("median_with_diagonal") => params.preference_median_with_diagonal(),
        "preference" if given.value.is_instance_of::<PyList>() => {
            params.preferences(given.extract::<Vec<f64>>("numbers")?)
        }
        "preference" => params.preference(given.number()?),
        "preference_quantile" => params.preference_quantile(given.number()?),
        "link_threshold" => params.link_threshold(given.number()?),
        "link_quantile" => params.link_quantile(given.number()?),
        "separation" | "separation_quantile" if given.is("off") => params.separation_off(),
        "separation" => params.separation(given.number()?),
        "separation_quantile" => params.separation_quantile(given.number()?),
        "shared_neighbors" => params.shared_neighbors(given.extract("True or False")?),
        "within" => params.within(given.number()?),
        "min_shared" if given.is("auto") => params.min_shared_auto(),
        "min_shared" => params.min_shared(given.count()?),
        "n_clusters" => params.clusters(given.count()?),
        "layer" => params.layer(given.index()?),
        "min_cluster_size" => params.min_cluster_size(given.count()?),
        "n_neighbors" => params.neighbors(given.count()?),
        "damping" => params.damping(given.number()?),
        "max_iter" => params.max_iter(given.count()?),
        "convergence_iter" => params.convergence_iter(given.count()?),
        "settle" => params.settle(given.extract("True or False")?),
        "jitter" => params.jitter(given.number()?),
        "random_state" => params.seed(given.extract("a whole number from 0 to 2**64 - 1")?),
        "memory_limit" => {
            let size = given.value.str()?.to_string().parse::<Bytes>();
            params.memory_limit(
                size.map_err(|_| given.refusal("a number of bytes, or a size such as \"2GiB\""))?.0,
            )
        }
        "threads" => params.threads(given.count()?),
        "backend" => params.backend(given.extract::<String>("a string")?.parse().map_err(exception)?),
        "search" => params.search(given.extract::<String>("a string")?.parse().map_err(exception)?),
        "storage" => params.storage(given.extract::<String>("a string")?.parse().map_err(exception)?),
        unknown => return Err(PyKeyError::new_err(unknown.to_owned())),
    })
}

/// A parameter's value, which is refused by name if it has the wrong type.
pub struct Given<'a, 'py> {
    pub name: &'a str,
    pub value: Bound<'py, PyAny>,
}

impl<'py> Given<'_, 'py> {
    pub fn is(&self, word: &str) -> bool {
        self.value.extract::<String>().is_ok_and(|text| text == word)
    }

    pub fn count(&self) -> PyResult<usize> {
        self.extract("a positive whole number")
    }

    pub fn index(&self) -> PyResult<usize> {
        self.extract("a whole number from 0")
    }

    fn number(&self) -> PyResult<f64> {
        self.extract("a number")
    }

    fn extract<T: FromPyObjectOwned<'py>>(&self, allowed: &str) -> PyResult<T> {
        self.value.extract().map_err(|_| self.refusal(allowed))
    }

    fn refusal(&self, allowed: &str) -> PyErr {
        PyValueError::new_err(format!("{} must be {allowed}, but is {:?}", self.name, self.value))
    }
}
