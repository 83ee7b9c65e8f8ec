//! Text tables of points or of a matrix. The first rows give the layout and each column's role,
//! and then the file is streamed.

mod layout;
mod numbered;
mod roles;
mod texts;

use ndarray::Array2;

use super::error::{ReadError, Result};
use super::grid::{Grid, Request, SKIP_MISSING, check_value};
use super::limits::reserve;
use super::text::number::{self, Numbers};
use super::text::{Lines, Row, Sample};
use super::wording::{counted, is_one_of};
use super::{Dataset, Remarks};
use layout::Layout;
use roles::Roles;
pub use texts::TextColumn;

/// A report has no room for more.
const MOST_TEXT_COLUMNS: usize = 6;

const TOTAL_WORDS: &[&str] = &["total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"];

pub(super) fn read(lines: Lines, request: &Request) -> Result<Dataset> {
    let mut remarks = Remarks::default();
    let (sample, rows) = Sample::take(lines, request.options)?;
    let layout = Layout::find(&sample, request, &mut remarks)?;
    let roles = Roles::assign(&layout, request, &mut remarks)?;
    let cells = layout.body.iter().flat_map(|row| roles.features.iter().map(|&column| row.cell(column)));
    let numbers = Numbers::detect(cells, request.options.decimal, sample.delimiter, &mut remarks);

    let first_line = layout.body[0].line;
    let text_column = |&column: &usize| {
        let name = Some(layout.columns.name(column)).filter(|name| !name.is_empty());
        (column, TextColumn::new(name.map_or_else(|| format!("column {}", column + 1), str::to_owned)))
    };
    let texts = roles.texts.iter().map(text_column).collect();
    let mut table =
        Table { request, layout, roles, numbers, read: Contents { texts, ..Contents::default() } };
    rows.for_each(first_line, &mut remarks, |row| table.push(row))?;
    table.drop_totals(&mut remarks);
    let texts = std::mem::take(&mut table.read.texts).into_iter();
    let texts =
        texts.filter_map(|(_, column)| column.finished(table.read.rows)).take(MOST_TEXT_COLUMNS).collect();
    Ok(Dataset { texts, ..table.into_grid().finish(request, remarks)? })
}

/// A table in the course of being read.
struct Table<'a> {
    request: &'a Request<'a>,
    layout: Layout<'a>,
    roles: Roles,
    numbers: Numbers,
    read: Contents,
}

#[derive(Default)]
struct Contents {
    rows: usize,
    values: Vec<f64>,
    ids: Vec<String>,
    truth: Vec<String>,
    texts: Vec<(usize, TextColumn)>,
    lines: Vec<u64>,
    skipped: Vec<usize>,
    /// The line of the latest row, if it calls itself a total.
    totals_line: Option<u64>,
}

