//! Matrix Market files, both sparse (`coordinate`) and dense (`array`).

use ndarray::Array2;

use super::lines::Lines;
use crate::content::{Array, Content, Sparse};
use crate::error::{ReadError, Result};
use crate::number::missing;
use crate::options::Request;
use crate::wording::quoted;

const BANNER: &str = "matrixmarket";

/// What the first line and the line of sizes declare.
struct Header {
    sparse: bool,
    /// The entries have no values, and count as 1.
    pattern: bool,
    /// If only one triangle is listed, the sign that the other has.
    mirror: Option<f64>,
    rows: usize,
    columns: usize,
    entries: usize,
}

/// SciPy takes a banner with one per cent sign too.
pub(super) fn starts(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix('%').map(|rest| rest.strip_prefix('%').unwrap_or(rest));
    rest.and_then(|rest| rest.get(..BANNER.len())).is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
}

pub(super) fn read(mut lines: Lines, request: &Request) -> Result<Content<'static>> {
    lines.stream();
    let header = Header::read(&mut lines).map_err(|error| error.on_line(lines.number()))?;
    if !header.sparse {
        let array = header.filled(read_entries(&mut lines, &header, |words| number(words.next()))?);
        // Its rows are never edges.
        return Ok(if request.kind.lists_edges() {
            Content::Matrix(array, None)
        } else {
            Content::Array(Array::Doubles(array))
        });
    }
    let mut entries = read_entries(&mut lines, &header, |words| header.entry(words))?;
    if header.is_skew() {
        let mirrored: Vec<_> =
            entries.iter().filter(|it| it.0 != it.1).map(|&(a, b, x)| (b, a, -x)).collect();
        entries.extend(mirrored);
    }
    Ok(Content::Sparse(Sparse {
        shape: (header.rows, header.columns),
        entries,
        is_symmetric: header.mirror == Some(1.0),
    }))
}

fn read_entries<T>(
    lines: &mut Lines,
    header: &Header,
    parse: impl Fn(&mut std::str::SplitAsciiWhitespace) -> Result<T>,
) -> Result<Vec<T>> {
    let (mut entries, mut line) = (Vec::new(), String::new());
    while lines.read_content(&mut line)? {
        let mut words = line.split_ascii_whitespace();
        let entry = parse(&mut words).and_then(|entry| match words.next() {
            Some(word) => Err(ReadError::new(format!("{} follows a complete entry", quoted(word)))),
            None => Ok(entry),
        });
        entries.push(entry.map_err(|error| error.on_line(lines.number()))?);
    }
    if entries.len() != header.entries {
        let (declared, found) = (header.entries, entries.len());
        return Err(ReadError::new(format!(
            "the header calls for {declared} entries, but the file has {found}"
        )));
    }
    Ok(entries)
}

fn number(word: Option<&str>) -> Result<f64> {
    let word = word.ok_or_else(|| ReadError::new("the entry has no value"))?;
    word.parse().map_err(|_| ReadError::new(format!("{} is not a number", quoted(word))))
}

impl Header {
    fn read(lines: &mut Lines) -> Result<Self> {
        let mut line = String::new();
        while lines.read(&mut line)? && line.trim().is_empty() {}
        let banner = line.to_ascii_lowercase();
        let words: Vec<&str> = banner.split_ascii_whitespace().skip(1).take(5).collect();
        let [
            "matrix",
            format @ ("coordinate" | "array"),
            field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
            symmetry @ ("general" | "symmetric" | "hermitian" | "skew-symmetric"),
        ] = words[..]
        else {
            return Err(ReadError::new(format!(
                "a Matrix Market {} is not supported",
                quoted(&words.join(" "))
            ))
            .advise("It must be a matrix that is real, integer or pattern"));
        };
        let (sparse, pattern) = (format == "coordinate", field == "pattern");
        let (symmetric, is_skew) = (symmetry != "general", symmetry == "skew-symmetric");

        lines.read_content(&mut line)?;
        let sizes: Option<Vec<u32>> =
            line.split_ascii_whitespace().take(4).map(|size| size.parse().ok()).collect();
        let sizes: Vec<usize> = sizes.into_iter().flatten().map(|size| size as usize).collect();
        let (rows, columns, entries) = match sizes[..] {
            [rows, columns, ..] if symmetric && rows != columns => {
                return Err(ReadError::new(format!("a symmetric matrix cannot be {rows} by {columns}")));
            }
            [rows @ (1..), columns @ (1..), entries] if sparse => (rows, columns, entries),
            [rows @ (1..), columns] if !sparse && symmetric => {
                (rows, columns, rows.saturating_mul(if is_skew { rows - 1 } else { rows + 1 }) / 2)
            }
            [rows @ (1..), columns @ (1..)] if !sparse => (rows, columns, rows.saturating_mul(columns)),
            _ => {
                let expected = if sparse { "rows, columns and entries" } else { "rows and columns" };
                return Err(ReadError::new(format!(
                    "expected the numbers of {expected}, not {}",
                    quoted(&line)
                )));
            }
        };
        let mirror = symmetric.then_some(if is_skew { -1.0 } else { 1.0 });
        Ok(Self { sparse, pattern, mirror, rows, columns, entries })
    }

    fn is_skew(&self) -> bool {
        self.mirror == Some(-1.0)
    }

    fn entry(&self, words: &mut std::str::SplitAsciiWhitespace) -> Result<(u32, u32, f64)> {
        let mut index = |axis: &str, size: usize| {
            let word = words.next().unwrap_or_default();
            match word.parse::<u32>() {
                Ok(index @ 1..) if index as usize <= size => Ok(index - 1),
                _ => Err(ReadError::new(format!("{} is not a {axis} from 1 to {size}", quoted(word)))),
            }
        };
        let (row, column) = (index("row", self.rows)?, index("column", self.columns)?);
        let value = if self.pattern { 1.0 } else { number(words.next())? };
        if value.is_nan() { Err(missing("NaN")) } else { Ok((row, column, value)) }
    }

    /// The values come column by column. A triangle starts at the diagonal, or below it if it is skew.
    fn filled(&self, values: Vec<f64>) -> Array2<f64> {
        let first_row = |column: usize| self.mirror.map_or(0, |_| column + usize::from(self.is_skew()));
        let places =
            (0..self.columns).flat_map(|column| (first_row(column)..self.rows).map(move |row| (row, column)));
        let mut array = Array2::zeros((self.rows, self.columns));
        for ((row, column), value) in places.zip(values) {
            // Adding turns −0 into 0.
            array[(row, column)] += value;
            if let Some(sign) = self.mirror.filter(|_| row != column) {
                array[(column, row)] += sign * value;
            }
        }
        array
    }
}
