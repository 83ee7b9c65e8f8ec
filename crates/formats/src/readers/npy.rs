//! NumPy's `.npy` format. Memory follows the bytes that arrive, never the shape that the header claims.

use std::io::{self, Read};

use ndarray::{Array2, ArrayD, ShapeBuilder};
use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};

use super::guard::guarded;
use crate::content::{Array, Content, numbered_table};
use crate::error::{ReadError, Result};
use crate::limits::{COLUMNS, too_many_columns};
use crate::wording::quoted;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
pub(super) const BUFFER_BYTES: usize = 64 * 1024;
/// NumPy's own limit is 10,000.
const LONGEST_HEADER: u64 = 65_535;
/// Of a header without its padding. That of a plain array with 64 axes is shorter.
const LONGEST_DICTIONARY: usize = 2_000;
const LONGEST_TEXT: u64 = 1 << 20;
const HEADER: &str = ".npy header";

pub(super) fn read(mut input: impl Read) -> Result<Content<'static>> {
    let header = Header::read(&mut input)?;
    if !header.has_texts() || header.shape.len() != 1 {
        return header.numbers(input).map(Content::Array);
    }
    let texts = header.texts(input)?;
    let (head, rest) =
        numbered_table(None, move |index, row| Ok(texts.get(index).map(|it| row.push_text(it)).is_some()))?;
    Ok(Content::Table(head, rest))
}

pub(super) struct Header {
    parsed: NpyHeader,
    pub shape: Vec<usize>,
}

