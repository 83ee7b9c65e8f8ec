//! A rectangle of numbers from any format, and the checks that make it points or a matrix.

use std::collections::{HashMap, HashSet};

use ndarray::{Array2, Axis, s};

use super::columns::Columns;
use super::error::{ReadError, Result};
use super::text::number;
use super::wording::{counted, listed, quoted};
use super::{Dataset, Kind, ReadOptions, Remarks, Values, advice, edges};

/// What the caller wants from a file.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub kind: Kind,
    pub options: &'a ReadOptions,
    pub model: Option<ModelColumns<'a>>,
}

/// The columns that a saved model takes.
#[derive(Clone, Copy)]
pub(super) struct ModelColumns<'a> {
    pub names: Option<&'a [String]>,
    pub width: usize,
}

impl Request<'_> {
    /// A square matrix can lose no row, and its cells are checked only once its diagonal is known.
    pub fn is_square(&self) -> bool {
        self.kind != Kind::Points && self.model.is_none()
    }
}

/// A type that a table's numbers are held in.
pub(super) trait Cell: Copy + Into<f64> {
    fn points(array: Array2<Self>) -> Values;
    fn widened(array: Array2<Self>) -> Array2<f64>;
}

impl Cell for f64 {
    fn points(array: Array2<Self>) -> Values {
        Values::Points(array)
    }

    fn widened(array: Array2<Self>) -> Array2<f64> {
        array
    }
}

impl Cell for f32 {
    fn points(array: Array2<Self>) -> Values {
        Values::Singles(array)
    }

    fn widened(array: Array2<Self>) -> Array2<f64> {
        array.mapv(f64::from)
    }
}

/// The numbers of a table, with what is needed to name them and to point at them.
pub(super) struct Grid<T> {
    pub values: Array2<T>,
    pub columns: Columns,
    /// The file's column for each column of `values`.
    pub features: Vec<usize>,
    pub ids: Option<Vec<String>>,
    pub truth: Option<Vec<String>>,
    /// The line of each row of a square matrix in a text file.
    pub lines: Vec<u64>,
    /// The rows left out for a missing value, counted from 0 in ascending order.
    pub skipped: Vec<usize>,
}

pub(super) const SKIP_MISSING: &str = "Fill it in, or pass --skip-missing to leave such rows out";

/// Refuses NaN, and an infinity that does not mean a forbidden pair.
#[inline]
pub(super) fn check_value(value: f64, kind: Kind) -> Result<()> {
    if value.is_finite() {
        return Ok(());
    }
    let (noun, forbidden) = match kind {
        Kind::Points => ("feature", None),
        Kind::Similarity | Kind::Edges => ("similarity", Some(f64::NEG_INFINITY)),
        Kind::Distance => ("distance", Some(f64::INFINITY)),
    };
    let error = match value.is_nan() {
        _ if forbidden == Some(value) => return Ok(()),
        true => ReadError::new("a value is missing (empty, NA or NaN)"),
        false => ReadError::new(format!("a {noun} cannot be infinite ({value})")),
    };
    Err(match forbidden {
        Some(forbidden) => error.advise(format!("Give a number, or {forbidden} to forbid the pair")),
        None => error,
    })
}

pub(super) fn not_square(rows: usize, columns: usize) -> ReadError {
    let shape = format!("{} and {}", counted(rows, "row"), counted(columns, "column"));
    let error = ReadError::new(format!("the matrix is not square: it has {shape} of numbers"));
    let error = match columns {
        _ if columns == rows + 1 => error.advise("If its first column holds names, pass --id 1"),
        _ if rows == columns + 1 => error.advise("If its first row of numbers holds names, pass --header"),
        3 => error.advise("If it lists `a b weight`, pass --kind edges"),
        _ => error,
    };
    error.advise("If its rows are points, pass --kind points")
}

