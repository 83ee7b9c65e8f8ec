//! Tuning, whose recommendation goes to Python as JSON.

use eap_gpu::internal::tuned_arguments;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::{Map, json};

use crate::call::{interruptibly, until};
use crate::input::Input;
use crate::params::{self, python_name};

/// The recommended parameters by the estimator's names, the explanation and the warnings.
#[pyfunction]
pub fn tune(py: Python, data: &Input, params: &Bound<PyDict>) -> PyResult<String> {
    let (input, params) = (data.0.clone(), params::checked("eap", params)?);
    interruptibly(py, move |cancelled| {
        let tuning = params.tune_with_progress(&input, until(cancelled))?;
        let arguments = tuned_arguments(&tuning).into_iter();
        let params: Map<_, _> =
            arguments.map(|(name, it)| (python_name(name).to_owned(), json!(it))).collect();
        let warnings: Vec<_> = tuning.warnings().iter().map(|it| json!([it, it.to_string()])).collect();
        Ok(json!({ "params": params, "explanation": tuning.to_string(), "warnings": warnings }).to_string())
    })
}