impl Header {
    /// npyz would allocate any length that a file declares, and parse any nesting, so both are checked here first.
    pub fn read(input: &mut impl Read) -> Result<Self> {
        let mut take = |count: u64| {
            let mut bytes = Vec::new();
            let found = input.by_ref().take(count.min(LONGEST_HEADER)).read_to_end(&mut bytes)?;
            if found as u64 == count {
                Ok(bytes)
            } else {
                Err(ReadError::damaged(HEADER, "its length is wrong"))
            }
        };
        let start = take(MAGIC.len() as u64 + 2)?;
        let length = take(if start[MAGIC.len()] == 1 { 2 } else { 4 })?;
        let text = take(length.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))?;
        // Python 2 wrote sizes as `3L`.
        let text = String::from_utf8_lossy(text.trim_ascii()).replace("L,", ",").replace("L)", ")");
        if text.contains('[') {
            return Err(not_numbers("structured"));
        }
        if text.len() > LONGEST_DICTIONARY || text.matches(['(', '{']).count() > 2 {
            return Err(ReadError::damaged(HEADER, "it is no plain dictionary"));
        }
        let whole =
            [&start[..], &(text.len() as u32).to_le_bytes()[..length.len()], text.as_bytes()].concat();
        let parsed = guarded(HEADER, || NpyHeader::from_reader(&whole[..]))?;
        let shape = parsed.shape().iter().map(|&size| usize::try_from(size).unwrap_or(usize::MAX)).collect();
        Ok(Self { parsed, shape })
    }

    fn code(&self) -> Option<(TypeChar, u64)> {
        if let DType::Plain(it) = self.parsed.dtype() {
            Some((it.type_char(), it.size_field()))
        } else {
            None
        }
    }

    pub fn has_texts(&self) -> bool {
        matches!(self.code(), Some((TypeChar::UnicodeStr | TypeChar::ByteStr, 1..=LONGEST_TEXT)))
    }

    pub fn has_numbers(&self) -> bool {
        matches!(self.code(), Some((TypeChar::Float | TypeChar::Int | TypeChar::Uint | TypeChar::Bool, ..=8)))
    }

    pub fn texts(&self, input: impl Read) -> Result<Vec<String>> {
        self.values(input, |text: String| text)
    }

    /// A row for each index of the first axis, so that a stack of images is a table of pixels.
    pub fn numbers(&self, input: impl Read) -> Result<Array> {
        use TypeChar::{Bool, Float, Int, Uint};
        match self.code() {
            Some((Float, 8)) => self.table(input, |it: f64| it).map(Array::Doubles),
            Some((Int, 8)) => self.table(input, |it: i64| it as f64).map(Array::Doubles),
            Some((Uint, 8)) => self.table(input, |it: u64| it as f64).map(Array::Doubles),
            Some((Int, 4)) => self.table::<i32, _>(input, f64::from).map(Array::Doubles),
            Some((Uint, 4)) => self.table::<u32, _>(input, f64::from).map(Array::Doubles),
            Some((Float, 4)) => self.table(input, |it: f32| it).map(Array::Singles),
            Some((Float, 2)) => self.table::<npyz::half::f16, _>(input, f32::from).map(Array::Singles),
            Some((Int, 2)) => self.table::<i16, _>(input, f32::from).map(Array::Singles),
            Some((Uint, 2)) => self.table::<u16, _>(input, f32::from).map(Array::Singles),
            Some((Int, 1)) => self.table::<i8, _>(input, f32::from).map(Array::Singles),
            Some((Uint, 1)) => self.table::<u8, _>(input, f32::from).map(Array::Singles),
            Some((Bool, 1)) => self.table::<bool, _>(input, f32::from).map(Array::Singles),
            _ => Err(not_numbers(self.parsed.dtype().descr().trim_matches('\''))),
        }
    }

    fn table<S: Deserialize, T: Clone>(
        &self,
        input: impl Read,
        convert: impl Fn(S) -> T,
    ) -> Result<Array2<T>> {
        let shape = match self.shape[..] {
            [] => return Err(ReadError::new("the .npy file holds a single number, not an array")),
            _ if self.shape.contains(&0) => return Err(ReadError::no_rows("the array is empty")),
            [rows, ref rest @ ..] => {
                (rows, rest.iter().fold(1_usize, |product, &size| product.saturating_mul(size)))
            }
        };
        if shape.1 > COLUMNS {
            return Err(too_many_columns());
        }
        let values = self.values(input, convert)?;
        let array =
            ArrayD::from_shape_vec(self.shape.clone().set_f(self.parsed.order() == Order::Fortran), values);
        let row_major =
            |it: ArrayD<T>| if it.is_standard_layout() { it } else { it.as_standard_layout().into_owned() };
        array
            .and_then(|array| row_major(array).into_shape_with_order(shape))
            .map_err(|_| ReadError::damaged(HEADER, "its shape is impossible"))
    }

    fn values<S: Deserialize, T>(&self, mut input: impl Read, convert: impl Fn(S) -> T) -> Result<Vec<T>> {
        let file = NpyFile::with_header(self.parsed.clone(), &mut input);
        let items = file.data::<S>().map_err(|error| ReadError::damaged(HEADER, error))?;
        let (mut values, count) = (Vec::new(), usize::try_from(self.parsed.len()).unwrap_or(usize::MAX));
        for item in items {
            if values.len() == values.capacity() {
                values.reserve_exact(values.len().max(BUFFER_BYTES).min(count - values.len()));
            }
            match item {
                Ok(item) => values.push(convert(item)),
                Err(error) => return Err(unreadable(error, count, values.len())),
            }
        }
        if input.read(&mut [0])? > 0 {
            return Err(
                ReadError::new("the .npy file goes on after its array").advise("Save one array in a file")
            );
        }
        Ok(values)
    }
}

#[cold]
fn unreadable(error: io::Error, count: usize, found: usize) -> ReadError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => ReadError::new(format!(
            "the .npy file is cut short: its shape needs {count} values and it has {found}"
        )),
        io::ErrorKind::InvalidData => ReadError::damaged(".npy file", error),
        _ => error.into(),
    }
}

fn not_numbers(description: &str) -> ReadError {
    ReadError::new(format!("the array's type, {}, is not a plain real number", quoted(description)))
        .advise("Save it with numpy.save(path, array.astype(float)), after numpy.stack if it holds arrays")
}