/// Reads an array from a binary or Matrix Market file, whose columns can be picked by number.
pub(super) fn from_array<T: Cell>(
    array: Array2<T>,
    request: &Request,
    mut remarks: Remarks,
) -> Result<Dataset> {
    let columns = Columns { width: array.ncols(), names: None };
    if request.kind == Kind::Edges {
        return edges::from_array(&T::widened(array), &columns, request.options);
    }
    let reserved = columns.reserve(request.options)?;
    let features = columns.features(reserved.free(), request, &mut remarks)?;
    let (kept, skipped) = complete_rows(&array, &columns, &features, request)?;
    let text = |column| kept.iter().map(|&row| array[(row, column)].into().to_string()).collect();
    let (ids, truth) = (reserved.id.map(text), reserved.truth.map(text));
    let values = match (kept.len(), features.len()) {
        shape if shape == array.dim() => array,
        shape => Array2::from_shape_fn(shape, |(row, column)| array[(kept[row], features[column])]),
    };
    Grid { values, columns, features, ids, truth, lines: Vec::new(), skipped }.finish(request, remarks)
}

pub(super) fn check_features(features: &[usize], request: &Request) -> Result<()> {
    if request.options.weight.is_some() {
        return Err(ReadError::new("--weight is for edge lists").advise("Pass --kind edges"));
    }
    if features.is_empty() {
        return Err(ReadError::new("no column of numbers is left to use")
            .advise("Check --id, --truth and --ignore, and for a list of pairs pass --kind edges"));
    }
    Ok(())
}

pub(super) fn note_features(columns: &Columns, features: &[usize], request: &Request, remarks: &mut Remarks) {
    let noun = if request.kind == Kind::Points { "feature" } else { "exemplar" };
    let word = if features.len() == 1 { "column" } else { "columns" };
    remarks
        .notes
        .insert(0, format!("{}: {word} {}", counted(features.len(), noun), columns.labels(features)));
}

/// The rows to keep and the rows to skip.
fn complete_rows<T: Cell>(
    array: &Array2<T>,
    columns: &Columns,
    features: &[usize],
    request: &Request,
) -> Result<(Vec<usize>, Vec<usize>)> {
    let (mut kept, mut skipped) = (Vec::new(), Vec::new());
    for (index, row) in array.rows().into_iter().enumerate() {
        if request.is_square() || row.fold(true, |all, &value| all & value.into().is_finite()) {
            kept.push(index);
            continue;
        }
        let row = row.mapv(T::into);
        let unusual = || features.iter().copied().filter(|&column| !row[column].is_finite());
        if request.options.skip_missing && unusual().any(|column| row[column].is_nan()) {
            skipped.push(index);
            continue;
        }
        for column in unusual() {
            let checked = match row[column] {
                value if value.is_nan() => Err(number::missing("NaN").advise(SKIP_MISSING)),
                value => check_value(value, request.kind),
            };
            checked.map_err(|error| columns.locate(error, column).in_row(index))?;
        }
        kept.push(index);
    }
    Ok((kept, skipped))
}

impl<T: Cell> Grid<T> {
    pub fn finish(mut self, request: &Request, mut remarks: Remarks) -> Result<Dataset> {
        check_features(&self.features, request)?;
        if self.values.is_empty() {
            return Err(
                ReadError::new("every row has a missing value").advise("Leave the column out with --ignore")
            );
        }
        if request.is_square() {
            self.make_square(request, &mut remarks)?;
            advice::on_matrix(&self.values, request.kind, &mut remarks);
        } else {
            self.describe(request, &mut remarks);
        }
        self.complete_ids(&mut remarks);
        let feature_names = if request.is_square() { None } else { self.feature_names() };
        let values = match request.kind {
            Kind::Points => T::points(self.values),
            _ => Values::Matrix(T::widened(self.values)),
        };
        Ok(Dataset { ids: self.ids, feature_names, truth: self.truth, ..remarks.about(values) })
    }

    fn feature_names(&self) -> Option<Vec<String>> {
        let names = self.columns.names.as_ref()?;
        Some(self.features.iter().map(|&column| names[column].clone()).collect())
    }

