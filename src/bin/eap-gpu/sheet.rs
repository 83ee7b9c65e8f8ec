//! Writes a table of results, as Parquet if its name ends so, and otherwise as CSV.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray};
use eap_gpu::internal::distinct_names;
use eap_gpu_formats::{Carried, spreadsheet_text};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use rayon::prelude::*;
use serde::{Serialize, Serializer};

use crate::output::{Output, io_error};

const ROWS_PER_TASK: usize = 1024;
const TASKS_PER_THREAD: usize = 16;

/// Every cell of a column is of one kind. `None` is an empty cell.
pub enum Cell<'a> {
    Count(Option<usize>),
    Number(Option<f64>),
    Flag(bool),
    Text(Option<Cow<'a, str>>),
}

impl<'a> Cell<'a> {
    /// A point by its name, or by its row if there are no names.
    pub fn id(names: Option<&'a [String]>, row: Option<usize>) -> Self {
        names.map_or(Self::Count(row), |names| Self::Text(row.map(|row| names[row].as_str().into())))
    }

    pub fn text(text: Option<&'a str>) -> Self {
        Self::Text(text.filter(|text| !text.is_empty()).map(Into::into))
    }

    /// A row's cells in the `--keep` columns.
    pub fn kept(carried: &'a Carried, row: usize) -> impl Iterator<Item = Self> {
        carried.kept.iter().map(move |(_, cells)| Self::text(Some(&cells[row])))
    }
}

impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Count(count) => count.serialize(serializer),
            Self::Number(number) => number.serialize(serializer),
            Self::Flag(flag) => flag.serialize(serializer),
            Self::Text(text) => text.as_deref().map(spreadsheet_text).serialize(serializer),
        }
    }
}

/// Some headers, and then those of the `--keep` columns.
pub fn with_kept<'a>(header: impl IntoIterator<Item = &'a str>, carried: &'a Carried) -> Vec<&'a str> {
    header.into_iter().chain(carried.kept.iter().map(|column| column.0.as_str())).collect()
}

/// `fill` adds the cells of a row.
pub fn write<'a>(
    out: &mut Output,
    header: &[&str],
    rows: usize,
    fill: impl Fn(usize, &mut Vec<Cell<'a>>) + Sync,
) -> io::Result<()> {
    let header = &distinct_names(header);
    if out.is_parquet() {
        return write_parquet(out, header, rows, fill).map_err(|error| match error {
            ParquetError::External(error) => error.downcast().map_or_else(io::Error::other, |error| *error),
            error => io::Error::other(error),
        });
    }
    // Some spreadsheets split at semicolons. The writer quotes any cell that holds its mark for comments.
    let writer = || csv::WriterBuilder::new().has_headers(false).comment(Some(b';')).from_writer(Vec::new());
    let mut first_line = writer();
    first_line
        .write_record(header.iter().map(|name| spreadsheet_text(name).into_owned()))
        .map_err(io_error)?;
    out.write_all(&first_line.into_inner().map_err(csv::IntoInnerError::into_error)?)?;
    let text = |task: Range<usize>| {
        let mut csv = writer();
        let mut cells = Vec::new();
        for row in task {
            cells.clear();
            fill(row, &mut cells);
            csv.serialize(&cells).map_err(io_error)?;
        }
        csv.into_inner().map_err(csv::IntoInnerError::into_error)
    };
    for round in tasks(rows).chunks(TASKS_PER_THREAD * rayon::current_num_threads()) {
        let texts = round.par_iter().cloned().map(text).collect::<io::Result<Vec<_>>>()?;
        texts.iter().try_for_each(|text| out.write_all(text))?;
    }
    Ok(())
}

fn tasks(rows: usize) -> Vec<Range<usize>> {
    (0..rows).step_by(ROWS_PER_TASK).map(|first| first..rows.min(first + ROWS_PER_TASK)).collect()
}

fn write_parquet<'a>(
    out: &mut Output,
    header: &[String],
    rows: usize,
    fill: impl Fn(usize, &mut Vec<Cell<'a>>),
) -> Result<(), ParquetError> {
    let batch = |task: Range<usize>| {
        let mut cells = Vec::new();
        task.for_each(|row| fill(row, &mut cells));
        let columns =
            header.iter().enumerate().map(|(at, name)| (name, column(&cells[at..], header.len()), true));
        RecordBatch::try_from_iter_with_nullable(columns)
    };
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = ArrowWriter::try_new(out, batch(0..1)?.schema(), Some(properties))?;
    tasks(rows).into_iter().try_for_each(|task| writer.write(&batch(task)?))?;
    writer.close().map(drop)
}

/// The first cell, and every `width`th after it.
fn column(cells: &[Cell], width: usize) -> ArrayRef {
    let each = cells.iter().step_by(width);
    match cells[0] {
        Cell::Count(_) => Arc::new(Int64Array::from_iter(
            each.map(|it| if let &Cell::Count(Some(it)) = it { Some(it as i64) } else { None }),
        )),
        Cell::Number(_) => Arc::new(Float64Array::from_iter(
            each.map(|it| if let &Cell::Number(it) = it { it } else { None }),
        )),
        Cell::Flag(_) => {
            Arc::new(BooleanArray::from_iter(each.map(|it| Some(matches!(it, Cell::Flag(true))))))
        }
        Cell::Text(_) => Arc::new(StringArray::from_iter(
            each.map(|it| if let Cell::Text(it) = it { it.as_deref() } else { None }),
        )),
    }
}