impl Table<'_> {
    fn push(&mut self, row: &Row) -> Result<()> {
        self.check_shape(row)?;
        let start = self.read.values.len();
        let is_complete = self.push_features(row)?;
        let read = &mut self.read;
        if !is_complete {
            read.values.truncate(start);
            read.skipped.push(read.rows + read.skipped.len());
            return Ok(());
        }
        read.rows += 1;
        read.ids.extend(self.roles.id.map(|column| row.cell(column).to_owned()));
        read.truth.extend(self.roles.truth.map(|column| row.cell(column).to_owned()));
        read.texts.retain_mut(|(column, texts)| texts.push(row.cell(*column)));
        read.lines.extend(self.request.is_square().then_some(row.line));
        read.totals_line = (self.roles.features.first() != Some(&0) && is_totals(row)).then_some(row.line);
        Ok(())
    }

    fn check_shape(&self, row: &Row) -> Result<()> {
        let Layout { columns, needed_width, .. } = &self.layout;
        if row.len() < *needed_width || row.filled_len() > columns.width {
            let (found, width) = (counted(row.len(), "cell"), columns.width);
            let error = ReadError::new(format!("the row has {found}, but the table has {width} columns"));
            return Err(error.advise(self.hint_for_row(row).unwrap_or(if row.len() > width {
                "Put quotes around a cell that holds the delimiter, or name the delimiter with --delimiter"
            } else {
                "Complete the row or delete it"
            })));
        }
        match self.roles.empty.iter().find(|&&column| number::is_number(row.cell(column))) {
            Some(&column) => Err(columns.locate(
                ReadError::new(format!(
                    "the column has a number here, but none on line {}",
                    self.layout.body[0].line
                ))
                .advise(format!("Fill it in, or pass --ignore {}", columns.label(column))),
                column,
            )),
            None => Ok(()),
        }
    }

    /// Returns false if the row has a missing value and is to be skipped.
    fn push_features(&mut self, row: &Row) -> Result<bool> {
        reserve(&mut self.read.values, self.roles.features.len())?;
        for &column in &self.roles.features {
            let cell = row.cell(column);
            let value = self.numbers.parse(cell).map_err(|error| self.explain(error, row, column))?;
            if !value.is_finite() && !self.request.is_square() {
                if value.is_nan() && self.request.options.skip_missing {
                    return Ok(false);
                }
                let checked = match value.is_nan() {
                    true => Err(number::missing(cell).advise(SKIP_MISSING)),
                    false => check_value(value, self.request.kind),
                };
                checked.map_err(|error| self.explain(error, row, column))?;
            }
            self.read.values.push(value);
        }
        Ok(true)
    }

    /// Adds the column to an error in a cell, and the likely way out.
    #[cold]
    fn explain(&self, mut error: ReadError, row: &Row, column: usize) -> ReadError {
        if number::is_word(row.cell(column)) {
            let label = self.layout.columns.label(column);
            error = error.advise(format!(
                "Correct it, or if the column is not a feature pass --id, --truth or --ignore {label}"
            ));
        }
        if let Some(hint) = self.hint_for_row(row).filter(|_| !number::is_number(row.cell(column))) {
            error = error.advise(hint);
        }
        self.layout.columns.locate(error, column)
    }

    /// Advice for a row that may not be data at all.
    fn hint_for_row(&self, row: &Row) -> Option<&'static str> {
        let is_first = row.line == self.layout.body[0].line;
        if is_totals(row) {
            Some("If the row holds totals, delete it")
        } else if is_first && self.layout.columns.names.is_none() {
            Some("If the line is a header pass --header, and if it is a title, --skip-rows")
        } else if is_first && !row.cells().any(number::is_number) {
            Some("If the header takes more than one line, delete this one or skip the first with --skip-rows")
        } else {
            None
        }
    }

    /// Drops a last row that calls itself a total and is one. A point may be called Total, too.
    fn drop_totals(&mut self, remarks: &mut Remarks) {
        let (read, width) = (&mut self.read, self.roles.features.len());
        let Some(line) = read.totals_line.filter(|_| read.rows > 2) else { return };
        let (above, last) = read.values.split_at(read.values.len() - width);
        let is_sum = |(column, total): (usize, &f64)| {
            let cells = || above.iter().skip(column).step_by(width);
            // The cells and their total may each have been rounded for display.
            (cells().sum::<f64>() - total).abs() <= 1e-3 * cells().map(|cell| cell.abs()).sum::<f64>()
        };
        if !last.iter().enumerate().all(is_sum) {
            return remarks
                .warnings
                .push(format!("line {line} was read as a point. If it holds totals, delete it"));
        }
        remarks.notes.push(format!("skipped line {line}, which holds the totals of the columns"));
        read.rows -= 1;
        read.values.truncate(read.rows * width);
        read.ids.truncate(read.rows);
        read.truth.truncate(read.rows);
        read.lines.truncate(read.rows);
    }

    fn into_grid(self) -> Grid<f64> {
        let Self { layout, roles, mut read, .. } = self;
        read.values.shrink_to_fit();
        let shape = (read.rows, roles.features.len());
        Grid {
            values: Array2::from_shape_vec(shape, read.values)
                .expect("each row adds a value for each feature"),
            columns: layout.columns,
            features: roles.features,
            ids: roles.id.map(|_| read.ids),
            truth: roles.truth.map(|_| read.truth),
            lines: read.lines,
            skipped: read.skipped,
        }
    }
}

fn is_totals(row: &Row) -> bool {
    is_one_of(row.cell(0), TOTAL_WORDS)
}
