//! A preference for each point: one number a line in the points' order, or a name and a number in any order.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

use crate::content::{Head, Rest};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::number::{Numbers, is_word};
use crate::options::ReadOptions;
use crate::readers::{self, Source};
use crate::row::Row;
use crate::wording::{counted, quoted};

/// Reads a finite preference for each of `n` points. Points without `ids` are named by their 0-based rows.
pub fn read_preferences(path: &Path, ids: Option<&[String]>, n: usize) -> Result<Vec<f64>> {
    Source::with_file(path, |source| read(source, ids, n))
}

/// Reads a stream as [`read_preferences`] does a file.
pub fn read_preferences_from(input: impl Read, ids: Option<&[String]>, n: usize) -> Result<Vec<f64>> {
    read(Source::of_stream(input)?, ids, n)
}

fn read(source: Source, ids: Option<&[String]>, n: usize) -> Result<Vec<f64>> {
    let no_comments = ids.is_some_and(|ids| ids.iter().any(|id| id.starts_with('#')));
    let options = ReadOptions { no_comments, ..ReadOptions::default() };
    let values = readers::read_plain_table(source, &options, |head, rest, remarks| {
        read_rows(&head, rest, ids, n, remarks)
    })?;
    if values.len() != n {
        let (found, needed) = (counted(values.len(), "preference"), counted(n, "point"));
        return Err(ReadError::new(format!("the file has {found} for {needed}"))
            .advise("Give one number a line in the points' order, or a name and a number"));
    }
    Ok(values)
}

fn read_rows(
    head: &Head,
    rest: Rest,
    ids: Option<&[String]>,
    n: usize,
    remarks: &mut Remarks,
) -> Result<Vec<f64>> {
    let (first, is_headless) = (&head.sample[0], head.columns.names.is_none());
    // An array is its values in order, whatever its shape.
    let is_array = is_headless && head.unit == "row" && first.number(0).is_some();
    let is_named = !is_array && head.sample.last().is_some_and(|row| row.filled_len() > 1);
    let column = usize::from(is_named);
    // pandas heads an unnamed series `,0`.
    let has_header = is_headless && (first.cell(0).is_empty() || is_word(first.cell(first.filled_len() - 1)));

    let mut numbers = Numbers::detect(head.cells(column), None, head.has_semicolons, remarks);
    let (mut in_order, mut by_name) = (Vec::new(), HashMap::new());
    head.for_each(rest, remarks, |row| {
        if has_header && row.line == first.line {
            return Ok(());
        }
        let width = if is_array { row.len() } else { column + 1 };
        check_width(row, width)?;
        for column in column..width {
            let value = finite(numbers.read(row, column)?)?;
            if !is_named {
                in_order.push(value);
            } else if by_name.insert(row.spelling(0).into_owned(), value).is_some() {
                return Err(ReadError::new(format!("{} has a preference already", quoted(&row.spelling(0)))));
            }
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
