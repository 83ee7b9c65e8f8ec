//! A table of points or of a matrix. Its first rows give each column's role, and then it is streamed.

use ndarray::Array2;

use super::categories::{Categories, as_numbers};
use super::grid::Grid;
use super::values::{Cell, checked_weight, is_kept};
use crate::content::{Declared, Head, Rest};
use crate::dataset::{Dataset, Remarks, Values};
use crate::error::{ReadError, Result};
use crate::headers::{TOTALS, is_one_of};
use crate::number::{self, Numbers};
use crate::options::Request;
use crate::roles::Roles;
use crate::row::Row;
use crate::texts::TextColumn;
use crate::wording::counted;

/// A report has no room for more.
const MOST_TEXT_COLUMNS: usize = 6;

pub(super) fn read(head: Head, rest: Rest, request: &Request, remarks: &mut Remarks) -> Result<Dataset> {
    let roles = Roles::assign(&head, request, remarks)?;
    if !request.is_mixed() && roles.features.iter().all(|&column| head.declared[column] == Declared::Singles)
    {
        read_as::<f32>(head, rest, roles, request, remarks)
    } else {
        read_as::<f64>(head, rest, roles, request, remarks)
    }
}

fn read_as<T: Cell>(
    head: Head,
    rest: Rest,
    roles: Roles,
    request: &Request,
    remarks: &mut Remarks,
) -> Result<Dataset> {
    let numeric = roles.features.iter().zip(&roles.is_category).filter(|it| !roles.is_list && !it.1);
    let scalars = numeric.map(|it| it.0).chain(&roles.weights);
    let cells = scalars.flat_map(|&column| head.cells(column));
    let numbers = Numbers::detect(cells, request.options.decimal, head.has_semicolons, remarks);
    let text_column = |&column: &usize| (column, TextColumn::new(head.columns.title(column)));
    let whole_rows = head.sample.iter().filter(|row| row.fits(head.columns.width));
    let mut table = Table {
        request,
        head: &head,
        roles: &roles,
        needed_width: whole_rows.map(Row::filled_len).max().unwrap_or(0),
        numbers,
        values: Vec::<T>::new(),
        spare: Vec::new(),
        categories: roles.is_category.iter().map(|&is| is.then(Categories::default)).collect(),
        read: Contents {
            texts: roles.texts.iter().map(text_column).collect(),
            copies: roles.copied.columns().map(|_| Vec::new()).collect(),
            ..Contents::default()
        },
    };
    head.for_each(rest, remarks, |row| table.push(row))?;
    table.drop_totals(remarks);

    let Table {
        mut values,
        categories,
        read: Contents { rows, ids, truth, weights, copies, texts, lines, skipped, .. },
        ..
    } = table;
    values.shrink_to_fit();
    let texts =
        texts.into_iter().filter_map(|(_, column)| column.finished(rows)).take(MOST_TEXT_COLUMNS).collect();
    let mut categories: Vec<_> = categories.into_iter().map(|it| it.map(Categories::into_texts)).collect();
    for (at, &column) in roles.features.iter().enumerate().filter(|_| request.is_mixed()) {
        let starts_empty = request.model.is_none() && head.cells(column).all(str::is_empty);
        if let Some(numbers) = categories[at].as_deref().filter(|_| starts_empty).and_then(as_numbers) {
            let codes = values.iter_mut().skip(at).step_by(roles.features.len());
            codes
                .filter(|code| !(**code).into().is_nan())
                .for_each(|code| *code = T::of(numbers[(*code).into() as usize]));
            categories[at] = None;
        }
    }
    let grid = Grid {
        values: Array2::from_shape_vec((rows, roles.features.len()), values)
            .expect("each row adds a value for each feature"),
        columns: head.columns,
        ids: roles.id.map(|_| ids),
        truth: roles.truth.map(|_| truth),
        weights: roles.weights.map(|_| weights),
        copies,
        roles,
        lines,
        skipped,
    };
    let dataset = grid.finish(request, remarks)?;
    let values = match dataset.values {
        Values::Mixed { values, .. } => Values::Mixed { values, categories },
        values => values,
    };
    Ok(Dataset { values, texts, ..dataset })
}

