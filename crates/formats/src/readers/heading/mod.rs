//! Tells the titles, the header and the units from the data, in the formats that leave them all as rows:
//! delimited text and sheets.

mod edges;
mod numbered;
mod signs;
mod table;

use super::delimited::Sample;
use crate::content::{Columns, Head};
use crate::dataset::Remarks;
use crate::error::Result;
use crate::options::{Delimiter, Request};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    Detected,
    /// The same, for one of several files of a table, whose rows are numbered together.
    Shard,
    /// Every row is left as data.
    Plain,
}

pub(super) fn head(
    mut sample: Sample,
    request: &Request,
    layout: Layout,
    remarks: &mut Remarks,
) -> Result<Head> {
    let (columns, rows_of_data) = match layout {
        Layout::Plain => (Columns { width: sample.width, names: None }, sample.rows.len()),
        _ if request.kind.lists_edges() => edges::find(&sample, request.options, remarks)?,
        _ => table::find(&sample, request, remarks)?,
    };
    sample.rows.drain(..sample.rows.len() - rows_of_data);
    Ok(Head {
        has_semicolons: sample.delimiter == Delimiter::Byte(b';'),
        ..Head::of(columns, sample.rows, "line")
    })
}
