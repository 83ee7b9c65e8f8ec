//! The command line's files: reading what users have, and writing results whole or not at all.
//!
//! A file is recognised by its content, never by its name. `source` unpacks it, and `npy`, `market`,
//! `table` or `edges` turns it into a [`Dataset`]. Nothing here depends on the rest of the crate.

mod advice;
mod classes;
mod columns;
mod edges;
mod error;
mod grid;
mod limits;
mod market;
mod npy;
mod options;
mod output;
mod preferences;
mod source;
mod table;
mod text;
mod wording;

use std::io::Read;
use std::path::Path;

use ndarray::Array2;

pub use classes::{Wanted, read_classes};
pub use error::ReadError;
use error::Result;
use grid::{ModelColumns, Request};
pub use options::{Decimal, Delimiter, Kind, ReadOptions};
pub use output::{OutputFile, remove_partial_files_on_interrupt, spreadsheet_text};
pub use preferences::{read_preferences, read_preferences_from};
use source::Format;
pub use table::TextColumn;
pub use wording::counted;

/// The numbers of a file. Arrays are in row-major order and have at least one row and one column.
#[derive(Debug, Clone, PartialEq)]
pub enum Values {
    /// A row of finite features for each point.
    Points(Array2<f64>),
    /// The same, from a file that holds `f32`.
    Singles(Array2<f32>),
    /// The same, from a file that lists few of the cells.
    Sparse {
        /// The numbers of points and of features.
        shape: (usize, usize),
        /// The row, column and value of each listed cell. Repeated ones add up.
        entries: Vec<(u32, u32, f64)>,
    },
    /// Similarities, with −∞ for a forbidden pair, or distances, with +∞. Only the diagonal may be NaN.
    Matrix(Array2<f64>),
    /// A graph.
    Edges {
        /// The number of nodes.
        nodes: usize,
        /// Both ends and the similarity of each edge, as listed. A similarity is finite or −∞.
        edges: Vec<(u32, u32, f64)>,
    },
}

/// A file's numbers and names, and what the user should be told about how it was read.
#[derive(Debug, Clone, PartialEq)]
pub struct Dataset {
    /// The numbers.
    pub values: Values,
    /// Each point's name, or its original 0-based row if there are no names and rows were skipped.
    pub ids: Option<Vec<String>>,
    /// The header of each feature.
    pub feature_names: Option<Vec<String>>,
    /// Each point's cell in the `--truth` column.
    pub truth: Option<Vec<String>>,
    /// The skipped columns of text that hold categories.
    pub texts: Vec<TextColumn>,
    /// Which columns were used, and what was skipped.
    pub notes: Vec<String>,
    /// Signs that the file may not have been read as the user meant.
    pub warnings: Vec<String>,
}

/// What a reader has to tell the user, gathered as it goes.
#[derive(Default)]
struct Remarks {
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Remarks {
    /// A data set of `values`, so far without names, that carries these remarks.
    fn about(self, values: Values) -> Dataset {
        let Self { notes, warnings } = self;
        Dataset { values, ids: None, feature_names: None, truth: None, texts: Vec::new(), notes, warnings }
    }
}

/// Reads the file at `path`, or standard input if that is `-`.
pub fn read(path: &Path, kind: Kind, options: &ReadOptions) -> Result<Dataset> {
    source::with_file(path, |input| read_from(input, kind, options))
}

/// Reads a stream as [`read`] does a file.
pub fn read_from(input: impl Read, kind: Kind, options: &ReadOptions) -> Result<Dataset> {
    read_request(input, &Request { kind, options, model: None })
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
    source::with_file(path, |input| read_for_model_from(input, kind, names, width, options))
}

/// Reads a stream as [`read_for_model`] does a file.
pub fn read_for_model_from(
    input: impl Read,
    kind: Kind,
    names: Option<&[String]>,
    width: usize,
    options: &ReadOptions,
) -> Result<Dataset> {
    // Whatever a model was made from, what it is given is a table.
    let kind = if kind == Kind::Edges { Kind::Similarity } else { kind };
    read_request(input, &Request { kind, options, model: Some(ModelColumns { names, width }) })
}

fn read_request(input: impl Read, request: &Request) -> Result<Dataset> {
    let (format, input) = source::unpack(input)?;
    if format == Format::Npy {
        return match npy::read_compactly(input)? {
            npy::Array::Doubles(array) => grid::from_array(array, request, Remarks::default()),
            npy::Array::Singles(array) => grid::from_array(array, request, Remarks::default()),
        };
    }
    let mut lines = text::Lines::new(input, request.options.encoding)?;
    if market::has_banner(&mut lines)? {
        market::read(lines, request)
    } else if request.kind == Kind::Edges {
        edges::read(lines, request.options)
    } else {
        table::read(lines, request)
    }
}
