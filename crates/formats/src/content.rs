//! What a format gives: a table, an array, or the entries of a sparse matrix.

use ndarray::Array2;

use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::limits::{COLUMNS, too_many_columns};
use crate::number::{is_digits, is_missing, is_number};
use crate::row::Row;
use crate::wording::{listed, quoted};

const SAMPLE_ROWS: usize = 200;
/// Very wide rows end the sample sooner, at this size, though not before it has [`FEWEST_ROWS`].
const SAMPLE_BYTES: usize = 256 * 1024;
const FEWEST_ROWS: usize = 8;

pub(crate) enum Content<'a> {
    /// The first rows of a table, and the rest.
    Table(Head, Rest<'a>),
    /// A table of bare numbers.
    Array(Array),
    /// A square of numbers with the names of its rows. NaN stands where a triangle lists nothing.
    Matrix(Array2<f64>, Option<Vec<String>>),
    Sparse(Sparse),
}

/// It is in row-major order, and not empty.
pub(crate) enum Array {
    Doubles(Array2<f64>),
    /// For the types that `f32` holds exactly.
    Singles(Array2<f32>),
}

pub(crate) struct Sparse {
    pub shape: (usize, usize),
    /// The row, column and value of each listed cell, within the shape.
    pub entries: Vec<(u32, u32, f64)>,
    /// Whether an entry stands for its mirror image too.
    pub is_symmetric: bool,
}

/// The rows of a table, one at a time.
pub(crate) trait Rows {
    /// Replaces `row` with the next one. Returns false at the end.
    fn read(&mut self, row: &mut Row) -> Result<bool>;

    /// Says what was passed over, once all is read.
    fn report(&mut self, _remarks: &mut Remarks) {}
}

impl<F: FnMut(&mut Row) -> Result<bool>> Rows for F {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        self(row)
    }
}

pub(crate) type Rest<'a> = Box<dyn Rows + 'a>;

/// Whether so many rows, of so many bytes in all, are enough to tell a table's layout and each column's role.
pub(crate) fn is_full_sample(rows: usize, bytes: usize) -> bool {
    rows >= if bytes < SAMPLE_BYTES { SAMPLE_ROWS } else { FEWEST_ROWS }
}

pub(crate) fn take_sample(rows: &mut dyn Rows) -> Result<Vec<Row>> {
    let (mut sample, mut bytes, mut row) = (Vec::new(), 0, Row::default());
    while !is_full_sample(sample.len(), bytes) && rows.read(&mut row)? {
        row.spell();
        bytes += row.bytes();
        sample.push(std::mem::take(&mut row));
    }
    Ok(sample)
}

/// What a format says of a column, beyond what its cells show.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Declared {
    Nothing,
    /// Numbers that `f32` holds exactly, or lists of them.
    Singles,
    /// Categories, even if they are spelt in digits.
    Labels,
    /// Dates, durations or intervals, likewise.
    Times,
    /// The names of the rows.
    Index,
}

impl Declared {
    pub fn is_text(self) -> bool {
        matches!(self, Self::Labels | Self::Times)
    }
}

#[derive(Clone)]
pub(crate) struct Columns {
    pub width: usize,
    /// The header, with `width` names.
    pub names: Option<Vec<String>>,
}

impl Columns {
    /// A column's header, which is empty if there is none.
    pub fn name(&self, column: usize) -> &str {
        self.names.as_ref().map_or("", |names| &names[column])
    }

    /// A column as the user would give it to a flag: its header, or else its number.
    pub fn label(&self, column: usize) -> String {
        if self.name(column).is_empty() { (column + 1).to_string() } else { quoted(self.name(column)) }
    }

    pub fn labels(&self, columns: &[usize]) -> String {
        listed(columns, |&column| self.label(column))
    }

    /// Adds a column's number and header to an error.
    pub fn locate(&self, error: ReadError, column: usize) -> ReadError {
        error.in_column(match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("column {} ({})", column + 1, quoted(name)),
        })
    }
}

