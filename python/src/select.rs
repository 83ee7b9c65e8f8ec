//! Picking representatives.

use std::time::Duration;

use eap_gpu::Selector;
use eap_gpu::internal::nearest_among_first;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::{interruptibly, until};
use crate::clustering::{Indices, Numbers, indices};
use crate::input::Input;
use crate::params;

/// The picks' rows and costs, each row's pick and distance, whether time ran out, and the warnings.
type Selected<'py> = (Indices<'py>, Numbers<'py>, Indices<'py>, Numbers<'py>, bool, Vec<String>);

#[pyfunction]
pub fn select<'py>(
    py: Python<'py>,
    data: &Input,
    k: usize,
    picked: Vec<usize>,
    seconds: Option<f64>,
    params: &Bound<PyDict>,
) -> PyResult<Selected<'py>> {
    let (input, mut selector) =
        (data.0.clone(), Selector::new(k).picked(picked).params(params::checked("ap", params)?));
    if let Some(limit) = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        selector = selector.time_limit(limit);
    }
    let selection =
        interruptibly(py, move |cancelled| selector.select_with_progress(&input, until(cancelled)))?;
    Ok((
        indices(py, selection.rows().into_iter()),
        PyArray1::from_iter(py, selection.picks().iter().map(|pick| pick.cost)),
        indices(py, selection.assignments().iter().copied()),
        PyArray1::from_slice(py, selection.distances()),
        selection.is_cut_short(),
        selection.warnings().iter().map(ToString::to_string).collect(),
    ))
}

/// For each point after the first `k`, the nearest of those.
#[pyfunction]
pub fn nearest_picks<'py>(
    py: Python<'py>,
    data: &Input,
    k: usize,
    params: &Bound<PyDict>,
) -> PyResult<Indices<'py>> {
    let (input, params) = (data.0.clone(), params::checked("ap", params)?);
    let nearest = interruptibly(py, move |_| nearest_among_first(&input, k, &params))?;
    Ok(indices(py, nearest.into_iter()))
}
