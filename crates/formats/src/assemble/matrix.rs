//! Makes a square matrix of a grid, which may be a triangle, a condensed list, or have its columns in another order.

use std::collections::HashMap;

use ndarray::{Array2, Axis, s};

use super::condensed::unfolded;
use super::grid::Grid;
use super::values::check_value;
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::number::counts_up;
use crate::options::{Kind, Request};
use crate::wording::counted;

pub(super) fn not_square(rows: usize, columns: usize) -> ReadError {
    let shape = format!("{} and {}", counted(rows, "row"), counted(columns, "column"));
    let error = ReadError::new(format!("the matrix is not square: it has {shape} of numbers"));
    let error = match columns {
        _ if columns == rows + 1 => error.advise("If its first column holds names, pass --id 1"),
        _ if rows == columns + 1 => error.advise("If its first row of numbers holds names, pass --header"),
        1 => error.advise("A condensed matrix has n(n − 1)/2 values"),
        3 => error.advise("If it lists `a b weight`, pass --kind edges or --kind distance-edges"),
        _ => error,
    };
    error.advise("If its rows are points, pass --kind points")
}

pub(super) fn make_square(grid: &mut Grid<f64>, request: &Request, remarks: &mut Remarks) -> Result<()> {
    grid.drop_spare_columns();
    if !request.options.no_header {
        grid.drop_numbered_header(remarks);
    }
    let (rows, columns) = grid.values.dim();
    if rows != columns {
        return grid.expand(request, remarks).unwrap_or_else(|| Err(not_square(rows, columns)));
    }
    match (grid.feature_names(), &grid.ids) {
        (Some(header), Some(ids)) if header != *ids => match column_of_each(ids, &header) {
            Some(order) => grid.reorder_columns(&order, remarks),
            None if is_numbering(&header) => {}
            None => remarks.warn(
                "the columns' names differ from the rows', so they were taken to be in the rows' order",
            ),
        },
        (header, None) => grid.ids = header,
        _ => {}
    }
    complete_triangle(&mut grid.values, request, remarks);
    for ((row, column), &value) in grid.values.indexed_iter().filter(|((row, column), _)| row != column) {
        check_value(value, request.kind).map_err(|error| {
            let error = grid.columns.locate(error, grid.roles.features[column]);
            if grid.lines.is_empty() { error.in_row(row) } else { error.on_line(grid.lines[row]) }
        })?;
    }
    Ok(())
}

fn is_numbering(header: &[String]) -> bool {
    counts_up(header.iter().map(|name| name.parse().unwrap_or(f64::NAN)))
}

/// The places above the diagonal, row by row.
fn upper_half(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |row| (row + 1..n).map(move |column| (row, column)))
}

/// Whether every value on one side of the diagonal passes a test.
fn is_side(values: &Array2<f64>, is_upper: bool, test: impl Fn(f64) -> bool) -> bool {
    upper_half(values.nrows()).all(|(a, b)| test(values[if is_upper { (a, b) } else { (b, a) }]))
}

/// Mirrors a matrix of which one side is missing, or is the zeros that `numpy.tril` and `numpy.triu` leave.
fn complete_triangle(values: &mut Array2<f64>, request: &Request, remarks: &mut Remarks) {
    let only_side = |test: fn(f64) -> bool| {
        let [upper, lower] = [true, false].map(|is_upper| is_side(values, is_upper, test));
        (upper != lower).then_some(upper)
    };
    let side = |is_upper: bool| if is_upper { "above" } else { "below" };
    let lacks_upper = match (only_side(f64::is_nan), only_side(|value| value == 0.0)) {
        (Some(is_upper), _) => {
            remarks.note("mirrored a triangle");
            is_upper
        }
        (_, Some(is_upper))
            if request.kind == Kind::Distance && request.options.heuristics.mirrors_zero_triangles =>
        {
            remarks.warn(format!(
                "every distance {} the diagonal is 0, so the other triangle was mirrored",
                side(is_upper)
            ));
            is_upper
        }
        (_, Some(is_upper)) if values.nrows() > 2 => {
            return remarks.warn(format!(
                "every value {} the diagonal is 0, and these zeros were kept. To mirror the other triangle, leave those cells empty",
                side(is_upper)
            ));
        }
        _ => return,
    };
    for (a, b) in upper_half(values.nrows()) {
        let (to, from) = if lacks_upper { ((a, b), (b, a)) } else { ((b, a), (a, b)) };
        values[to] = values[from];
    }
}

