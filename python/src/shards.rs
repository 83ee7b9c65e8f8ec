//! The steps of the search that `eap_gpu.dask` spreads over its workers. A worker gives each task one thread,
//! and its GPU if it has one.

use std::panic::{AssertUnwindSafe, catch_unwind};

use eap_gpu::internal::dask::{self, Probing};
use eap_gpu::internal::with_threads;
use eap_gpu::ndarray::Array2;
use eap_gpu::{CheckedParams, Params};
use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::call::{exception, interruptibly, panicked};
use crate::input::Input;

type List<'py, T> = Bound<'py, PyArray1<T>>;
type Table<'py, T> = Bound<'py, PyArray2<T>>;

#[pyfunction]
pub fn centroids<'py>(py: Python<'py>, sample: &Input, count: usize) -> PyResult<Table<'py, f64>> {
    let sample = sample.0.clone();
    let centroids = interruptibly(py, move |_| with_threads(None, || dask::centroids(&sample, count)))?;
    Ok(PyArray2::from_owned_array(py, centroids))
}

/// How many lists each point probes, and all those lists and their excesses in turn.
#[pyfunction]
pub fn probes<'py>(
    py: Python<'py>,
    centroids: PyReadonlyArray2<f64>,
    block: &Input,
    probing: (usize, usize, f32),
    backend: &str,
) -> PyResult<(List<'py, usize>, List<'py, u32>, List<'py, f32>)> {
    let (centroids, (fewest, most, excess)) = (centroids.as_array(), probing);
    let probing = Probing { excess, fewest, most };
    let probes = on_one_thread(py, || dask::probes(centroids, &block.0, probing, &on(backend)?))?;
    let (lists, excesses) = probes.iter().flatten().copied().unzip();
    let counts = PyArray1::from_iter(py, probes.iter().map(Vec::len));
    Ok((counts, PyArray1::from_vec(py, lists), PyArray1::from_vec(py, excesses)))
}

/// The `probes` are the starts and the columns of a CSR matrix. Short rows of neighbours are filled with −1 and infinity.
#[pyfunction]
pub fn nearest<'py>(
    py: Python<'py>,
    queries: &Input,
    shard: (u32, u32),
    own_lists: PyReadonlyArray1<u32>,
    probes: (PyReadonlyArray1<usize>, PyReadonlyArray1<u32>),
    count: usize,
    backend: &str,
) -> PyResult<(Table<'py, i32>, Table<'py, f32>)> {
    let (own_lists, starts, lists) = (own_lists.as_slice()?, probes.0.as_slice()?, probes.1.as_slice()?);
    if starts.len() != own_lists.len() + 1 || !starts.is_sorted() || starts.last() != Some(&lists.len()) {
        return Err(PyValueError::new_err("the probes are damaged"));
    }
    let probes_of = |row: usize| &lists[starts[row]..starts[row + 1]];
    let found = on_one_thread(py, || {
        dask::nearest(&queries.0, shard.0..shard.1, own_lists, probes_of, count, &on(backend)?)
    })?;
    let shape = (found.len(), count);
    let rows = Array2::from_shape_fn(shape, |(i, k)| found[i].get(k).map_or(-1, |it| it.0.cast_signed()));
    let lengths = Array2::from_shape_fn(shape, |(i, k)| found[i].get(k).map_or(f32::INFINITY, |it| it.1));
    Ok((PyArray2::from_owned_array(py, rows), PyArray2::from_owned_array(py, lengths)))
}

fn on(backend: &str) -> eap_gpu::Result<CheckedParams> {
    Params::eap().backend(backend.parse()?).check()
}

/// Dask cannot pass on PyO3's own exception for a panic, and its client would wait for ever.
fn on_one_thread<T: Send>(py: Python, work: impl FnOnce() -> eap_gpu::Result<T> + Send) -> PyResult<T> {
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| with_threads(Some(1), work))));
    outcome.map_err(|_| panicked())?.map_err(exception)
}
