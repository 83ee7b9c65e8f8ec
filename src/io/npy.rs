//! NumPy's `.npy` format. Memory follows the bytes that arrive, never the shape that the header claims.

use std::io::Read;

use ndarray::{Array2, ArrayD, ShapeBuilder};

use super::error::{ReadError, Result};
use super::limits::{COLUMNS, reserve, too_many_columns};
use super::wording::quoted;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit is 10,000.
const LONGEST_HEADER: u64 = 65_535;
/// A multiple of the size of every type.
const CHUNK_BYTES: usize = 64 * 1024;

/// Appends the numbers in some little-endian bytes.
type Decoder<T> = fn(&[u8], &mut Vec<T>);

pub(super) enum Array {
    Doubles(Array2<f64>),
    Singles(Array2<f32>),
}

struct Header {
    decode: Decoder<f64>,
    /// For the types that `f32` holds exactly.
    decode_singles: Option<Decoder<f32>>,
    item_bytes: usize,
    big_endian: bool,
    fortran_order: bool,
    shape: Vec<usize>,
}

/// Reads an array as a row for each index of its first axis, so that a stack of images is a table of pixels.
pub(super) fn read(mut input: impl Read) -> Result<Array2<f64>> {
    let header = Header::parse(&header_text(&mut input)?)?;
    read_as(input, &header, header.decode)
}

/// The same, but as `f32` where that loses nothing.
pub(super) fn read_compactly(mut input: impl Read) -> Result<Array> {
    let header = Header::parse(&header_text(&mut input)?)?;
    match header.decode_singles {
        Some(decode) => read_as(input, &header, decode).map(Array::Singles),
        None => read_as(input, &header, header.decode).map(Array::Doubles),
    }
}

fn read_as<T: Clone>(mut input: impl Read, header: &Header, decode: Decoder<T>) -> Result<Array2<T>> {
    let (rows, columns) = header.table_shape()?;
    let bytes = rows.checked_mul(columns).and_then(|count| count.checked_mul(header.item_bytes));
    let values = read_values(&mut input, header, decode, bytes.ok_or_else(|| damaged("shape"))?)?;
    if input.read(&mut [0])? > 0 {
        return Err(
            ReadError::new("the .npy file goes on after its array").advise("Save one array in a file")
        );
    }
    let array = ArrayD::from_shape_vec(header.shape.clone().set_f(header.fortran_order), values);
    array
        .and_then(|array| row_major(array).into_shape_with_order((rows, columns)))
        .map_err(|_| damaged("shape"))
}

fn row_major<T: Clone>(array: ArrayD<T>) -> ArrayD<T> {
    if array.is_standard_layout() { array } else { array.as_standard_layout().into_owned() }
}

fn header_text(input: &mut impl Read) -> Result<String> {
    let mut take = |count: u64| {
        let mut bytes = Vec::new();
        let found = input.by_ref().take(count.min(LONGEST_HEADER)).read_to_end(&mut bytes)?;
        if found as u64 == count { Ok(bytes) } else { Err(damaged("length")) }
    };
    let length_bytes = match take(MAGIC.len() as u64 + 2)?[MAGIC.len()] {
        1 => 2,
        2 | 3 => 4,
        version => return Err(ReadError::new(format!("version {version} of the .npy format is not known"))),
    };
    let length = take(length_bytes)?.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    Ok(String::from_utf8_lossy(&take(length)?).replace('"', "'"))
}

fn read_values<T>(
    input: &mut impl Read,
    header: &Header,
    decode: Decoder<T>,
    total_bytes: usize,
) -> Result<Vec<T>> {
    let (mut values, mut chunk) = (Vec::new(), Vec::with_capacity(CHUNK_BYTES));
    for done in (0..total_bytes).step_by(CHUNK_BYTES) {
        let wanted = CHUNK_BYTES.min(total_bytes - done);
        chunk.clear();
        if input.by_ref().take(wanted as u64).read_to_end(&mut chunk)? < wanted {
            let found = done + chunk.len();
            return Err(ReadError::new(format!(
                "the .npy file is cut short: its shape needs {total_bytes} bytes of data and it has {found}"
            )));
        }
        if header.big_endian {
            chunk.chunks_exact_mut(header.item_bytes).for_each(<[u8]>::reverse);
        }
        reserve(&mut values, wanted / header.item_bytes)?;
        decode(&chunk, &mut values);
    }
    Ok(values)
}

