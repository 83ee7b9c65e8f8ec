//! The files of the `eap-gpu` command line: reading what users have, and writing results whole or not at all.
//!
//! A file passes through three steps. `readers` recognises its format by its bytes, never by its name, and gives a
//! table, an array or the entries of a sparse matrix. `roles` decides which column is a name, a feature or a weight.
//! `assemble` checks each value and makes the [`Dataset`]. The other modules are what these three share.
//!
//! This crate serves `eap-gpu` alone, and its interface can change in any release.

mod assemble;
mod classes;
mod content;
mod dataset;
mod error;
mod headers;
mod limits;
mod list;
mod memory;
mod names;
mod number;
mod options;
mod output;
mod picks;
mod preferences;
mod readers;
mod releases;
mod roles;
mod row;
mod texts;
mod wording;

use std::io::Read;
use std::path::Path;

pub use classes::{Classes, Wanted, read_classes};
use dataset::Remarks;
pub use dataset::{Carried, Dataset, Values};
pub use error::ReadError;
use error::Result;
pub use memory::ExitWhenFull;
pub use names::read_names;
pub use number::Decimal;
pub use options::{Delimiter, Kind, PairOrder, ReadOptions};
use options::{ModelColumns, Request};
pub use output::{OutputFile, remove_partial_files_on_interrupt, spreadsheet_text};
pub use picks::read_picks;
pub use preferences::{read_preferences, read_preferences_from};
use readers::{Layout, Source, shards};
pub use releases::{Heuristics, current_node_name};
pub use texts::TextColumn;
pub use wording::counted;

/// Reads the file or the folder at `path`, or standard input if that is `-`.
pub fn read(path: &Path, kind: Kind, options: &ReadOptions) -> Result<Dataset> {
    read_path(path, &Request { kind, options, model: None })
}

/// Reads a stream as [`read`] does a file.
pub fn read_from(input: impl Read, kind: Kind, options: &ReadOptions) -> Result<Dataset> {
    read_request(Source::of_stream(input)?, &Request { kind, options, model: None })
}

/// Reads new points for a model that takes `width` columns, called `names` if it knows their names.
///
/// Where the file has a header too, the columns are picked by name and put in the model's order.
/// [`Kind::Points`] gives points in any of their forms. [`Kind::Similarity`] and [`Kind::Distance`] give a
/// rectangular [`Values::Matrix`] without NaN, which has a column for each exemplar.
pub fn read_for_model(
    path: &Path,
    kind: Kind,
    names: Option<&[String]>,
    width: usize,
    options: &ReadOptions,
) -> Result<Dataset> {
    let request = Request::for_model(kind, options, ModelColumns { names, width });
    read_path(path, &request)
}

/// Reads a stream as [`read_for_model`] does a file.
pub fn read_for_model_from(
    input: impl Read,
    kind: Kind,
    names: Option<&[String]>,
    width: usize,
    options: &ReadOptions,
) -> Result<Dataset> {
    let request = Request::for_model(kind, options, ModelColumns { names, width });
    read_request(Source::of_stream(input)?, &request)
}

fn read_path(path: &Path, request: &Request) -> Result<Dataset> {
    let more = &request.options.more_files;
    if more.is_empty() && !path.is_dir() {
        return Source::with_file(path, |source| read_request(source, request));
    }
    let (files, mut remarks) =
        (shards::list(std::iter::once(path).chain(more.iter().map(AsRef::as_ref)))?, Remarks::default());
    let dataset = shards::read(&files, request, &mut remarks, |content, remarks| {
        assemble::dataset(content, request, remarks)
    });
    let dataset = dataset.map_err(|error| error.in_file(path.display().to_string()))?;
    Ok(Dataset { notes: remarks.notes, warnings: remarks.warnings, ..dataset })
}

fn read_request(source: Source, request: &Request) -> Result<Dataset> {
    let mut remarks = Remarks::default();
    let dataset = readers::read(source, request, Layout::Detected, &mut remarks, |content, remarks| {
        assemble::dataset(content, request, remarks)
    })?;
    Ok(Dataset { notes: remarks.notes, warnings: remarks.warnings, ..dataset })
}
