//! The types that numbers are held in, and the rules for single values.

use ndarray::Array2;

use crate::dataset::Values;
use crate::error::{ReadError, Result};
use crate::number;
use crate::options::{Kind, Request};

/// A type that a table's numbers are held in.
pub(super) trait Cell: Copy + Into<f64> {
    /// For a value that the type holds exactly.
    fn of(value: f64) -> Self;
    fn points(array: Array2<Self>) -> Values;
    fn widened(array: Array2<Self>) -> Array2<f64>;
}

impl Cell for f64 {
    fn of(value: f64) -> Self {
        value
    }

    fn points(array: Array2<Self>) -> Values {
        Values::Points(array)
    }

    fn widened(array: Array2<Self>) -> Array2<f64> {
        array
    }
}

impl Cell for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }

    fn points(array: Array2<Self>) -> Values {
        Values::Singles(array)
    }

    fn widened(array: Array2<Self>) -> Array2<f64> {
        array.mapv(f64::from)
    }
}

pub(super) const SKIP_MISSING: &str = "Fill it in, or pass --skip-missing to leave such rows out";

/// Refuses NaN, and an infinity that does not mean a forbidden pair.
#[inline]
pub(super) fn check_value(value: f64, kind: Kind) -> Result<()> {
    if value.is_finite() {
        return Ok(());
    }
    let (noun, forbidden) = match kind {
        Kind::Points => ("feature", None),
        Kind::Similarity | Kind::Edges => ("similarity", Some(f64::NEG_INFINITY)),
        Kind::Distance | Kind::DistanceEdges => ("distance", Some(f64::INFINITY)),
    };
    let error = match value.is_nan() {
        _ if forbidden == Some(value) => return Ok(()),
        true => ReadError::new("a value is missing (empty, NA or NaN)"),
        false => ReadError::new(format!("a {noun} cannot be infinite ({value})")),
    };
    Err(match forbidden {
        Some(forbidden) => error.advise(format!("Give a number, or {forbidden} to forbid the pair")),
        None => error,
    })
}

/// Whether a row with this value, spelt `cell`, is kept. One with a missing value is skipped, if that was asked for.
#[cold]
pub(super) fn is_kept(value: f64, cell: &str, request: &Request) -> Result<bool> {
    match value.is_nan() {
        true if request.options.skip_missing => Ok(false),
        true if request.is_mixed() => Ok(true),
        true => Err(number::missing(cell).advise(SKIP_MISSING)),
        false => check_value(value, request.kind).map(|()| true),
    }
}

pub(super) fn checked_weight(weight: f64) -> Result<f64> {
    if weight.is_finite() && weight >= 0.0 {
        return Ok(weight);
    }
    let found = if weight.is_nan() { "missing".to_owned() } else { weight.to_string() };
    Err(ReadError::new(format!("a row's weight must be a finite number from 0 up, but is {found}")))
}
