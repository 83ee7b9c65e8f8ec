//! Arrow's record batches, which both Parquet and Arrow files give, as rows.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array, LargeStringArray, RecordBatch};
use arrow_buffer::NullBuffer;
use arrow_cast::cast;
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema};
use serde_json::Value;

use super::guard::guarded;
use crate::content::{Content, Declared, numbered_table};
use crate::error::Result;
use crate::limits::{COLUMNS, NESTING, check_ratio, too_deep, too_many_columns};
use crate::number::EXACT_INTEGERS;
use crate::releases::Heuristics;
use crate::row::{Row, UNREADABLE};

/// Rows are converted this many at a time, at most.
pub(super) const BATCH_ROWS: usize = 1024;

type Arrowed<T> = std::result::Result<T, ArrowError>;

pub(super) fn check_unpacked(format: &str, unpacked: u64, packed: u64) -> Result<()> {
    check_ratio(format, unpacked, packed).map_err(|error| {
        error.advise("If most values are 0, save a sparse matrix with scipy.sparse.save_npz")
    })
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub heuristics: Heuristics,
    /// pandas describes the row numbers of all but the first file of a table, which would give those another column.
    pub is_shard: bool,
}

/// `packed` is the size of the file.
pub(super) fn table(
    schema: &Schema,
    mut batches: impl Iterator<Item = Arrowed<RecordBatch>> + 'static,
    format: &'static str,
    packed: u64,
    rules: Rules,
) -> Result<Content<'static>> {
    let mut leaves = Vec::new();
    let pandas = schema
        .metadata()
        .get("pandas")
        .and_then(|json| serde_json::from_str(json).ok())
        .unwrap_or(Value::Null);
    for field in schema.fields() {
        let first = leaves.len();
        flatten(&Fields::from([field.clone()]), "", 1, &mut leaves)?;
        let coded = coded_as_numbers(field, &pandas).filter(|_| rules.heuristics.skips_coded_columns);
        coded.into_iter().for_each(|declared| leaves[first..].iter_mut().for_each(|leaf| leaf.1 = declared));
    }
    let Index { order, numbering } = Index::of(&pandas, &mut leaves);
    let numbering = numbering.filter(|_| !rules.is_shard);
    let corner = numbering.map(|_| (String::new(), Declared::Index));
    let (names, declared) = corner.into_iter().chain(order.iter().map(|&at| leaves[at].clone())).unzip();

    let (mut left, mut columns, mut places, mut unpacked) = (None::<RecordBatch>, Vec::new(), 0..0, 0);
    let (mut head, rest) = numbered_table(Some(names), move |index, row| {
        let at = loop {
            if let Some(at) = places.next() {
                break at;
            }
            let Some(batch) = left
                .take()
                .map_or_else(|| guarded(format, || batches.next().transpose()), |it| Ok(Some(it)))?
            else {
                return Ok(false);
            };
            places = 0..batch.num_rows().min(BATCH_ROWS);
            left = (places.end < batch.num_rows())
                .then(|| batch.slice(places.end, batch.num_rows() - places.end));
            columns.clear();
            guarded(format, || {
                batch.slice(0, places.end).columns().iter().try_for_each(|it| convert(it, None, &mut columns))
            })?;
        };
        numbering.into_iter().for_each(|(start, step)| row.push_number(start + step * index as f64));
        guarded(format, || order.iter().try_for_each(|&column| columns[column].push(at, row)))?;
        if row.items() > COLUMNS {
            return Err(too_many_columns());
        }
        unpacked += row.bytes() as u64;
        check_unpacked(format, unpacked, packed).map(|()| true)
    })?;
    head.declared = declared;
    Ok(Content::Table(head, rest))
}

