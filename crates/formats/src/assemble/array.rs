//! A table of bare numbers, whose columns can be picked by number. It is copied only if some are.

use ndarray::Array2;

use super::grid::Grid;
use super::values::{Cell, checked_weight, is_kept};
use crate::content::Columns;
use crate::dataset::Remarks;
use crate::error::Result;
use crate::options::Request;
use crate::roles::Roles;

pub(super) fn grid<T: Cell>(array: Array2<T>, request: &Request, remarks: &mut Remarks) -> Result<Grid<T>> {
    let columns = Columns { width: array.ncols(), names: None };
    let roles = Roles::of_numbers(&columns, request, remarks)?;
    let (kept, skipped) = complete_rows(&array, &columns, &roles.features, request)?;
    let value = |row: usize, column: usize| -> f64 { array[(row, column)].into() };
    let text = |column| kept.iter().map(|&row| value(row, column).to_string()).collect();
    let (ids, truth) = (roles.id.map(text), roles.truth.map(text));
    let copies = roles.copied.columns().map(text).collect();
    let weight =
        |row, column| checked_weight(value(row, column)).map_err(|it| columns.locate(it, column).in_row(row));
    let weights =
        roles.weights.map(|column| kept.iter().map(|&row| weight(row, column)).collect()).transpose()?;
    let values = match (kept.len(), roles.features.len()) {
        shape if shape == array.dim() => array,
        shape => Array2::from_shape_fn(shape, |(row, column)| array[(kept[row], roles.features[column])]),
    };
    Ok(Grid { values, columns, roles, ids, truth, weights, copies, lines: Vec::new(), skipped })
}

/// The rows to keep and the rows to skip.
fn complete_rows<T: Cell>(
    array: &Array2<T>,
    columns: &Columns,
    features: &[usize],
    request: &Request,
) -> Result<(Vec<usize>, Vec<usize>)> {
    let (mut kept, mut skipped) = (Vec::new(), Vec::new());
    for (index, row) in array.rows().into_iter().enumerate() {
        let mut is_whole = true;
        if !request.is_square() && !row.fold(true, |all, &value| all & value.into().is_finite()) {
            for &column in features {
                is_whole = is_whole
                    && is_kept(row[column].into(), "NaN", request)
                        .map_err(|it| columns.locate(it, column).in_row(index))?;
            }
        }
        if is_whole { &mut kept } else { &mut skipped }.push(index);
    }
    Ok((kept, skipped))
}