    fn describe(&self, request: &Request, remarks: &mut Remarks) {
        note_features(&self.columns, &self.features, request, remarks);
        if !self.skipped.is_empty() {
            let (count, rows) = (counted(self.skipped.len(), "row"), listed(&self.skipped, usize::to_string));
            remarks.notes.push(format!("skipped {count} with a missing value (counting from 0: {rows})"));
        }
        if request.model.is_none() {
            advice::on_points(self, remarks);
        }
    }

    /// Gives its original row number to each point that needs an id and has no name.
    fn complete_ids(&mut self, remarks: &mut Remarks) {
        if !self.skipped.is_empty() {
            self.ids.get_or_insert_with(|| vec![String::new(); self.values.nrows()]);
        }
        let Some(ids) = &mut self.ids else { return };
        let original_rows = (0..).filter(|row| self.skipped.binary_search(row).is_err());
        for (id, row) in ids.iter_mut().zip(original_rows).filter(|(id, _)| id.is_empty()) {
            *id = row.to_string();
        }
        let mut seen = HashSet::with_capacity(ids.len());
        if let Some(repeated) = ids.iter().find(|&id| !seen.insert(id)) {
            let repeated = quoted(repeated);
            remarks
                .warnings
                .push(format!("several points are called {repeated}. --id picks the column of names"));
        }
    }

    fn make_square(&mut self, request: &Request, remarks: &mut Remarks) -> Result<()> {
        if !request.options.no_header {
            self.drop_numbered_header(remarks);
        }
        let (rows, columns) = self.values.dim();
        if rows != columns {
            return Err(not_square(rows, columns));
        }
        match (self.feature_names(), &self.ids) {
            (Some(header), Some(ids)) if header != *ids => match column_of_each(ids, &header) {
                Some(order) => self.reorder_columns(&order, remarks),
                None => remarks.warnings.push(
                    "the columns' names differ from the rows', so they were taken to be in the rows' order"
                        .into(),
                ),
            },
            (header, None) => self.ids = header,
            _ => {}
        }
        for ((row, column), &value) in self.values.indexed_iter().filter(|((row, column), _)| row != column) {
            check_value(value.into(), request.kind).map_err(|error| {
                let error = self.columns.locate(error, self.features[column]);
                if self.lines.is_empty() { error.in_row(row) } else { error.on_line(self.lines[row]) }
            })?;
        }
        Ok(())
    }

    /// pandas heads unnamed columns 0, 1, 2, …, which shows only in the matrix having a row too many.
    fn drop_numbered_header(&mut self, remarks: &mut Remarks) {
        if self.columns.names.is_none()
            && self.values.nrows() == self.values.ncols() + 1
            && let Some(line) = self.lines.first()
            && advice::counts_up(self.values.row(0).iter().copied())
        {
            remarks.notes.push(format!("read line {line} as a header"));
            self.values = self.values.slice(s![1.., ..]).to_owned();
            self.lines.remove(0);
            self.ids.iter_mut().chain(&mut self.truth).for_each(|texts| drop(texts.remove(0)));
        }
    }

    fn reorder_columns(&mut self, order: &[usize], remarks: &mut Remarks) {
        if order.is_sorted() {
            return;
        }
        for mut row in self.values.rows_mut() {
            let reordered = row.select(Axis(0), order);
            row.assign(&reordered);
        }
        self.features = order.iter().map(|&column| self.features[column]).collect();
        remarks.notes.push("put the columns in the order of the rows, by name".into());
    }
}

/// Where each row's name stands in the header, if the two hold the same names, exactly or but for case.
fn column_of_each(ids: &[String], header: &[String]) -> Option<Vec<usize>> {
    [str::to_owned, str::to_lowercase].into_iter().find_map(|key| {
        let mut columns: HashMap<String, usize> = header.iter().map(|name| key(name)).zip(0..).collect();
        ids.iter().map(|id| columns.remove(&key(id))).collect()
    })
}