impl Grid<f64> {
    /// Drops unnamed columns without a value, such as follow a last delimiter. A triangle needs its last one.
    fn drop_spare_columns(&mut self) {
        let (rows, columns) = self.values.dim();
        if self.roles.is_list || (rows == columns && is_side(&self.values, true, f64::is_nan)) {
            return;
        }
        let is_used = |&at: &usize| {
            !self.columns.name(self.roles.features[at]).is_empty()
                || self.values.column(at).iter().any(|it| !it.is_nan())
        };
        let used: Vec<usize> = (0..columns).filter(is_used).collect();
        if (1..columns).contains(&used.len()) {
            self.values = Array2::from_shape_fn((rows, used.len()), |(row, at)| self.values[(row, used[at])]);
            self.roles.features = used.iter().map(|&at| self.roles.features[at]).collect();
        }
    }

    /// pandas heads unnamed columns 0, 1, 2, …, which shows only in the matrix having a row too many.
    fn drop_numbered_header(&mut self, remarks: &mut Remarks) {
        if self.columns.names.is_none()
            && self.values.nrows() == self.values.ncols() + 1
            && let Some(line) = self.lines.first()
            && counts_up(self.values.row(0).iter().copied())
        {
            remarks.note(format!("read line {line} as a header"));
            self.values = self.values.slice(s![1.., ..]).to_owned();
            self.lines.remove(0);
            self.ids
                .iter_mut()
                .chain(&mut self.truth)
                .chain(&mut self.copies)
                .for_each(|texts| drop(texts.remove(0)));
            self.weights.iter_mut().for_each(|weights| _ = weights.remove(0));
        }
    }

    /// Unfolds one column or row, if it has the length of a list of all pairs.
    fn expand(&mut self, request: &Request, remarks: &mut Remarks) -> Option<Result<()>> {
        let points_for = |count: usize| Some((2 * count).isqrt() + 1).filter(|n| n * (n - 1) == 2 * count);
        let is_headed = self.values[(0, 0)] == 0.0 && self.lines.len() > 3 && !request.options.no_header;
        // pandas heads a series `0`, which shows only in there being a value too many.
        let skipped =
            usize::from(is_headed && self.columns.names.is_none() && points_for(self.values.len()).is_none());
        let (count, is_bare) = (self.values.len() - skipped, self.truth.is_none() && self.weights.is_none());
        let n = points_for(count).filter(|_| is_bare && self.values.shape().contains(&1))?;
        let values = &self.values.as_slice()?[skipped..];
        for (index, &value) in values.iter().enumerate() {
            if let Err(error) = check_value(value, request.kind) {
                return Some(Err(error.at("value", index as u64 + 1)));
            }
        }
        let square = unfolded(values, n, request, remarks);
        remarks.notes.retain(|note| !note.starts_with("names:"));
        remarks.note(format!("read {count} values as the condensed matrix of {n} points"));
        (self.values, self.ids) = (square, None);
        Some(Ok(()))
    }

    fn reorder_columns(&mut self, order: &[usize], remarks: &mut Remarks) {
        if order.is_sorted() {
            return;
        }
        for mut row in self.values.rows_mut() {
            let reordered = row.select(Axis(0), order);
            row.assign(&reordered);
        }
        self.roles.features = order.iter().map(|&column| self.roles.features[column]).collect();
        remarks.notes.push("put the columns in the order of the rows, by name".into());
    }
}

/// Where each row's name stands in the header, if the two hold the same names, exactly or but for case.
fn column_of_each(ids: &[String], header: &[String]) -> Option<Vec<usize>> {
    [str::to_owned, str::to_lowercase].into_iter().find_map(|key| {
        let mut columns: HashMap<String, usize> = header.iter().map(|name| key(name)).zip(0..).collect();
        ids.iter().map(|id| columns.remove(&key(id))).collect()
    })
}
