//! A preference for each point: one number a line in the points' order, or a name and a number in any order.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use super::error::{ReadError, Result};
use super::source::{self, Format};
use super::text::number::{Numbers, is_word};
use super::text::{Lines, Row, Sample};
use super::wording::{counted, quoted};
use super::{ReadOptions, Remarks, npy};

/// Reads a finite preference for each of `n` points. Points without `ids` are named by their 0-based rows.
pub fn read_preferences(path: &Path, ids: Option<&[String]>, n: usize) -> Result<Vec<f64>> {
    source::with_file(path, |input| read_preferences_from(input, ids, n))
}

/// Reads a stream as [`read_preferences`] does a file.
pub fn read_preferences_from(input: impl Read, ids: Option<&[String]>, n: usize) -> Result<Vec<f64>> {
    let values = match source::unpack(input)? {
        (Format::Npy, input) => {
            let array = npy::read(input)?;
            let check = |(index, &value)| finite(value).map_err(|error| error.in_row(index));
            array.iter().enumerate().map(check).collect::<Result<_>>()?
        }
        (Format::Text, input) => read_text(Lines::new(input, None)?, ids, n)?,
    };
    if values.len() != n {
        let (found, needed) = (counted(values.len(), "preference"), counted(n, "point"));
        return Err(ReadError::new(format!("the file has {found} for {needed}"))
            .advise("Give one number a line in the points' order, or a name and a number"));
    }
    Ok(values)
}

fn read_text(lines: Lines, ids: Option<&[String]>, n: usize) -> Result<Vec<f64>> {
    let no_comments = ids.is_some_and(|ids| ids.iter().any(|id| id.starts_with('#')));
    let (sample, rows) = Sample::take(lines, &ReadOptions { no_comments, ..ReadOptions::default() })?;
    let is_named = sample.rows.last().is_some_and(|row| row.filled_len() > 1);
    let column = usize::from(is_named);
    let first = &sample.rows[0];
    // pandas heads an unnamed series `,0`.
    let has_header = first.cell(0).is_empty() || is_word(first.cell(first.filled_len() - 1));

    let mut remarks = Remarks::default();
    let cells = sample.rows.iter().map(|row| row.cell(column));
    let mut numbers = Numbers::detect(cells, None, sample.delimiter, &mut remarks);
    let (mut in_order, mut by_name) = (Vec::new(), HashMap::new());
    rows.for_each(first.line + u64::from(has_header), &mut remarks, |row| {
        check_width(row, column + 1)?;
        let value = finite(numbers.parse(row.cell(column))?)?;
        if !is_named {
            in_order.push(value);
        } else if by_name.insert(row.cell(0).to_owned(), value).is_some() {
            return Err(ReadError::new(format!("{} has a preference already", quoted(row.cell(0)))));
        }
        Ok(())
    })?;
    if is_named { in_order_of(ids, n, &by_name) } else { Ok(in_order) }
}

fn check_width(row: &Row, width: usize) -> Result<()> {
    if row.filled_len() == width {
        return Ok(());
    }
    Err(ReadError::new(format!("the line has {}", counted(row.filled_len(), "cell")))
        .advise("Give every line one number, or every line a name and a number"))
}

fn finite(value: f64) -> Result<f64> {
    if value.is_finite() { Ok(value) } else { Err(ReadError::new("the preference is missing or infinite")) }
}

/// Names that are no point's are let be, since their rows may have been skipped.
fn in_order_of(ids: Option<&[String]>, n: usize, by_name: &HashMap<String, f64>) -> Result<Vec<f64>> {
    let find = |name: &str| {
        let absent = || ReadError::new(format!("there is no preference for the point {}", quoted(name)));
        by_name.get(name).copied().ok_or_else(absent)
    };
    match ids {
        Some(ids) => ids.iter().map(|id| find(id)).collect(),
        None => (0..n).map(|row| find(&row.to_string())).collect(),
    }
}
