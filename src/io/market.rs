//! Matrix Market files, both sparse (`coordinate`) and dense (`array`).

use ndarray::Array2;

use super::columns::Columns;
use super::error::{ReadError, Result};
use super::grid::{self, Request};
use super::limits::{CELLS_PER_ENTRY, SPARSE_COLUMNS, UNLISTED, reserve};
use super::text::Lines;
use super::wording::quoted;
use super::{Dataset, Kind, Remarks, Values, edges};

const BANNER: &str = "%%matrixmarket";

/// A table stays sparse if it has more cells than this, and more than so many for each entry.
const SMALL: usize = 1 << 16;
const SPARSE: usize = 8;

type Entry = (u32, u32, f64);

/// What the first line and the line of sizes declare.
struct Header {
    sparse: bool,
    /// The entries have no values, and count as 1.
    pattern: bool,
    /// Only one triangle is listed.
    symmetric: bool,
    rows: usize,
    columns: usize,
    entries: usize,
}

pub(super) fn has_banner(lines: &mut Lines) -> Result<bool> {
    let mut first = String::new();
    lines.read(&mut first)?;
    Ok(first.get(..BANNER.len()).is_some_and(|start| start.eq_ignore_ascii_case(BANNER)))
}

pub(super) fn read(mut lines: Lines, request: &Request) -> Result<Dataset> {
    lines.stream();
    let header = Header::read(&mut lines).map_err(|error| error.on_line(lines.number()))?;
    if !header.sparse {
        let values = read_entries(&mut lines, &header, |words| number(words.next()))?;
        let array = header.fill(header.dense_positions().zip(values));
        let kind = if request.kind == Kind::Edges { Kind::Similarity } else { request.kind };
        return grid::from_array(array, &Request { kind, ..*request }, Remarks::default());
    }
    let entries = read_entries(&mut lines, &header, |words| header.entry(words, request.kind))?;
    if request.kind == Kind::Points {
        header.into_points(entries, request)
    } else {
        header.into_graph(entries, request)
    }
}