/// A table in the course of being read.
struct Table<'a, T> {
    request: &'a Request<'a>,
    head: &'a Head,
    roles: &'a Roles,
    /// The cells that a row must have. Empty columns at the right may be cut off.
    needed_width: usize,
    numbers: Numbers,
    values: Vec<T>,
    spare: Vec<f64>,
    /// For each feature.
    categories: Vec<Option<Categories>>,
    read: Contents,
}

#[derive(Default)]
struct Contents {
    rows: usize,
    ids: Vec<String>,
    truth: Vec<String>,
    weights: Vec<f64>,
    copies: Vec<Vec<String>>,
    texts: Vec<(usize, TextColumn)>,
    lines: Vec<u64>,
    skipped: Vec<usize>,
    /// The line of the latest row, if it calls itself a total.
    totals_line: Option<u64>,
}

impl<T: Cell> Table<'_, T> {
    fn push(&mut self, row: &Row) -> Result<()> {
        self.check_shape(row)?;
        let (start, roles) = (self.values.len(), self.roles);
        let is_complete = if roles.is_list { self.push_list(row)? } else { self.push_features(row)? };
        if !(is_complete && self.push_weight(row)?) {
            self.values.truncate(start);
            self.read.skipped.push(self.read.rows + self.read.skipped.len());
            return Ok(());
        }
        let read = &mut self.read;
        read.rows += 1;
        let with_level = |id: String, &level: &usize| id + "/" + &row.spelling(level);
        read.ids.extend(
            roles.id.map(|id| roles.id_levels.iter().fold(row.spelling(id).into_owned(), with_level)),
        );
        read.truth.extend(roles.truth.map(|column| row.spelling(column).into_owned()));
        for (cells, column) in read.copies.iter_mut().zip(roles.copied.columns()) {
            cells.push(row.spelling(column).into_owned());
        }
        read.texts.retain_mut(|(column, texts)| texts.push(&row.spelling(*column)));
        read.lines.extend((self.request.is_square() && self.head.unit == "line").then_some(row.line));
        read.totals_line = (!roles.is_list && is_totals(row, roles.features[0])).then_some(row.line);
        Ok(())
    }

    fn check_shape(&self, row: &Row) -> Result<()> {
        let Head { columns, unit, sample, .. } = self.head;
        if row.len() < self.needed_width || row.filled_len() > columns.width {
            let (found, width) = (counted(row.len(), "cell"), columns.width);
            let error = ReadError::new(format!("the row has {found}, but the table has {width} columns"));
            return Err(error
                .advise(self.hint_for_row(row).unwrap_or(if row.len() > width && *unit == "line" {
                "Put quotes around a cell that holds the delimiter, or name the delimiter with --delimiter"
            } else {
                "Correct the row or delete it"
            })));
        }
        let is_filled =
            |&&column: &&usize| number::is_value(&row.spelling(column)) || row.list_len(column).is_some();
        match self.roles.empty.iter().find(is_filled) {
            Some(&column) => Err(columns.locate(
                ReadError::new(format!(
                    "the column has a number here, but none on {unit} {}",
                    sample[0].line
                ))
                .advise(format!("Fill it in, or pass --ignore {}", columns.label(column))),
                column,
            )),
            None => Ok(()),
        }
    }

    /// Like the next two, it returns false if the row has a missing value and is to be skipped.
    fn push_features(&mut self, row: &Row) -> Result<bool> {
        for (at, &column) in self.roles.features.iter().enumerate() {
            let value = match &mut self.categories[at] {
                Some(categories) => categories.code(&row.spelling(column)),
                None => self.numbers.read(row, column).map_err(|error| self.explain(error, row, column))?,
            };
            if !value.is_finite()
                && !self.request.is_square()
                && !is_kept(value, row.cell(column), self.request)
                    .map_err(|error| self.explain(error, row, column))?
            {
                return Ok(false);
            }
            self.values.push(T::of(value));
        }
        Ok(true)
    }

    fn push_list(&mut self, row: &Row) -> Result<bool> {
        let (column, len) = (self.roles.features[0], self.roles.features.len());
        let locate = |error| self.head.columns.locate(error, column);
        if row.number(column).is_none() && number::is_missing(row.cell(column)) {
            return is_kept(f64::NAN, row.cell(column), self.request).map_err(locate);
        }
        let items = row.list(column, &mut self.spare).map_err(locate)?;
        if items.is_empty() {
            return is_kept(f64::NAN, "[]", self.request).map_err(locate);
        }
        if items.len() != len {
            let message =
                format!("the list has {}, but the others have {len}", counted(items.len(), "number"));
            return Err(locate(ReadError::new(message).advise("Correct the row or delete it")));
        }
        for &item in items.iter().filter(|item| !item.is_finite() && !self.request.is_square()) {
            if !is_kept(item, "NaN", self.request).map_err(locate)? {
                return Ok(false);
            }
        }
        self.values.extend(items.iter().map(|&item| T::of(item)));
        Ok(true)
    }

    fn push_weight(&mut self, row: &Row) -> Result<bool> {
        let Some(column) = self.roles.weights else { return Ok(true) };
        let locate = |error| self.head.columns.locate(error, column);
        let weight = self.numbers.read(row, column).map_err(locate)?;
        if weight.is_nan() && self.request.options.skip_missing && !self.request.is_square() {
            return Ok(false);
        }
        self.read.weights.push(checked_weight(weight).map_err(locate)?);
        Ok(true)
    }

    /// Adds the column to an error in a cell, and the likely way out.
    #[cold]
    fn explain(&self, mut error: ReadError, row: &Row, column: usize) -> ReadError {
        if number::is_word(row.cell(column)) {
            let label = self.head.columns.label(column);
            error = error.advise(format!(
                "Correct it, or if the column is not a feature pass --id, --truth or --ignore {label}"
            ));
        }
        if let Some(hint) = self.hint_for_row(row).filter(|_| !number::is_number(row.cell(column))) {
            error = error.advise(hint);
        }
        self.head.columns.locate(error, column)
    }

    /// Advice for a row that may not be data at all.
    fn hint_for_row(&self, row: &Row) -> Option<&'static str> {
        let is_first = row.line == self.head.sample[0].line && self.head.unit == "line";
        if is_totals(row, 1) {
            Some("If the row holds totals, delete it")
        } else if is_first && self.head.columns.names.is_none() {
            Some("If the line is a header pass --header, and if it is a title, --skip-rows")
        } else if is_first && !row.cells().any(number::is_number) {
            Some("If the header takes more than one line, delete this one or skip the first with --skip-rows")
        } else {
            None
        }
    }

    /// Drops a last row that calls itself a total and is one. A point may be called Total, too.
    fn drop_totals(&mut self, remarks: &mut Remarks) {
        let (read, values, width) = (&mut self.read, &mut self.values, self.roles.features.len());
        let Some(line) = read.totals_line.filter(|_| read.rows > 2) else { return };
        let (above, last) = values.split_at(values.len() - width);
        let is_sum = |(column, &total): (usize, &T)| {
            let cells = || {
                above
                    .iter()
                    .skip(column)
                    .step_by(width)
                    .map(|&cell| cell.into())
                    .filter(|x: &f64| !x.is_nan())
            };
            // The cells and their total may each have been rounded for display.
            (cells().sum::<f64>() - total.into()).abs() <= 1e-3 * cells().map(f64::abs).sum::<f64>()
        };
        if !last.iter().enumerate().filter(|it| !self.roles.is_category[it.0]).all(is_sum) {
            return remarks.warnings.push(format!(
                "{} {line} was read as a point. If it holds totals, delete it",
                self.head.unit
            ));
        }
        remarks
            .notes
            .push(format!("skipped {} {line}, which holds the totals of the columns", self.head.unit));
        read.rows -= 1;
        values.truncate(read.rows * width);
        read.ids.truncate(read.rows);
        read.truth.truncate(read.rows);
        read.weights.truncate(read.rows);
        read.copies.iter_mut().for_each(|cells| cells.truncate(read.rows));
        read.lines.truncate(read.rows);
    }
}

/// Whether the first word among the first `columns` says so.
fn is_totals(row: &Row, columns: usize) -> bool {
    // A table in a sheet may start in any column.
    row.cells().take(columns).find(|cell| !cell.is_empty()).is_some_and(|first| is_one_of(first, TOTALS))
}