/// A table's columns and its first rows.
#[derive(Clone)]
pub(crate) struct Head {
    pub columns: Columns,
    /// For each column.
    pub declared: Vec<Declared>,
    /// At least one row, with its numbers spelt.
    pub sample: Vec<Row>,
    /// What [`Row::line`] counts: "line" or "row".
    pub unit: &'static str,
    /// Whether semicolons part the cells, which hints at decimal commas.
    pub has_semicolons: bool,
    /// The names that [`Row::file`] picks from, if the table is in several files.
    pub files: Vec<String>,
}

impl Head {
    /// Without `names`, the table is as wide as its first row.
    pub fn new(names: Option<Vec<String>>, sample: Vec<Row>, unit: &'static str) -> Result<Self> {
        let first = sample.first().ok_or_else(|| ReadError::no_rows("the table has no rows"))?;
        match names.as_ref().map_or(first.len(), Vec::len) {
            0 => Err(ReadError::new("the table has no columns")),
            width if width > COLUMNS => Err(too_many_columns()),
            width => Ok(Self::of(Columns { width, names }, sample, unit)),
        }
    }

    pub fn of(columns: Columns, sample: Vec<Row>, unit: &'static str) -> Self {
        Self {
            declared: vec![Declared::Nothing; columns.width],
            columns,
            sample,
            unit,
            has_semicolons: false,
            files: Vec::new(),
        }
    }

    /// The sample's cells in a column.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample.iter().map(move |row| row.cell(column))
    }

    /// Whether a column holds codes such as `007`, which the file stores as text and not as numbers.
    pub fn has_codes(&self, column: usize) -> bool {
        let filled = || self.sample.iter().filter(|row| !is_missing(row.cell(column)));
        let is_code = |cell: &str| is_digits(cell) || !is_number(cell);
        filled().any(|row| is_digits(row.cell(column)))
            && filled().all(|row| row.is_text(column) && is_code(row.cell(column)))
    }

    /// Calls `visit` on the sample and then on the `rest`, and adds the row's place to its error.
    pub fn for_each(
        &self,
        mut rest: Rest,
        remarks: &mut Remarks,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let mut visit = |row: &Row| {
            let file = self.files.get(row.file as usize);
            visit(row).map_err(|error| {
                file.cloned().into_iter().fold(error.at(self.unit, row.line), ReadError::in_file)
            })
        };
        self.sample.iter().try_for_each(&mut visit)?;
        let mut row = Row::default();
        while rest.read(&mut row)? {
            visit(&row)?;
        }
        rest.report(remarks);
        Ok(())
    }
}

/// A table whose columns are known beforehand. `rows` fills in an empty row from its index, and says if there was one.
pub(crate) fn numbered_table<'a>(
    names: Option<Vec<String>>,
    mut rows: impl FnMut(usize, &mut Row) -> Result<bool> + 'a,
) -> Result<(Head, Rest<'a>)> {
    let mut count = 0;
    let mut rest = move |row: &mut Row| {
        row.clear();
        count += 1;
        row.line = count as u64;
        rows(count - 1, row)
    };
    Ok((Head::new(names, take_sample(&mut rest)?, "row")?, Box::new(rest)))
}

impl Array {
    pub fn into_doubles(self) -> Array2<f64> {
        match self {
            Self::Doubles(array) => array,
            Self::Singles(array) => array.mapv(f64::from),
        }
    }
}

impl<'a> From<(Head, Rest<'a>)> for Content<'a> {
    fn from((head, rest): (Head, Rest<'a>)) -> Self {
        Self::Table(head, rest)
    }
}

impl<'a> Content<'a> {
    /// Any content but a sparse one as rows, for the readers that take nothing else.
    pub fn into_table(self) -> Result<(Head, Rest<'a>)> {
        let array = match self {
            Self::Table(head, rest) => return Ok((head, rest)),
            Self::Array(array) => array.into_doubles(),
            Self::Matrix(array, _) => array,
            Self::Sparse(_) => {
                return Err(ReadError::new("this is a sparse matrix, where a column of values is needed"));
            }
        };
        numbered_table(None, move |index, row| {
            let exists = index < array.nrows();
            if exists {
                array.row(index).for_each(|&value| row.push_number(value));
            }
            Ok(exists)
        })
    }
}