impl Header {
    /// Parses a Python dictionary such as `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }`.
    fn parse(text: &str) -> Result<Self> {
        let entry = |key: &str| {
            let after_key = text.split_once(&format!("'{key}'")).map(|(_, rest)| rest.trim_start());
            after_key.and_then(|rest| rest.strip_prefix(':')).map(str::trim_start).ok_or_else(|| damaged(key))
        };
        let descr = between(entry("descr")?, '\'', '\'').unwrap_or("structured");
        let (decode, decode_singles, item_bytes) = decoders(descr.trim_start_matches(['<', '>', '|', '=']))
            .ok_or_else(|| {
            ReadError::new(format!("the array's type, {}, is not a plain real number", quoted(descr)))
                .advise("Save it with numpy.save(path, array.astype(float))")
        })?;
        let fortran_order = match entry("fortran_order")? {
            value if value.starts_with("True") => true,
            value if value.starts_with("False") => false,
            _ => return Err(damaged("fortran_order")),
        };
        let sizes = between(entry("shape")?, '(', ')').ok_or_else(|| damaged("shape"))?;
        // Python 2 wrote sizes as `3L`.
        let sizes =
            sizes.split(',').map(|size| size.trim().trim_end_matches('L')).filter(|size| !size.is_empty());
        let shape = sizes.map(|size| size.parse().map_err(|_| damaged("shape"))).collect::<Result<_>>()?;
        Ok(Self {
            decode,
            decode_singles,
            item_bytes,
            big_endian: descr.starts_with('>'),
            fortran_order,
            shape,
        })
    }

    fn table_shape(&self) -> Result<(usize, usize)> {
        /// NumPy's own limit.
        const MOST_AXES: usize = 64;
        match self.shape.as_slice() {
            [] => Err(ReadError::new("the .npy file holds a single number, not an array")),
            shape if shape.len() > MOST_AXES => Err(damaged("shape")),
            shape if shape.contains(&0) => Err(ReadError::new("the array is empty")),
            [rows, rest @ ..] => {
                match rest.iter().fold(1_usize, |product, &size| product.saturating_mul(size)) {
                    columns if columns > COLUMNS => Err(too_many_columns()),
                    columns => Ok((*rows, columns)),
                }
            }
        }
    }
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}

/// The decoders and the size in bytes of a type such as `f8`.
fn decoders(code: &str) -> Option<(Decoder<f64>, Option<Decoder<f32>>, usize)> {
    macro_rules! decoder {
        ($type:ty, $widen:expr) => {
            |bytes, values| {
                values
                    .extend(bytes.as_chunks().0.iter().map(|&item| <$type>::from_le_bytes(item)).map($widen))
            }
        };
    }
    macro_rules! narrow {
        ($type:ty) => {
            Some((decoder!($type, f64::from), Some(decoder!($type, f32::from)), size_of::<$type>()))
        };
    }
    match code {
        "f8" => Some((decoder!(f64, f64::from), None, 8)),
        "i8" => Some((decoder!(i64, |item| item as f64), None, 8)),
        "u8" => Some((decoder!(u64, |item| item as f64), None, 8)),
        "i4" => Some((decoder!(i32, f64::from), None, 4)),
        "u4" => Some((decoder!(u32, f64::from), None, 4)),
        "f4" => narrow!(f32),
        "f2" => narrow!(half::f16),
        "i2" => narrow!(i16),
        "u2" => narrow!(u16),
        "i1" => narrow!(i8),
        "u1" | "b1" => narrow!(u8),
        _ => None,
    }
}

fn damaged(part: &str) -> ReadError {
    ReadError::new(format!("the .npy header is damaged: its {part} cannot be read"))
        .advise("Save the array again")
}