/// What a column is, if its numbers only stand for something else.
fn coded_as_numbers(field: &Field, pandas: &Value) -> Option<Declared> {
    let extension = field.metadata().get("ARROW:extension:name");
    let is_categorical = || {
        let mut described = pandas["columns"].as_array().into_iter().flatten();
        matches!(field.data_type(), DataType::Dictionary(_, values) if !values.is_floating())
            || described
                .any(|it| it["pandas_type"] == "categorical" && it["field_name"] == field.name().as_str())
    };
    match innermost(field.data_type()) {
        _ if extension.is_some_and(|it| it == "pandas.period" || it == "pandas.interval") => {
            Some(Declared::Times)
        }
        // Categories that are intervals, as `pandas.cut` makes.
        (DataType::Struct(_), 0) if is_categorical() => Some(Declared::Times),
        (kind, 0) if kind.is_numeric() && is_categorical() => Some(Declared::Labels),
        _ => None,
    }
}

/// Lists the columns. A struct gives one for each field, such as `meta.year`.
fn flatten(fields: &Fields, prefix: &str, depth: usize, leaves: &mut Vec<(String, Declared)>) -> Result<()> {
    for field in fields {
        let (name, (item, lists)) = (format!("{prefix}{}", field.name()), innermost(field.data_type()));
        if depth + lists > NESTING {
            return Err(too_deep());
        } else if leaves.len() == COLUMNS {
            return Err(too_many_columns());
        }
        use DataType::{Boolean, Float16, Float32, Int8, Int16, Struct, UInt8, UInt16};
        match item {
            Struct(fields) if lists == 0 => flatten(fields, &format!("{name:.200}."), depth + 1, leaves)?,
            Float32 | Float16 | Int8 | Int16 | UInt8 | UInt16 | Boolean => {
                leaves.push((name, Declared::Singles))
            }
            _ => leaves.push((name, Declared::Nothing)),
        }
    }
    Ok(())
}

/// What a type holds, and within how many lists.
fn innermost(mut kind: &DataType) -> (&DataType, usize) {
    let mut lists = 0;
    loop {
        use DataType::{Dictionary, FixedSizeList, LargeList, LargeListView, List, ListView};
        (kind, lists) = match kind {
            List(it) | LargeList(it) | FixedSizeList(it, _) | ListView(it) | LargeListView(it) => {
                (it.data_type(), lists + 1)
            }
            Dictionary(_, values) => (&**values, lists),
            _ => return (kind, lists),
        };
    }
}

/// pandas stores its index after the columns, or only describes it. It is put first, as it is in CSV.
struct Index {
    order: Vec<usize>,
    /// The start and the step of row numbers that do not count from 0.
    numbering: Option<(f64, f64)>,
}

