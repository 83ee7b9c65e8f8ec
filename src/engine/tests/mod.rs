//! Tests that hold every engine to the reference, and the reference to first principles.

mod marginals;
mod parity;
mod steering;
mod stopping;

use ndarray::Array2;

use super::Problem;
use crate::progress::Monitor;
use crate::{Input, Params};

/// Every message of an engine, dense. Ψ stands for the ψ that it sums.
pub(super) struct Messages {
    pub r: Array2<f64>,
    pub alpha: Array2<f64>,
    pub psi_sum: Vec<f64>,
}

impl Messages {
    pub fn zeros(n: usize) -> Self {
        Self { r: Array2::zeros((n, n)), alpha: Array2::zeros((n, n)), psi_sum: vec![0.0; n] }
    }
}

pub(super) fn problem<'a>(input: &'a Input, params: &Params) -> Problem<'a> {
    Problem::new(
        &input.source,
        crate::fit::levels(&input.source, params, &Monitor::default()).unwrap(),
        params.schedule(),
    )
}
