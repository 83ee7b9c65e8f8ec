//! Half a matrix as text, in rows that grow or shrink by a cell, with or without names and the diagonal.

use std::collections::HashSet;

use ndarray::Array2;

use super::delimited::Sample;
use crate::content::{Columns, Content, Head, Rest};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::number::{Numbers, is_digits, is_number, is_word};
use crate::options::{Delimiter, Kind, Request};
use crate::row::Row;
use crate::wording::counted;

fn is_header(row: &Row) -> bool {
    row.len() > 1 && !row.cells().any(is_number)
}

pub(super) fn is_ragged(sample: &[Row]) -> bool {
    let rows = &sample[usize::from(is_header(&sample[0]))..];
    let changes_by =
        |step: isize| rows.windows(2).all(|it| it[0].len().checked_add_signed(step) == Some(it[1].len()));
    rows.len() > 1
        && (changes_by(1) || changes_by(-1))
        && rows[1].cells().chain(rows[0].cells()).any(is_number)
}

pub(super) fn read(
    mut sample: Sample,
    rest: Rest,
    request: &Request,
    remarks: &mut Remarks,
) -> Result<Content<'static>> {
    let header = is_header(&sample.rows[0]).then(|| sample.rows.remove(0));
    let header = header.map(|row| row.cells().filter(|it| !it.is_empty()).map(str::to_owned).collect());
    let is_named = sample.rows.iter().any(|row| is_word(row.cell(0))) || has_numbers_for_names(&sample.rows);
    let cells = sample.rows.iter().flat_map(|row| row.cells().skip(is_named.into()));
    let mut numbers =
        Numbers::detect(cells, request.options.decimal, sample.delimiter == Delimiter::Byte(b';'), remarks);
    let mut listed = Listed::default();
    Head::of(Columns { width: 0, names: None }, sample.rows, "line").for_each(rest, remarks, |row| {
        listed.start_row(is_named.then(|| row.cell(0)));
        (is_named.into()..row.filled_len())
            .try_for_each(|column| numbers.read(row, column).map(|it| listed.push(it)))
    })?;
    listed.into_matrix(header, request.kind, remarks)
}

/// Distinct whole numbers, before values that all have fractions.
fn has_numbers_for_names(rows: &[Row]) -> bool {
    let names: HashSet<&str> = rows.iter().map(|row| row.cell(0)).filter(|name| is_digits(name)).collect();
    let mut values = rows.iter().flat_map(|row| row.cells().skip(1)).filter(|&cell| cell != "0").peekable();
    rows.len() > 2
        && names.len() == rows.len()
        && values.peek().is_some()
        && values.all(|cell| !is_digits(cell))
}

/// The rows of a square or of a triangle, as they were listed.
#[derive(Default)]
pub(super) struct Listed {
    names: Vec<String>,
    values: Vec<f64>,
    pub lengths: Vec<usize>,
}

impl Listed {
    pub fn start_row(&mut self, name: Option<&str>) {
        self.names.extend(name.map(str::to_owned));
        self.lengths.push(0);
    }

    /// Adds to the latest row.
    pub fn push(&mut self, value: f64) {
        self.values.push(value);
        self.lengths.last_mut().into_iter().for_each(|length| *length += 1);
    }

    fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.lengths.iter().scan(&self.values[..], |rest, &length| rest.split_off(..length))
    }

    /// The half that is not listed is left NaN.
    pub fn into_matrix(
        self,
        header: Option<Vec<String>>,
        kind: Kind,
        remarks: &mut Remarks,
    ) -> Result<Content<'static>> {
        let (count, first) = (self.lengths.len(), self.lengths[0]);
        let step = self.lengths.get(1).map_or(0, |&second| second.cmp(&first) as isize);
        let is_full = if step > 0 { first == 1 } else { first == count };
        let misfit =
            (0..count).find(|&row| Some(self.lengths[row]) != first.checked_add_signed(step * row as isize));
        let is_shaped = is_full || (step != 0 && first == if step > 0 { 0 } else { count - 1 });
        if let Some(row) = misfit.or((!is_shaped).then_some(0)) {
            let (rows, values) = (counted(count, "row"), counted(self.lengths[row], "value"));
            return Err(ReadError::new(format!(
                "{values} here fit neither a square nor a triangle of {rows}"
            ))
            .advise("If names hold spaces, put a tab after them")
            .in_row(row));
        }
        let (n, names) = self.points(header, is_full && step != 0, step > 0, kind)?;
        let has_diagonal = is_full && n == count;
        if step != 0 {
            remarks.note(format!(
                "read a triangle of {n} points, {} its diagonal",
                if has_diagonal { "with" } else { "without" }
            ));
        }
        let mut matrix = Array2::from_elem((n, n), f64::NAN);
        matrix.diag_mut().fill(if kind.of_matrix() == Kind::Distance { 0.0 } else { f64::NAN });
        let (absent, mut gaps) =
            (if kind.of_matrix() == Kind::Distance { f64::INFINITY } else { f64::NEG_INFINITY }, 0);
        for (index, values) in self.rows().enumerate() {
            let (row, start) = if step < 0 { (index, n - values.len()) } else { (index + n - count, 0) };
            for (column, &value) in (start..n).zip(values) {
                let is_gap = value.is_nan() && column != row;
                (matrix[(row, column)], gaps) =
                    (if is_gap { absent } else { value }, gaps + usize::from(is_gap));
            }
        }
        if gaps > 0 {
            remarks.note(format!("read {} as absent pairs", counted(gaps, "missing value")));
        }
        Ok(Content::Matrix(matrix, names))
    }

    /// The number of points and their names. A triangle without an empty row `may_lack` its diagonal, and then one point.
    fn points(
        &self,
        header: Option<Vec<String>>,
        may_lack: bool,
        is_lower: bool,
        kind: Kind,
    ) -> Result<(usize, Option<Vec<String>>)> {
        let (count, names) = (self.lengths.len(), &self.names);
        let all = match header {
            Some(header) if may_lack && header.len() == count + 1 => Some(header),
            // R prints the columns without the last point, and the rows without the first.
            Some(header)
                if may_lack
                    && is_lower
                    && header.len() == names.len()
                    && header[1..] == names[..count - 1] =>
            {
                Some([&header[..1], names].concat())
            }
            Some(header) if header.len() == count => {
                Some(if names.is_empty() { header } else { names.clone() })
            }
            _ => None,
        };
        if let Some(all) = all {
            return Ok((all.len(), Some(all)));
        }
        let own = |row: &[f64]| if is_lower { row[row.len() - 1] } else { row[0] };
        let has_diagonal = || match kind {
            Kind::Distance => self.rows().all(|row| own(row).abs() < 1e-6 || own(row).is_nan()),
            _ => {
                let first = self.rows().next().map(own);
                self.rows().all(|row| Some(own(row)) == first)
                    || self.rows().all(|row| row.iter().all(|&it| it <= own(row)))
            }
        };
        match (may_lack && !has_diagonal(), names.is_empty()) {
            (lacks, true) => Ok((count + usize::from(lacks), None)),
            (false, false) => Ok((count, Some(names.clone()))),
            (true, false) => {
                Err(ReadError::new("the triangle seems to have no diagonal, so one point has no name")
                    .advise("Give that name a line of its own, or put all the names in a header"))
            }
        }
    }
}