impl Index {
    fn of(pandas: &Value, leaves: &mut [(String, Declared)]) -> Self {
        let levels = pandas["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
        let levels = &levels[..levels.len().min(NESTING)];
        let is_level =
            |name: &str| levels.iter().any(|level| level == name) || name.starts_with("__index_level_");
        let (mut order, others): (Vec<usize>, Vec<usize>) =
            (0..leaves.len()).partition(|&at| is_level(&leaves[at].0));
        for (level, &at) in order.iter().enumerate() {
            let (name, declared) = &mut leaves[at];
            if name.starts_with("__index_level_") {
                *name = if order.len() == 1 { String::new() } else { format!("level_{level}") };
            }
            *declared = Declared::Index;
        }
        order.extend(others);
        let range = levels.first().and_then(|it| it["start"].as_f64().zip(it["step"].as_f64()));
        Self { order, numbering: range.filter(|&range| range != (0.0, 1.0)) }
    }
}

/// Some rows of a column.
struct Column {
    cells: Cells,
    nulls: Option<NullBuffer>,
}

enum Cells {
    Numbers(Float64Array),
    /// Whole numbers that `f64` would round, as ids must not be.
    Digits(LargeStringArray),
    Truths(BooleanArray),
    Texts(LargeStringArray),
    Lists(ArrayRef),
    /// Such as images, maps and lists of words.
    Other,
}

/// Adds a column for each of those that [`flatten`] lists. `absent` is where a struct around it is null.
fn convert(array: &ArrayRef, absent: Option<&NullBuffer>, columns: &mut Vec<Column>) -> Arrowed<()> {
    let texts = |array: &dyn Array| cast(array, &DataType::LargeUtf8).map(|it| it.as_string().clone());
    let nulls = NullBuffer::union(absent, array.logical_nulls().as_ref());
    let is_number = |kind: &DataType| kind.is_numeric() || *kind == DataType::Boolean;
    let cells = match array.data_type() {
        DataType::Dictionary(_, values) => return convert(&cast(array, values)?, absent, columns),
        DataType::Struct(_) => {
            return array
                .as_struct()
                .columns()
                .iter()
                .try_for_each(|it| convert(it, nulls.as_ref(), columns));
        }
        DataType::Boolean => Cells::Truths(array.as_boolean().clone()),
        // A named time zone would need a database.
        DataType::Timestamp(unit, Some(_)) => {
            return convert(&cast(array, &DataType::Timestamp(*unit, None))?, absent, columns);
        }
        DataType::FixedSizeBinary(16) => {
            Cells::Texts(array.as_fixed_size_binary().iter().map(|it| it.map(uuid)).collect())
        }
        kind if kind.is_numeric() => {
            let numbers = cast(array, &DataType::Float64)?.as_primitive::<Float64Type>().clone();
            let is_rounded =
                kind.is_integer() && numbers.values().iter().any(|it| it.abs() >= EXACT_INTEGERS);
            if is_rounded { Cells::Digits(texts(array)?) } else { Cells::Numbers(numbers) }
        }
        kind if matches!(innermost(kind), (item, 1..) if is_number(item)) => Cells::Lists(array.clone()),
        kind if kind.is_nested() => Cells::Other,
        _ => texts(array).map_or(Cells::Other, Cells::Texts),
    };
    columns.push(Column { cells, nulls });
    Ok(())
}

/// Sixteen bytes in the usual spelling of a UUID, unless they are text.
fn uuid(bytes: &[u8]) -> String {
    if let Some(text) = str::from_utf8(bytes).ok().filter(|text| !text.contains(char::is_control)) {
        return text.to_owned();
    }
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&bytes[part])).join("-")
}

impl Column {
    #[inline]
    fn push(&self, at: usize, row: &mut Row) -> Arrowed<()> {
        match &self.cells {
            _ if self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(at)) => row.push_spelt(""),
            Cells::Numbers(numbers) => row.push_number(numbers.value(at)),
            Cells::Digits(digits) => row.push_spelt(digits.value(at)),
            Cells::Truths(truths) => row.push_truth(truths.value(at)),
            Cells::Texts(texts) => row.push_text(texts.value(at)),
            Cells::Lists(lists) => return row.push_list(|items| append(&lists.slice(at, 1), items)),
            Cells::Other => row.push_text(UNREADABLE),
        }
        Ok(())
    }
}

/// Appends all the numbers in an array, through any lists. A null is NaN.
fn append(array: &ArrayRef, items: &mut Vec<f64>) -> Arrowed<()> {
    let mut each = |list_at: &dyn Fn(usize) -> ArrayRef| {
        for at in 0..array.len() {
            match array.is_null(at) {
                _ if items.len() > COLUMNS => break,
                true => items.push(f64::NAN),
                false => append(&list_at(at), items)?,
            }
        }
        Ok(())
    };
    match array.data_type() {
        DataType::List(_) => each(&|at| array.as_list::<i32>().value(at)),
        DataType::LargeList(_) => each(&|at| array.as_list::<i64>().value(at)),
        DataType::ListView(_) => each(&|at| array.as_list_view::<i32>().value(at)),
        DataType::LargeListView(_) => each(&|at| array.as_list_view::<i64>().value(at)),
        DataType::FixedSizeList(..) => each(&|at| array.as_fixed_size_list().value(at)),
        DataType::Float32 if array.null_count() == 0 => {
            items.extend(array.as_primitive::<Float32Type>().values().iter().map(|&it| f64::from(it)));
            Ok(())
        }
        _ => {
            let numbers = cast(array, &DataType::Float64)?;
            items.extend(numbers.as_primitive::<Float64Type>().iter().map(|it| it.unwrap_or(f64::NAN)));
            Ok(())
        }
    }
}