/// Reads the next line that is not a comment or empty.
fn read_content(lines: &mut Lines, line: &mut String) -> Result<bool> {
    while lines.read(line)? {
        if !matches!(line.trim_ascii_start().as_bytes(), [] | [b'%', ..]) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn read_entries<T>(
    lines: &mut Lines,
    header: &Header,
    parse: impl Fn(&mut std::str::SplitAsciiWhitespace) -> Result<T>,
) -> Result<Vec<T>> {
    let (mut entries, mut line) = (Vec::new(), String::new());
    while read_content(lines, &mut line)? {
        let mut words = line.split_ascii_whitespace();
        let entry = parse(&mut words).and_then(|entry| match words.next() {
            Some(word) => Err(ReadError::new(format!("{} follows a complete entry", quoted(word)))),
            None => Ok(entry),
        });
        reserve(&mut entries, 1)?;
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
        lines.read(&mut line)?;
        let banner = line.to_ascii_lowercase();
        let words: Vec<&str> = banner.split_ascii_whitespace().skip(1).take(5).collect();
        let [
            "matrix",
            format @ ("coordinate" | "array"),
            field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
            symmetry @ ("general" | "symmetric"),
        ] = words[..]
        else {
            return Err(ReadError::new(format!(
                "a Matrix Market {} is not supported",
                quoted(&words.join(" "))
            ))
            .advise("The matrix must be real, integer or pattern, and general or symmetric"));
        };
        let (sparse, pattern, symmetric) =
            (format == "coordinate", field == "pattern", symmetry == "symmetric");

        read_content(lines, &mut line)?;
        let sizes: Option<Vec<u32>> =
            line.split_ascii_whitespace().take(4).map(|size| size.parse().ok()).collect();
        let sizes: Vec<usize> = sizes.into_iter().flatten().map(|size| size as usize).collect();
        let (rows, columns, entries) = match sizes[..] {
            [rows, columns, ..] if symmetric && rows != columns => {
                return Err(ReadError::new(format!("a symmetric matrix cannot be {rows} by {columns}")));
            }
            [rows @ (1..), columns @ (1..), entries] if sparse => (rows, columns, entries),
            [rows @ (1..), columns] if !sparse && symmetric => {
                (rows, columns, rows.saturating_mul(rows + 1) / 2)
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
        Ok(Self { sparse, pattern, symmetric, rows, columns, entries })
    }

    fn entry(&self, words: &mut std::str::SplitAsciiWhitespace, kind: Kind) -> Result<Entry> {
        let mut index = |axis: &str, size: usize| {
            let word = words.next().unwrap_or_default();
            match word.parse::<u32>() {
                Ok(index @ 1..) if index as usize <= size => Ok(index - 1),
                _ => Err(ReadError::new(format!("{} is not a {axis} from 1 to {size}", quoted(word)))),
            }
        };
        let (row, column) = (index("row", self.rows)?, index("column", self.columns)?);
        let value = if self.pattern { 1.0 } else { number(words.next())? };
        grid::check_value(value, kind)?;
        Ok((row, column, value))
    }

    /// Column by column, and from the diagonal down if the matrix is symmetric.
    fn dense_positions(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.columns).flat_map(|column| {
            (if self.symmetric { column } else { 0 }..self.rows).map(move |row| (row, column))
        })
    }

    /// A dense array in which absent cells are 0 and repeated ones add up, as in SciPy.
    fn fill(&self, cells: impl Iterator<Item = ((usize, usize), f64)>) -> Array2<f64> {
        let mut array = Array2::zeros((self.rows, self.columns));
        for ((row, column), value) in cells {
            array[(row, column)] += value;
            if self.symmetric && row != column {
                array[(column, row)] += value;
            }
        }
        array
    }

    fn into_points(self, entries: Vec<Entry>, request: &Request) -> Result<Dataset> {
        let cells = self.rows.saturating_mul(self.columns);
        let has_filled_rows = self.rows <= 2 * entries.len() && self.columns <= SPARSE_COLUMNS;
        if !has_filled_rows && cells > UNLISTED + CELLS_PER_ENTRY * entries.len() {
            return Err(self.too_sparse().advise("If it is a graph, pass --kind edges"));
        }
        let mut remarks = Remarks::default();
        if self.rows == self.columns {
            let warning = "a square sparse matrix was read as points. If it is a graph, pass --kind edges";
            remarks.warnings.push(warning.into());
        }
        if cells > SMALL.max(SPARSE * entries.len()) {
            return self.into_sparse(entries, request, remarks);
        }
        let cells = entries.into_iter().map(|(row, column, value)| ((row as usize, column as usize), value));
        grid::from_array(self.fill(cells), request, remarks)
    }

    fn into_sparse(
        self,
        mut entries: Vec<Entry>,
        request: &Request,
        mut remarks: Remarks,
    ) -> Result<Dataset> {
        if self.symmetric {
            let mirrored: Vec<Entry> =
                entries.iter().filter(|it| it.0 != it.1).map(|&(a, b, x)| (b, a, x)).collect();
            entries.extend(mirrored);
        }
        let columns = Columns { width: self.columns, names: None };
        let reserved = columns.reserve(request.options)?;
        let features = columns.features(reserved.free(), request, &mut remarks)?;
        grid::check_features(&features, request)?;
        grid::note_features(&columns, &features, request, &mut remarks);
        let text = |column: usize| {
            let mut cells = vec![0.0; self.rows];
            entries.iter().filter(|it| it.1 as usize == column).for_each(|it| cells[it.0 as usize] += it.2);
            cells.iter().map(f64::to_string).collect()
        };
        let (ids, truth) = (reserved.id.map(text), reserved.truth.map(text));
        if features.len() < self.columns {
            entries
                .retain_mut(|it| features.binary_search(&(it.1 as usize)).map(|at| it.1 = at as u32).is_ok());
        }
        Ok(Dataset {
            ids,
            truth,
            ..remarks.about(Values::Sparse { shape: (self.rows, features.len()), entries })
        })
    }

    fn into_graph(self, mut edges: Vec<Entry>, request: &Request) -> Result<Dataset> {
        if request.model.is_some() {
            return Err(ReadError::new("a model takes a full table, with a column for each exemplar"));
        }
        edges::refuse_point_columns(request.options)?;
        if self.rows != self.columns {
            return Err(grid::not_square(self.rows, self.columns));
        }
        if self.rows > UNLISTED + 2 * edges.len() {
            return Err(self.too_sparse().advise("Check its line of sizes"));
        }
        let mut remarks = Remarks::default();
        remarks
            .notes
            .push("ids count the matrix's rows from 0, and a pair that it does not list is forbidden".into());
        if request.kind == Kind::Distance {
            edges.iter_mut().for_each(|(_, _, value)| *value = -*value);
        }
        Ok(remarks.about(Values::Edges { nodes: self.rows, edges }))
    }

    fn too_sparse(&self) -> ReadError {
        let Self { rows, columns, entries, .. } = self;
        ReadError::new(format!(
            "a matrix of {rows} by {columns} is beyond the limit for only {entries} entries"
        ))
    }
}
