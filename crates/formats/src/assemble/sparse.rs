//! The entries of a sparse matrix, as points or as a graph.

use ndarray::Array2;

use super::array;
use super::grid::note_features;
use super::matrix::not_square;
use super::values::{check_value, checked_weight};
use crate::content::{Columns, Sparse};
use crate::dataset::{Dataset, Remarks, Values};
use crate::error::{ReadError, Result};
use crate::limits::{CELLS_PER_ENTRY, SPARSE_COLUMNS, UNLISTED};
use crate::options::{Kind, Request};
use crate::roles::{Roles, refuse_point_columns};

/// A table stays sparse if it has more cells than this, and more than so many for each entry.
const SMALL: usize = 1 << 16;
const SPARSE: usize = 8;

pub(super) fn read(matrix: Sparse, request: &Request, remarks: &mut Remarks) -> Result<Dataset> {
    for &(row, column, value) in &matrix.entries {
        check_value(value, request.kind)
            .map_err(|it| it.in_row(row as usize).in_column(format!("column {}", column + 1)))?;
    }
    if request.kind == Kind::Points {
        points(matrix, request, remarks)
    } else {
        graph(matrix, request, remarks)
    }
}

fn points(mut matrix: Sparse, request: &Request, remarks: &mut Remarks) -> Result<Dataset> {
    let ((rows, columns), listed) = (matrix.shape, matrix.entries.len());
    let cells = rows.saturating_mul(columns);
    let has_filled_rows = rows <= 2 * listed && columns <= SPARSE_COLUMNS;
    if !has_filled_rows && cells > UNLISTED + CELLS_PER_ENTRY * listed {
        return Err(too_sparse(&matrix).advise("If it is a graph, pass --kind edges"));
    }
    if matrix.is_symmetric {
        let mirrored: Vec<_> =
            matrix.entries.iter().filter(|it| it.0 != it.1).map(|&(a, b, x)| (b, a, x)).collect();
        matrix.entries.extend(mirrored);
    }
    if cells > SMALL.max(SPARSE * listed) {
        return sparse_points(matrix, request, remarks);
    }
    // Repeated cells add up, as in SciPy.
    let mut filled = Array2::<f64>::zeros(matrix.shape);
    matrix
        .entries
        .into_iter()
        .for_each(|(row, column, value)| filled[(row as usize, column as usize)] += value);
    array::grid(filled, request, remarks)?.finish(request, remarks)
}

fn sparse_points(
    Sparse { shape, mut entries, .. }: Sparse,
    request: &Request,
    remarks: &mut Remarks,
) -> Result<Dataset> {
    let columns = Columns { width: shape.1, names: None };
    let roles = Roles::of_numbers(&columns, request, remarks)?;
    note_features(&columns, &roles, request, remarks);
    let cells = |column: usize| {
        let mut cells = vec![0.0; shape.0];
        entries.iter().filter(|it| it.1 as usize == column).for_each(|it| cells[it.0 as usize] += it.2);
        cells.into_iter()
    };
    let text = |column| cells(column).map(|value| value.to_string()).collect();
    let (ids, truth) = (roles.id.map(text), roles.truth.map(text));
    let weights = roles.weights.map(|column| cells(column).map(checked_weight).collect()).transpose()?;
    let carried = roles.copied.named(&columns, roles.copied.columns().map(text));
    let features = roles.features;
    if features.len() < shape.1 {
        entries.retain_mut(|it| features.binary_search(&(it.1 as usize)).map(|at| it.1 = at as u32).is_ok());
    }
    Ok(Dataset {
        ids,
        truth,
        weights,
        carried,
        ..Dataset::of(Values::Sparse { shape: (shape.0, features.len()), entries })
    })
}

fn graph(mut matrix: Sparse, request: &Request, remarks: &mut Remarks) -> Result<Dataset> {
    if request.model.is_some() {
        return Err(ReadError::new("a model takes a full table, with a column for each exemplar"));
    }
    refuse_point_columns(request.options)?;
    let (rows, columns) = matrix.shape;
    if rows != columns {
        return Err(not_square(rows, columns));
    }
    if rows > UNLISTED + 2 * matrix.entries.len() {
        return Err(too_sparse(&matrix).advise("Check the size that it declares"));
    }
    remarks.note("ids count the matrix's rows from 0, and a pair that it does not list is forbidden");
    if request.kind == Kind::Distance {
        matrix.entries.iter_mut().for_each(|(_, _, value)| *value = -*value);
    }
    Ok(Dataset::of(Values::Edges { nodes: rows, edges: matrix.entries }))
}

fn too_sparse(Sparse { shape: (rows, columns), entries, .. }: &Sparse) -> ReadError {
    ReadError::new(format!(
        "a matrix of {rows} by {columns} is beyond the limit for only {} entries",
        entries.len()
    ))
}
